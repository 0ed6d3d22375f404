"""One operation on a PCF resource, as the legs that carried it."""

from collections.abc import Sequence
from typing import Any, Final

from mypy_extensions import mypyc_attr

from dissect.sbi.messages import CANCELLED, CLOSED, REFUSED, RESET, Exchange, Message
from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.uris import CallbackUri, Resource, normal_authority, split_uri
from npcftrace.lifecycle.values import text_at
from npcftrace.model import Checker, Problem, Verdict
from npcftrace.records import CONSUMER, PCF, PROXY, RelatedCall

EMPTY: Final[dict[str, Any]] = {}

_PROXY_SERVERS: Final = ("scp", "sepp")
_ANSWER_NOT_RECEIVED: Final = (CANCELLED, CLOSED, RESET)
_GATEWAY_FAILURES: Final = (502, 504)


@mypyc_attr(acyclic=True)
class Mark:
    """The message that established a fact."""

    __slots__ = ("file", "frame", "time")

    def __init__(self, frame: int, file: str, time: float) -> None:
        self.frame = frame
        self.file = file
        self.time = time
        """When its operation began: a lost message since then could have changed the fact."""


@mypyc_attr(acyclic=True)
class Part:
    """A request or a response, with its body parsed."""

    __slots__ = (
        "body", "checker", "glimpse", "message", "problems", "readable", "spoilt", "type_name",
        "value", "verdict",
    )  # fmt: skip

    def __init__(self, message: Message, value: Any, problems: tuple[Problem, ...]) -> None:
        self.message = message
        self.value = value
        """The body as it was sent."""
        self.readable: bool = type(value) is dict
        """The whole body is in the capture and is a JSON object."""
        self.body: dict[str, Any] = value if self.readable else EMPTY
        """`value` less what has the wrong type, so rules can trust types. Such items are None."""
        self.problems = problems
        self.spoilt: tuple[str, ...] = ()
        """Pointers to the values that `body` lacks."""
        self.glimpse: Any = None
        """What a body that may be damaged parses to. For inference, never for rules."""
        self.type_name: str | None = None
        self.checker: Checker | None = None
        self.verdict: Verdict | None = None

    def header(self, name: str) -> str | None:
        """For correlation: a header that was decoded, or learned. Rules read `message.headers`."""
        message = self.message
        value = message.headers.get(name)
        return message.learned(name) if value is None and message.unknown else value

    @property
    def location(self) -> str | None:
        """Never a learned one: each is new, so a guess from the table would be another's."""
        return self.message.headers.get("location")


class Leg:
    """One HTTP exchange of a service."""

    __slots__ = (
        "batch", "callback_uris", "doubtful", "exchange", "id", "inferred", "named", "operation",
        "path", "prefix", "request", "response", "rivals", "service", "status", "type",
        "well_formed",
    )  # fmt: skip

    def __init__(
        self, exchange: Exchange, service: Service, type: OperationType, request: Part | None
    ) -> None:
        self.exchange = exchange
        self.service = service
        self.type = type
        self.request = request
        self.response: Part | None = None
        self.status: int | None = None
        self.path: str | None = None
        self.well_formed = True
        """The path is exactly that of the operation."""
        self.prefix = ""
        self.id: str | None = None
        self.inferred: tuple[str, ...] = ()
        """The pseudo-headers that were lost and have been inferred, without their colon."""
        self.doubtful = False
        """The path was lost, and nothing but the request's body confirms the operation."""
        self.rivals: Sequence[tuple[Service, OperationType]] = ()
        """Other operations that the body fits as well."""
        self.named: Resource | None = None
        """The resource that a callback's body names."""
        self.callback_uris: tuple[CallbackUri, ...] = ()
        """Those that the request gives."""
        self.batch: Any = None
        self.operation: Operation | None = None
        """Set only when the analysis keeps messages."""

    @property
    def first_message(self) -> Message:
        message = self.exchange.request or self.exchange.response
        assert message is not None
        return message

    @property
    def target(self) -> str | None:
        """The apiRoot that the sender asks an SCP to reach."""
        return self.request.header("3gpp-sbi-target-apiroot") if self.request else None

    @property
    def authority(self) -> str | None:
        """Of the server that the sender means to reach."""
        target = self.target
        if target is not None:
            return split_uri(target).authority
        if self.request is None:
            return None
        authority = self.request.header(":authority") or self.request.header("host")
        return normal_authority(authority) if authority else None

    @property
    def to_proxy(self) -> bool:
        if self.request is None:
            return False
        names = self.request.message.headers
        return self.target is not None or any(n.startswith("3gpp-sbi-discovery-") for n in names)


