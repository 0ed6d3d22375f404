"""The messages of a capture in frame order, each as soon as its exchange is understood."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Final

from dissect.sbi.messages import Exchange, Message
from npcftrace.analysis import Outcome, Source, run
from npcftrace.engine.options import Observer, Options
from npcftrace.records import Finding
from npcftrace.views.message import ExchangeView, MessageView, attach_findings
from npcftrace.views.parties import Parties

MOST_WAITING = 20_000
"""Messages that wait behind an open request. Beyond that, it loses its place in the order."""
_PATIENCE_SECONDS: Final = 130.0
"""A leg that has no operation by then will get none."""


def read_messages(
    source: Source,
    options: Options,
    on_message: Callable[[MessageView], None],
    wanted: Callable[[MessageView], bool] | None = None,
    with_findings: bool = False,
) -> Outcome:
    """A finding may come at the very end, so `with_findings` holds the messages until then."""
    held: list[MessageView] = []

    def pass_on(message: MessageView) -> None:
        if wanted is None or wanted(message):
            on_message(message)

    def hold(message: MessageView) -> None:
        if message.exchange.leg is not None or wanted is None or wanted(message):
            held.append(message)

    stream = _Stream(options.hosts, hold if with_findings else pass_on, with_findings)
    outcome = run(source, replace(options, keep_messages=True), stream)
    stream.release(everything=True)
    attach_findings(held, stream.findings)
    for message in held:
        pass_on(message)
    return outcome


@dataclass(slots=True)
class _Pending:
    exchange: Exchange
    forwarded: bool = False
    ended: bool = False
    view: ExchangeView | None = None


class _Stream(Observer):
    def __init__(
        self, hosts: Mapping[str, str], emit: Callable[[MessageView], None], keep_findings: bool
    ) -> None:
        self.findings: list[Finding] = []
        self._keep_findings = keep_findings
        self._emit = emit
        self._parties = Parties(hosts)
        self._open: dict[Exchange, _Pending] = {}
        self._queue: deque[tuple[_Pending, Message]] = deque()
        self._now = 0.0

    def on_finding(self, finding: Finding) -> None:
        if self._keep_findings:
            self.findings.append(finding)

    def on_request(self, exchange: Exchange) -> None:
        assert exchange.request is not None
        pending = self._open[exchange] = _Pending(exchange)
        self._queue.append((pending, exchange.request))
        self._parties.on_request(exchange)

    def on_exchange(self, exchange: Exchange) -> None:
        pending = self._open.pop(exchange, None) or _Pending(exchange)
        pending.ended, self._now = True, exchange.end_time
        pending.forwarded = self._parties.on_exchange(exchange)
        if exchange.response is not None:
            self._queue.append((pending, exchange.response))
        self.release()
        if len(self._queue) > MOST_WAITING:
            self._queue.rotate(-1)

    def release(self, everything: bool = False) -> None:
        queue = self._queue
        while queue and (everything or self._is_ready(queue[0][0])):
            pending, message = queue.popleft()
            pending.view = pending.view or self._view(pending)
            self._emit(MessageView(pending.view, message))

    def _is_ready(self, pending: _Pending) -> bool:
        exchange = pending.exchange
        return pending.ended and (
            exchange.tag is None
            or exchange.tag.operation is not None
            or self._now - exchange.end_time > _PATIENCE_SECONDS
        )

    def _view(self, pending: _Pending) -> ExchangeView:
        exchange = pending.exchange
        view = ExchangeView(exchange, *self._parties.of(exchange), pending.forwarded)
        if view.lifecycle is not None:
            view.lifecycle.steps = None  # or an open association would hold all its messages
        if view.leg is not None:
            exchange.tag = view.leg.operation = None  # a cycle would wait for the collector
        return view
