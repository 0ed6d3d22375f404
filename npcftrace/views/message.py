"""One exchange of any API and its two messages, with all that is known of them."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Final
from urllib.parse import unquote

from dissect.sbi.messages import CAPTURE_ENDED, Exchange, Message
from npcftrace.lifecycle.history import Lifecycle, Step, latency
from npcftrace.lifecycle.operation import Leg
from npcftrace.lifecycle.uris import supi_within
from npcftrace.lifecycle.values import text_at
from npcftrace.masking import masked, masked_header
from npcftrace.records import Finding
from npcftrace.views.bodies import json_of, shown_text
from npcftrace.views.parties import Party, api_in

Place = tuple[str, int]
"""A file and a frame."""

_SUPI: Final = re.compile(
    rb'"(?:supi|supiOrSuci|ueId)"\s*:\s*"((?:imsi|nai|gci|gli)-[!#-~]{1,255})"'
)
_RESOURCE_NAME: Final = re.compile(
    r"(?!(?:imsi|suci|nai|msisdn)-)(?:[A-Za-z_-]|5g|3gpp|n[12]){3,40}"
)


class ExchangeView:
    """Make it once the exchange has ended and its leg, if it has one, has its operation."""

    def __init__(
        self, exchange: Exchange, client: Party, server: Party, forwarded: bool = False
    ) -> None:
        self.exchange = exchange
        self.client = client
        self.server = server
        self.leg: Leg | None = exchange.tag
        operation = self.leg.operation if self.leg else None
        self.lifecycle: Lifecycle | None = operation.lifecycle if operation else None
        self.forwarded = operation.legs[0] is not self.leg if operation else forwarded
        """The capture also holds an earlier hop of the same request."""
        self.method = _header(exchange.request, ":method")
        path = _header(exchange.request, ":path") or (self.leg.path if self.leg else None)
        self.path = path and masked(path)
        status = _header(exchange.response, ":status") or ""
        told = int(status) if len(status) == 3 and status.isdecimal() else None
        self.status = self.leg.status if self.leg else told

    def messages(self) -> list["MessageView"]:
        halves = (self.exchange.request, self.exchange.response)
        return [MessageView(self, message) for message in halves if message is not None]

    @property
    def unanswered(self) -> bool:
        """The server gave no answer, and the capture is not to blame."""
        exchange = self.exchange
        return not (exchange.response or exchange.damaged or exchange.outcome == CAPTURE_ENDED)

    @property
    def latency(self) -> float | None:
        request, response = self.exchange.request, self.exchange.response
        return latency(request.time, response.time) if request and response else None

    @cached_property
    def service(self) -> str | None:
        """The name of the API."""
        if self.leg is not None:
            return self.leg.service.api
        api = api_in(self.path)
        return f"{api[1]}-{api[2]}" if api else None

    @cached_property
    def operation(self) -> str:
        if self.leg is not None:
            return self.leg.type.name
        return described(self.method, self.path)

    @property
    def title(self) -> str:
        """Like `sm create`, or `nudm-sdm GET am-data`."""
        service = self.leg.service.short if self.leg else self.service
        return f"{service} {self.operation}" if service else self.operation

    @cached_property
    def cause(self) -> str | None:
        response = self.exchange.response
        if response is None or (self.status or 0) < 300:
            return None
        body = json_of(response)
        return text_at(body, ("cause",)) or text_at(body, ("error", "cause"))

    @cached_property
    def supi(self) -> str | None:
        if self.lifecycle is not None and self.lifecycle.supi is not None:
            return self.lifecycle.supi
        if self.path and (supi := supi_within(unquote(self.path))):
            return supi
        for message in (self.exchange.request, self.exchange.response):
            if message is not None and (named := _SUPI.search(message.body)):
                return named[1].decode()
        return None

    @property
    def step(self) -> Step | None:
        """With the policy before and after. It searches the association's steps."""
        if self.leg is None or self.lifecycle is None:
            return None
        steps = self.lifecycle.steps or ()
        return next((step for step in steps if step.operation is self.leg.operation), None)


class MessageView:
    def __init__(self, exchange: ExchangeView, message: Message) -> None:
        self.exchange = exchange
        self.message = message
        self.is_request = message is exchange.exchange.request
        ends = exchange.client, exchange.server
        self.sender, self.receiver = ends if self.is_request else reversed(ends)
        self.findings: list[Finding] = []

    @property
    def place(self) -> Place:
        return self.message.file, self.message.frame

    def owns(self, finding: Finding) -> bool:
        """Of the findings at its place. One packet may complete several messages."""
        leg, lifecycle = self.exchange.leg, self.exchange.lifecycle
        key = lifecycle.key if lifecycle else None
        return leg is not None and (key, leg.type.name) == (finding.association, finding.operation)

    def half(self, request: bool) -> "MessageView | None":
        """The request or the response of its exchange, without findings if it is the other."""
        if request == self.is_request:
            return self
        exchange = self.exchange.exchange
        other = exchange.request if request else exchange.response
        return MessageView(self.exchange, other) if other else None

    @cached_property
    def headers(self) -> dict[str, str]:
        """Masked. With those that were learned later, which `message.headers` lacks."""
        message = self.message
        names = [*message.headers, *(field.entry.name for field in message.unknown)]
        values = {name: _header(message, name) for name in names if name}
        return {n: masked_header(n, value) for n, value in values.items() if value is not None}

    @cached_property
    def text(self) -> str:
        """The body, masked."""
        return shown_text(self.message.body)

    @cached_property
    def json(self) -> Any:
        """The value of the body, masked. None if it has none."""
        return json_of(self.message)


def described(method: str | None, path: str | None) -> str:
    """The method, and the last part of the path that is no id."""
    api = api_in(path)
    below = (path or "").partition("?")[0][api.end() if api else 0 :]
    name = next(filter(_RESOURCE_NAME.fullmatch, reversed(below.split("/"))), None)
    return " ".join(filter(None, (method, name if path else "(path unknown)"))) or "?"


def attach_findings(messages: Iterable[MessageView], findings: Iterable[Finding]) -> None:
    by_place: dict[Place, list[Finding]] = {}
    for finding in findings:
        by_place.setdefault((finding.file, finding.frame), []).append(finding)
    for message in messages:
        message.findings = list(filter(message.owns, by_place.get(message.place, ())))


def _header(message: Message | None, name: str) -> str | None:
    if message is None:
        return None
    value = message.headers.get(name)
    return message.learned(name) if value is None else value
