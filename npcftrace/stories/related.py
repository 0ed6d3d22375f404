"""The PCF's calls to other network functions. Their bodies are searched, never parsed."""

import re
from collections import OrderedDict, deque
from collections.abc import Iterator
from typing import Final, NamedTuple
from urllib.parse import unquote

from dissect.sbi.messages import Exchange, Message
from npcftrace.records import RelatedCall

_CALL: Final = re.compile(
    r"/(?:(nudr-dr)/v\d+/policy-data/ues/([^/?]+)/?([a-z-]*)"
    r"|(nbsf-management|nchf-spendinglimitcontrol)/v\d+/([A-Za-z-]+)(?:/([^/?]+))?"
    r"|(nnrf-disc)/.*target-nf-type=(?:UDR|BSF|CHF))"
).search
PATH_WORDS: Final = ("/policy-data/", "/nbsf-", "/nchf-spending", "nf-type=PCF")
"""The path of every related call has one."""
_SUPI: Final = re.compile(rb'"supi"\s*:\s*"([ !#-~]{1,255})"').search
_CAUSE: Final = re.compile(rb'"cause"\s*:\s*"(\w{1,100})"').search
_FOUND_SOME: Final = re.compile(rb'"nfInstances"\s*:\s*\[\s*\{').search

# The services that a resource can be about. Any other may be about all.
_SERVICES_OF: Final = {
    "am-data": ("am",),
    "sm-data": ("sm", "pa"),
    "ue-policy-set": ("ue",),
    "pcfBindings": ("sm",),
    "pcf-ue-bindings": ("am", "ue"),
}
NO_INSTANCE: Final = "(no instance found)"
_ANYONE: Final = ""
_WAIT_SECONDS: Final = 70.0
"""Longer than any operation stays open."""
_WAIT_PACKETS: Final = 50_000
_MOST_FOR_ONE_UE: Final = 32
_MOST_RESOURCES: Final = 100_000


class Waiting(NamedTuple):
    call: RelatedCall
    supi: str
    services: tuple[str, ...]
    order: int

    def suits(self, short: str) -> bool:
        return not self.services or short in self.services


class RelatedCalls:
    """Holds each call until an operation claims it, or until none will."""

    def __init__(self) -> None:
        self.by_supi: dict[str, list[Waiting]] = {}
        self._in_order: deque[Waiting] = deque()
        self._open: dict[Exchange, Waiting] = {}
        self._owners: OrderedDict[tuple[str, str], str] = OrderedDict()
        """The SUPI of each binding and subscription, as later requests give only its id."""

    def begin(self, exchange: Exchange, request: Message) -> None:
        path = request.headers.get(":path")
        match = _CALL(path) if path else None
        if path is None or match is None:
            return
        method = request.headers.get(":method")
        supi = self._subscriber(match, method, request)
        if supi is None:
            return
        path = path[match.start() :]
        others = self.by_supi.setdefault(supi, [])
        if any(_is_outer_leg(other.call, method, path) for other in others):
            return
        api = match[1] or match[4] or match[7]
        call = RelatedCall(api, method, path, request.frame, None, None, request.file, request.time)
        waiting = Waiting(call, supi, _SERVICES_OF.get(match[3] or match[5], ()), request.order)
        others.append(waiting)
        del others[:-_MOST_FOR_ONE_UE]
        self._in_order.append(waiting)
        self._open[exchange] = waiting

    def _subscriber(self, match: re.Match[str], method: str | None, request: Message) -> str | None:
        if match[1]:
            return unquote(match[2])
        if match[7]:
            return _ANYONE if "requester-nf-type=PCF" in match.string else None
        if method == "GET":  # an AF looks for the PCF
            return None
        if match[6]:
            key = (match[5], match[6])
            return self._owners.pop(key, None) if method == "DELETE" else self._owners.get(key)
        named = _SUPI(request.body)
        return named[1].decode() if named else None

    def end(self, exchange: Exchange) -> None:
        waiting, response = self._open.pop(exchange, None), exchange.response
        if waiting is None or response is None:
            return
        call = waiting.call
        call.response_frame, call.latency = response.frame, round(response.time - call.time, 6)
        status = response.headers.get(":status") or response.learned(":status") or ""
        call.status = int(status) if len(status) == 3 and status.isdecimal() else None
        if (call.status or 0) >= 400:
            cause = _CAUSE(response.body)
            call.cause = cause[1].decode() if cause else None
        elif waiting.supi == _ANYONE and response.body_complete and not _FOUND_SOME(response.body):
            call.cause = NO_INSTANCE
        elif call.method == "POST":
            location = response.headers.get("location", "")
            self._owners[call.path.rpartition("/")[2], location.rpartition("/")[2]] = waiting.supi
            if len(self._owners) > _MOST_RESOURCES:
                self._owners.popitem(last=False)

    def claim(self, supi: str, short: str, start: int, end: int) -> list[RelatedCall]:
        """The UE's calls that began between two packet positions, and suit the service."""
        others = self.by_supi.get(supi, ())
        found = [each for each in others if start < each.order < end and each.suits(short)]
        for each in found:
            self._drop(each)
        return [each.call for each in found]

    def failed_discoveries(self, start: int, end: int) -> list[RelatedCall]:
        """They name no UE, so only their time ties them to a rejection."""
        found = self.by_supi.get(_ANYONE, ())
        return [each.call for each in found if start < each.order < end and each.call.failed]

    def unclaimed(self, now: float, order: int) -> Iterator[Waiting]:
        queue = self._in_order
        while queue and (
            now - queue[0].call.time > _WAIT_SECONDS or order - queue[0].order > _WAIT_PACKETS
        ):
            waiting = queue.popleft()
            if self._drop(waiting) and waiting.supi != _ANYONE:
                yield waiting

    def _drop(self, waiting: Waiting) -> bool:
        others = self.by_supi.get(waiting.supi, [])
        kept = [other for other in others if other is not waiting]
        if kept:
            self.by_supi[waiting.supi] = kept
        else:
            self.by_supi.pop(waiting.supi, None)
        return len(kept) < len(others)


def _is_outer_leg(earlier: RelatedCall, method: str | None, path: str) -> bool:
    """The same request is still open, so this one is a proxy's. It may reorder the query."""
    if earlier.response_frame is not None or earlier.method != method:
        return False
    return sorted(re.split("[?&]", earlier.path)) == sorted(re.split("[?&]", path))
