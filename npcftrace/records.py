"""What an analysis yields. These types are public, and are the JSON report member for member."""

from typing import Any, Final

import msgspec

from npcftrace.json_text import json_text

FORMAT_VERSION: Final = 1

ERROR: Final = "error"
WARNING: Final = "warning"
NOTE: Final = "note"
SEVERITY_RANK: Final = {NOTE: 0, WARNING: 1, ERROR: 2}

CONSUMER: Final = "consumer"
PCF: Final = "pcf"
PROXY: Final = "proxy"


class Finding(msgspec.Struct, gc=False):
    """One fault, or one thing worth knowing, charged to the sender of a message."""

    rule: str
    severity: str
    category: str
    sender: str
    frame: int
    pointer: str | None
    association: str | None
    clause: str
    message: str
    file: str
    time: float
    service: str
    operation: str
    supi: str | None
    peer: str
    known: str | None = None
    """Why it fails no run: "baseline", or the reason that the settings give for a deviation."""


class Hop(msgspec.Struct, gc=False):
    """One leg of an operation that passed a proxy, or that was captured twice across NAT."""

    client: str
    server: str
    request_frame: int | None
    response_frame: int | None
    status: int | None


class Event(msgspec.Struct, gc=False, omit_defaults=True):
    """One operation. Its frames are those in which the two network functions sent their halves."""

    operation: str
    request_frame: int | None
    response_frame: int | None
    status: int | None
    file: str
    time: float
    latency: float | None
    cause: str | None = None
    hops: tuple[Hop, ...] = ()
    inferred: tuple[str, ...] = ()


class RelatedCall(msgspec.Struct, gc=False):
    """A request that the PCF made to the UDR, BSF, CHF or NRF, on its leg nearest the PCF."""

    api: str
    method: str | None
    path: str
    request_frame: int
    response_frame: int | None
    status: int | None
    file: str
    time: float
    latency: float | None = None
    cause: str | None = None
    during: int | None = None
    """The request frame of the event that was under way, if the call names its UE."""

    @property
    def failed(self) -> bool:
        return self.response_frame is None or (self.status or 0) >= 400 or self.cause is not None


class Association(msgspec.Struct, gc=False):
    """One resource on a PCF, and what happened to it."""

    key: str
    service: str
    id: str | None
    supi: str | None
    state: str
    features: list[str] | None
    policy: dict[str, Any] | None
    policy_complete: bool
    consumer: str | None
    pcf: str | None
    events: list[Event]
    bound_to: str | None = None
    """The key of an app session's SM association, or of an application AM context's AM one."""
    related: tuple[RelatedCall, ...] = ()


class Summary(msgspec.Struct):
    packets: int = 0
    exchanges: int = 0
    operations: int = 0
    associations: int = 0
    errors: int = 0
    warnings: int = 0
    notes: int = 0
    start: float | None = None
    end: float | None = None
    known: int = 0
    """Known findings are counted here, and not under their severity."""

    def count_at_least(self, severity: str) -> int:
        """How many findings have this severity or a higher one."""
        return sum((self.notes, self.warnings, self.errors)[SEVERITY_RANK[severity] :])


class Example(msgspec.Struct):
    file: str
    frame: int
    detail: str


class DamageCount(msgspec.Struct):
    """One kind of fault of the capture itself."""

    kind: str
    count: int
    examples: list[Example]


class Health(msgspec.Struct):
    """What the capture held, and what could not be read in it."""

    connections: dict[str, int]
    other_packets: dict[str, int]
    other_apis: dict[str, int]
    messages_with_unknown_headers: int
    inferred_operations: int
    damage: list[DamageCount]
    advice: list[str]


class Report(msgspec.Struct):
    format_version: int
    summary: Summary
    health: Health
    associations: list[Association]
    findings: list[Finding]

    def to_json(self) -> str:
        """The document that `analyze --format json` writes."""
        return json_text(self, indented=True)
