"""What a task tells the coordinator."""

import msgspec

from dissect.sbi.messages import Endpoint
from dissect.sbi.shares import Stamp

Unknown = tuple[int, str | None, str | None, str | None]
"""The task's number for an unseen table entry, the entry's name and value, and the literal."""


class Note(msgspec.Struct, array_like=True, gc=False):
    stamp: Stamp


class MessageNote(msgspec.Struct, array_like=True, gc=False):
    headers: dict[str, str]
    body: bytes
    frame: int
    time: float
    order: int
    file: int
    first_frame: int
    headers_complete: bool
    body_complete: bool
    unknown: tuple[Unknown, ...]
    verdict: int
    """The number of the `Clean` that holds for the body, or -1."""


class Begun(Note, tag=0):
    connection: int
    stream: int
    number: int
    request: MessageNote
    order: int


class Ended(Note, tag=1):
    connection: int
    stream: int
    number: int
    """That of its `Begun`, or -1."""
    unknown: tuple[Unknown, ...]
    """The request's, with what has been learned since."""
    response: MessageNote | None
    outcome: str
    time: float
    order: int
    damaged: bool


class Damaged(Note, tag=2):
    kind: str
    detail: str
    frame: int
    file: int
    order: int
    since: float
    until: float
    hides_messages: bool
    client: Endpoint | None
    server: Endpoint | None


class Barrier(Note, tag=3):
    rank: int
    order: int


class Tick(Note, tag=4):
    time: float


class Clean(msgspec.Struct, array_like=True, frozen=True):
    """A body has no problem as a value of this type, and uses these feature gates."""

    type_name: str
    gates: frozenset[tuple[str, tuple[str, ...]]]


class Totals(msgspec.Struct):
    counts: dict[str, int]
    """The members of `Stats` that each share counts for its own connections."""
    packets: int
    times: tuple[float | None, float | None]
    other_packets: dict[str, int]
    other_apis: dict[str, list[int]]


class Chunk(msgspec.Struct):
    notes: list[Begun | Ended | Damaged | Barrier | Tick] = []
    # What the notes refer to, by number.
    connections: dict[int, tuple[Endpoint, Endpoint, str, bool, bool]] = {}
    files: list[bytes] = []
    verdicts: list[Clean] = []
    progress: tuple[int, int | None] = (0, None)
    totals: Totals | None = None
    """In the last chunk."""
    failure: str | None = None
    """Why the captures cannot be read."""
