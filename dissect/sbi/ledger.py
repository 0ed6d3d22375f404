"""Pairs one connection's requests with their responses, and decides how each exchange ended."""

from itertools import islice
from math import inf
from typing import Final

from dissect.sbi import limits
from dissect.sbi.codings import GZIP_MAGIC, CodingError, InflationError, remove_codings
from dissect.sbi.link import LIMIT, MALFORMED, Link
from dissect.sbi.messages import (
    ANSWERED,
    CANCELLED,
    CAPTURE_ENDED,
    CLOSED,
    REFUSED,
    TIMED_OUT,
    Connection,
    Exchange,
    Message,
)

_ANY_STREAM: Final = 1 << 31
_MOST_CANCELLED: Final = 4096


class Ledger:
    def __init__(self, link: Link, connection: Connection, client: int) -> None:
        self.connection = connection
        self.client = client
        self._link = link
        self._timeline = link.timeline
        self._pending: dict[int, Exchange] = {}
        self._most_pending = limits.MAX_OPEN_STREAMS
        self._last_served = _ANY_STREAM
        self._cancelled: dict[int, None] = {}
        """The latest streams that the client gave up. It discards what still comes on them."""
        self._closing = ""
        """Once a side has closed the connection, the outcome of what stays unanswered."""

    def request(self, stream: int, message: Message) -> None:
        if not message.headers_complete or "content-encoding" in message.headers:
            self._prepare(message, self.client)
        pending = self._pending
        if stream in pending:
            self.abandon(stream)
        elif len(pending) >= self._most_pending:
            self._make_room()
        exchange = pending[stream] = Exchange(self.connection, stream, message)
        self._timeline.request(exchange, message.order)
        if stream > self._last_served:
            self.end(stream, REFUSED)
        elif self._link.due == inf:
            self._link.wake_after(message.time + limits.REQUEST_TIMEOUT)

    def response(self, stream: int, message: Message) -> None:
        if not message.headers_complete or "content-encoding" in message.headers:
            self._prepare(message, 1 - self.client)
        exchange = self._pending.get(stream)
        if exchange is None:
            exchange = self._unasked(stream)
        else:
            del self._pending[stream]
        exchange.response = message
        exchange.outcome = CANCELLED if self._cancelled and stream in self._cancelled else ANSWERED
        exchange.end_time = message.time
        exchange.end_order = message.order
        request = exchange.request
        if request is not None and request.order > message.order:
            exchange.end_time, exchange.end_order = request.time, request.order
        self._timeline.exchange(exchange)

    def _unasked(self, stream: int) -> Exchange:
        link = self._link
        unseen = link.blind[self.client] or link.hidden_until[self.client] > -inf
        return Exchange(
            self.connection, stream, None, damaged=unseen or self.connection.joined_late
        )

    def _prepare(self, message: Message, side: int) -> None:
        coding = message.headers.get("content-encoding", "")
        if not message.headers_complete:
            self._timeline.stats.unknown_header_messages += 1
            if not coding and message.body.startswith(GZIP_MAGIC):
                coding = "gzip"
        if not coding or not message.body:
            return
        try:
            message.body, whole = remove_codings(message.body, coding)
        except CodingError as error:
            if message.body_complete:
                kind = LIMIT if isinstance(error, InflationError) else MALFORMED
                self._link.complain(side, kind, str(error), hides_messages=False)
            message.body, whole = b"", False
        message.body_complete = message.body_complete and whole

    def end(self, stream: int, outcome: str, time: float = inf, damaged: bool = False) -> None:
        """The stream's request, if it is still waiting, gets no response."""
        exchange = self._pending.pop(stream, None)
        if exchange is None or exchange.request is None:
            return
        link, server, request = self._link, 1 - self.client, exchange.request
        exchange.outcome = outcome
        exchange.end_time = max(request.time, self._timeline.packet.time if time == inf else time)
        exchange.end_order = max(request.order, self._timeline.order)
        hidden = link.blind[server] or link.hidden_until[server] >= request.time
        exchange.damaged = damaged or hidden
        self._timeline.exchange(exchange)

    def cancel(self, stream: int) -> None:
        if stream in self._pending:
            if len(self._cancelled) >= _MOST_CANCELLED:
                self._cancelled = dict.fromkeys(list(self._cancelled)[_MOST_CANCELLED // 2 :])
            self._cancelled[stream] = None
            self.end(stream, CANCELLED)

    def abandon(self, stream: int) -> None:
        """The response could not be recognised if it came."""
        self.end(stream, TIMED_OUT, damaged=True)

    def renumber(self, stream: int, number: int) -> None:
        exchange = self._pending.pop(stream, None)
        if exchange is not None:
            exchange.stream = number
            self._pending[number] = exchange

    def _make_room(self) -> None:
        detail = f"More than {limits.MAX_OPEN_STREAMS} requests of a connection are unanswered."
        self._link.complain(self.client, LIMIT, detail, hides_messages=False)
        for stream in list(islice(self._pending, len(self._pending) // 4 + 1)):
            self.abandon(stream)

    def refuse_after(self, last_served: int) -> None:
        self._last_served = min(self._last_served, last_served)
        for stream in [stream for stream in self._pending if stream > last_served]:
            self.end(stream, REFUSED)

    def shut(self, side: int, reset: bool) -> None:
        self._closing = self._closing or (CANCELLED if side == self.client else CLOSED)
        # A client that has only stopped sending can still be answered.
        if reset or side != self.client:
            self.finish()

    def expire(self, now: float) -> None:
        overdue: list[tuple[int, float]] = []
        for stream, exchange in self._pending.items():
            assert exchange.request is not None
            deadline = exchange.request.time + limits.REQUEST_TIMEOUT
            if deadline > now:
                self._link.wake_after(deadline)
                break
            overdue.append((stream, deadline))
        for stream, deadline in overdue:
            self.end(stream, self._closing or TIMED_OUT, deadline)

    def finish(self) -> None:
        for stream in list(self._pending):
            self.end(stream, self._closing or CAPTURE_ENDED)
