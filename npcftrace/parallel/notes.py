"""What a task tells the coordinator."""

from typing import Final

import msgspec

from dissect.sbi.messages import Endpoint

# The kinds of note. `writer` and `reader` agree on the values that follow each.
BEGUN: Final = 0
ENDED: Final = 1
DAMAGED: Final = 2
BARRIER: Final = 3
TICK: Final = 4


class Damaged(msgspec.Struct, array_like=True):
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
    # The notes, as a `Tape` lays them out.
    numbers: list[int] = []
    times: list[float] = []
    texts: list[str | None] = []
    bodies: list[bytes] = []
    headers: list[dict[str, str]] = []
    # What the notes refer to, by number.
    damage: list[Damaged] = []
    connections: dict[int, tuple[Endpoint, Endpoint, str, bool, bool]] = {}
    files: list[bytes] = []
    verdicts: list[Clean] = []
    progress: tuple[int, int | None] = (0, None)
    totals: Totals | None = None
    """In the last chunk."""
    failure: str | None = None
    """Why the captures cannot be read."""
