"""The fields that a filter can name. Each gives any number of values for a message."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Final, NamedTuple

from npcftrace.catalog import RULES, SERVICES
from npcftrace.records import SEVERITY_RANK
from npcftrace.views.message import MessageView

NUMBER: Final = "number"
TEXT: Final = "text"
TIME: Final = "time"
ADDRESS: Final = "address"
FLAG: Final = "flag"
JSON: Final = "json"

Getter = Callable[[MessageView], Sequence[Any]]


class Field(NamedTuple):
    name: str
    kind: str
    help: str
    get: Getter
    """None among the values stands for no value, except in JSON."""
    choices: tuple[str, ...] = ()
    """All the values that it can have, if they are known."""
    of_findings: bool = False
    caseless: bool = False
    """For `==`: users write pcf and post as often as PCF and POST."""

    def values(self, message: MessageView) -> Sequence[Any]:
        found = self.get(message)
        return found if self.kind == JSON else [value for value in found if value is not None]


def _of_findings(name: str, help: str, choices: tuple[str, ...] = ()) -> Field:
    return Field(name, TEXT, help, lambda m: [getattr(f, name) for f in m.findings], choices, True)


def _name_field(name: str, help: str, get: Getter) -> Field:
    return Field(name, TEXT, help, get, caseless=True)


def _of_association(name: str) -> Getter:
    return lambda m: [getattr(m.exchange.lifecycle, name, None)]


def _of_exchange(name: str) -> Getter:
    return lambda m: [getattr(m.exchange, name)]


def _service(message: MessageView) -> list[str | None]:
    leg = message.exchange.leg
    return [message.exchange.service, leg.service.short if leg else None]


def _names(message: MessageView, sender: bool) -> list[str | None]:
    party = message.sender if sender else message.receiver
    return [party.kind or None, party.alias]


_CATEGORIES: Final = tuple(sorted({rule.category for rule in RULES.values()}))
_SHORT_NAMES: Final = ", ".join(service.short for service in SERVICES)

_TABLE: Final = (
    Field("frame", NUMBER, "The packet that completes the message", lambda m: [m.message.frame]),
    Field("time", TIME, "When it was captured, in UTC", lambda m: [m.message.time]),
    Field("file", TEXT, "The capture that holds it", lambda m: [m.message.file]),
    Field("request", FLAG, "It is a request", lambda m: [m.is_request]),
    Field("response", FLAG, "It is a response", lambda m: [not m.is_request]),
    _name_field("from", "The sender's NF type, and its host name", lambda m: _names(m, True)),
    _name_field("to", "The receiver's NF type, and its host name", lambda m: _names(m, False)),
    _name_field("nf", "Either of the two", lambda m: _names(m, True) + _names(m, False)),
    Field("src", ADDRESS, "The sender's IP address", lambda m: [m.sender.end.address]),
    Field("dst", ADDRESS, "The receiver's IP address", lambda m: [m.receiver.end.address]),
    Field("addr", ADDRESS, "Either", lambda m: [m.sender.end.address, m.receiver.end.address]),
    Field("port", NUMBER, "Either TCP port", lambda m: [m.sender.end.port, m.receiver.end.port]),
    Field("stream", NUMBER, "The HTTP/2 stream", lambda m: [m.exchange.exchange.stream]),
    Field("tls", FLAG, "It travelled in TLS", lambda m: [m.exchange.exchange.connection.tls]),
    Field("npcf", FLAG, "It is of a policy service", lambda m: [m.exchange.leg is not None]),
    _name_field("service", f"The API's name, and one of {_SHORT_NAMES}", _service),
    _name_field("operation", "Like create, or GET am-data", _of_exchange("operation")),
    _name_field("method", "The request's method", _of_exchange("method")),
    Field("path", TEXT, "The request's path and query", _of_exchange("path")),
    Field("status", NUMBER, "The answer's status", _of_exchange("status")),
    Field("cause", TEXT, "The cause that a failure states", _of_exchange("cause")),
    Field("latency", NUMBER, "Seconds from request to answer", _of_exchange("latency")),
    Field("unanswered", FLAG, "The server gave no answer", _of_exchange("unanswered")),
    Field("forwarded", FLAG, "It is a later hop, past a proxy", _of_exchange("forwarded")),
    Field("supi", TEXT, "The subscriber", _of_exchange("supi")),
    Field("association", TEXT, "The association's key, like am-1", _of_association("key")),
    Field("id", TEXT, "The PCF's id for the association", _of_association("id")),
    Field("body", TEXT, "The body as text", lambda m: [m.text or None]),
    _of_findings("rule", "The rule of a finding in the message", tuple(RULES)),
    _of_findings("severity", "Its severity", tuple(SEVERITY_RANK)),
    _of_findings("category", "Its category", _CATEGORIES),
    _of_findings("peer", "Who is charged with it"),
    _of_findings("pointer", "Its JSON Pointer"),
)
FIELDS: Final = {field.name: field for field in _TABLE}

FAMILIES: Final = {
    "header.NAME": "A header, like header.user-agent or header.authority",
    "body.PATH": "An attribute, like body.triggers or body.pccRules.*.precedence",
    "request.header.NAME": "A header of the exchange's request",
    "request.body.PATH": "An attribute of the exchange's request",
    "response.header.NAME": "A header of the exchange's response",
    "response.body.PATH": "An attribute of the exchange's response",
}

ALIASES: Final = {
    "frame.number": "frame",
    "frame.time": "time",
    "frame.time_epoch": "time",
    "ip.src": "src",
    "ip.dst": "dst",
    "ip.addr": "addr",
    "ipv6.src": "src",
    "ipv6.dst": "dst",
    "ipv6.addr": "addr",
    "tcp.port": "port",
    "http2.streamid": "stream",
    "http2.headers.method": "method",
    "http2.headers.path": "path",
    "http2.headers.status": "status",
    "e212.imsi": "supi",
    "imsi": "supi",
    "finding": "rule",
}
"""Mostly Wireshark's names."""


def field_named(name: str) -> Field | None:
    known = FIELDS.get(ALIASES.get(name, name))
    if known is not None:
        return known
    family, _, rest = name.partition(".")
    if not rest:
        return None
    if family == "header":
        return Field(name, TEXT, "", lambda m: [_header(m, rest.lower())])
    if family == "body":
        steps = rest.split(".")
        return Field(name, JSON, "", lambda m: _attribute(m.json, steps)) if all(steps) else None
    if family in ("request", "response") and rest.partition(".")[0] in ("header", "body"):
        inner = field_named(rest)
        return inner and inner._replace(name=name, get=_in_half(inner.get, family == "request"))
    return None


def _in_half(get: Getter, request: bool) -> Getter:
    return lambda message: get(half) if (half := message.half(request)) else ()


def _header(message: MessageView, name: str) -> str | None:
    return message.headers.get(name, message.headers.get(f":{name}"))


def _attribute(body: Any, steps: list[str]) -> list[Any]:
    """A name reaches through an array into each of its items."""
    values = [body]
    for step in steps:
        values = [child for value in values for child in _children(value, step)]
    return values


def _children(value: Any, step: str) -> Iterator[Any]:
    if type(value) is dict:
        yield from value.values() if step == "*" else [value[step]] if step in value else ()
    elif type(value) is list:
        for index, item in enumerate(value):
            if step in ("*", str(index)):
                yield item
            elif not step.isdecimal():
                yield from _children(item, step)
