"""What the dissector hands to its listener."""

from dataclasses import dataclass
from typing import Any, Final, NamedTuple

from mypy_extensions import mypyc_attr


class Endpoint(NamedTuple):
    address: str
    port: int

    def __str__(self) -> str:
        host = f"[{self.address}]" if ":" in self.address else self.address
        return f"{host}:{self.port}"


HTTP2: Final = "HTTP/2"
HTTP1: Final = "HTTP/1.1"


@dataclass(slots=True, eq=False)
class Connection:
    id: int
    """The `order` of its first packet, so it is the same however the work is split."""
    client: Endpoint
    server: Endpoint
    protocol: str = HTTP2
    tls: bool = False
    joined_late: bool = False
    """The capture holds neither its handshake nor its preface."""


@dataclass(slots=True, eq=False)
class TableEntry:
    """An HPACK entry that was added out of sight. What is learned about it holds for every use."""

    name: str | None = None
    value: str | None = None
    guessed: bool = False
    """The dissector filled it in from what is likely. Better evidence may overwrite it."""


class UnknownField(NamedTuple):
    """A header field whose name, or name and value, come from an entry that was never seen."""

    entry: TableEntry
    literal: str | None
    """The value, when it was on the wire and the entry gives only the name."""


@mypyc_attr(acyclic=True)
class Message:
    __slots__ = (
        "body", "body_complete", "file", "first_frame", "frame", "headers", "headers_complete",
        "order", "tag", "time", "unknown",
    )  # fmt: skip

    def __init__(
        self,
        headers: dict[str, str],
        body: bytes,
        frame: int = 0,
        time: float = 0.0,
        order: int = 0,
        file: str = "",
        first_frame: int = 0,
    ) -> None:
        self.headers = headers
        """Certain fields only: lower-case names, pseudo-headers too, repeats joined with ", ".

        Messages may share this dictionary, so it is never changed.
        """
        self.body = body
        """With any content coding removed."""
        self.frame = frame
        """The packet that completes the message."""
        self.time = time
        self.order = order
        """That packet's position among the packets of all inputs, from 1."""
        self.file = file
        self.first_frame = first_frame
        self.headers_complete = True
        """When false, a name that is missing from `headers` is unknown, not absent."""
        self.body_complete = True
        """When false, `body` is what survived, and proves nothing by what it lacks."""
        self.unknown: tuple[UnknownField, ...] = ()
        """In wire order."""
        self.tag: Any = None
        """The listener's own."""

    def learned(self, name: str) -> str | None:
        """A header that was not decoded, but whose table entry has been identified since."""
        for field in self.unknown:
            if field.entry.name == name:
                return field.entry.value if field.literal is None else field.literal
        return None


# How an exchange ended.
OPEN: Final = "open"
ANSWERED: Final = "answered"
CANCELLED: Final = "cancelled"  # the client reset the stream or closed the connection
RESET: Final = "reset"  # the server reset the stream
REFUSED: Final = "refused"  # REFUSED_STREAM, or beyond GOAWAY's last stream: surely not processed
CLOSED: Final = "closed"  # the server closed the connection
TIMED_OUT: Final = "timed-out"
CAPTURE_ENDED: Final = "capture-ended"


class Exchange:
    __slots__ = (
        "connection", "damaged", "end_order", "end_time", "outcome", "request", "response",
        "stream", "tag",
    )  # fmt: skip

    def __init__(
        self,
        connection: Connection,
        stream: int,
        request: Message | None,
        response: Message | None = None,
        outcome: str = OPEN,
        end_time: float = 0.0,
        end_order: int = 0,
        damaged: bool = False,
    ) -> None:
        self.connection = connection
        self.stream = stream
        self.request = request
        """None when only the response is in the capture."""
        self.response = response
        self.outcome = outcome
        self.end_time = end_time
        self.end_order = end_order
        self.damaged = damaged
        """The missing half may have been on the wire: a hole, or one direction only."""
        self.tag: Any = None
        """The listener's own, to find its state again when the exchange ends."""

    @property
    def discarded(self) -> bool:
        """A response alone, which came after the client had reset its stream."""
        return self.request is None and self.outcome == CANCELLED


@dataclass(slots=True, eq=False)
class Damage:
    kind: str
    """A stable name, such as `hole`, `cut-packet`, `encrypted`, `cut-file` or `limit`."""
    detail: str
    """One sentence for a person."""
    frame: int
    file: str
    order: int
    since: float
    until: float
    """What the damage hides was sent between `since` and `until`."""
    hides_messages: bool
    """Whole messages may be missing because of it."""
    client: Endpoint | None = None
    server: Endpoint | None = None
    """The two ends of the connection, in either order when the roles are unknown."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Listener:
    """Receives the dissector's events in capture order. Only damage may come early."""

    def on_request(self, exchange: Exchange) -> None:
        """The request is as complete as it will get. Not called when there is no request."""

    def on_exchange(self, exchange: Exchange) -> None:
        """The exchange has ended. Called exactly once for each, after any `on_request`."""

    def on_damage(self, damage: Damage) -> None:
        """Something could not be decoded."""

    def on_tick(self, time: float) -> None:
        """Capture time has entered a new second."""