class Operation:
    """Each half is taken from the leg nearest its sender, so a proxy's changes do not count."""

    __slots__ = (
        "accepted", "answering", "crossed", "end", "id", "legs", "lifecycle", "related", "request",
        "response", "service", "start", "status", "stepped_from", "stepped_to", "time", "type",
    )  # fmt: skip

    def __init__(self, legs: list[Leg]) -> None:
        first = answering = legs[0]
        self.start: int = first.first_message.order
        self.time: float = first.first_message.time
        self.end: int = first.exchange.end_order
        self.id = first.id
        for leg in legs:
            self.end = max(self.end, leg.exchange.end_order)
            self.id = self.id or leg.id
            if leg.response is not None:
                answering = leg
        self.legs = legs
        """From the sender to the receiver."""
        self.answering = answering
        self.service = first.service
        self.type = first.type
        self.request = first.request
        self.response = answering.response
        self.status = answering.status
        self.accepted = self._acceptance()
        """None when the capture does not show whether the receiver acted on the request."""
        self.crossed: Sequence[Operation] = ()
        """Other operations on the association that were under way at the same time."""
        self.related: Sequence[RelatedCall] = ()
        """The calls that the PCF made while it served the request."""
        self.lifecycle: Any = None
        self.stepped_from: Any = None
        self.stepped_to: Any = None
        """The states before and after its latest `advance`."""

    def _acceptance(self) -> bool | None:
        status = self.status
        if status is None:
            return False if self.answering.exchange.outcome == REFUSED else None
        succeeded = 200 <= status < 300
        seen_by_sender = self.legs[0].status
        if seen_by_sender is not None and (200 <= seen_by_sender < 300) != succeeded:
            return None
        if succeeded and self.legs[0].exchange.outcome in _ANSWER_NOT_RECEIVED:
            return None  # the receiver has acted, but a proxy has not told the sender
        if not succeeded and (status in _GATEWAY_FAILURES or self.answerer == PROXY):
            return None if status >= 500 else False
        return succeeded

    @property
    def sender(self) -> str:
        return PCF if self.type.callback else CONSUMER

    @property
    def receiver(self) -> str:
        return CONSUMER if self.type.callback else PCF

    @property
    def inferred(self) -> tuple[str, ...]:
        """What no leg shows in its headers."""
        first = self.legs[0].inferred
        if not first:
            return ()
        return tuple(n for n in first if all(n in leg.inferred for leg in self.legs))

    @property
    def answerer(self) -> str:
        """Who wrote `response`."""
        receiver = self.receiver
        if self.response is None or (self.status or 0) < 300:
            return receiver
        last = self.legs[-1]
        if self.answering is not last and not last.exchange.damaged:
            return PROXY
        server = (self.response.header("server") or "").lower()
        return PROXY if server.startswith(_PROXY_SERVERS) else receiver

    @property
    def cause(self) -> str | None:
        if self.response is None or (self.status or 0) < 300:
            return None
        body = self.response.value
        return text_at(body, ("cause",)) or text_at(body, ("error", "cause"))

    def mark(self, part: Part | None) -> Mark:
        message = part.message if part else self.legs[0].first_message
        return Mark(message.frame, message.file, self.time)
