"""Matches HTTP/1.1 responses to requests by their order, as far as holes allow."""

from collections import deque
from typing import Final

from dissect.sbi import limits
from dissect.sbi.http1.parser import MessageParser
from dissect.sbi.http2.reader import Http2Reader
from dissect.sbi.ledger import Ledger
from dissect.sbi.link import IGNORE, Hole, Link, Reader
from dissect.sbi.messages import HTTP2, Message

_SLICE: Final = 4096


class Http1Reader(Reader):
    def __init__(self, link: Link, ledger: Ledger) -> None:
        self._link = link
        self._ledger = ledger
        self._sides = [MessageParser(link, side, side == ledger.client) for side in (0, 1)]
        self._awaited: deque[tuple[int, str]] = deque()
        """The number and method of each request that has begun and is not answered."""
        self._count = 0
        self._request_number = 0
        self._pipelined = False
        self._lost_request = False
        """A hole may have held a request whose response is still to come."""
        self._lost_response = False
        """A hole may have held the response to a request that is in a hole too."""
        self._out_of_step = False
        """Pipelining and a hole: order no longer says which response is whose."""

    def data(self, side: int, data: bytes) -> None:
        direction = self._sides[side]
        # In slices, because what follows each message is copied.
        for start in range(0, len(data), _SLICE):
            rest = data[start : start + _SLICE]
            while rest and self._link.plain is self:
                rest = self._read(direction, rest)
            if self._link.plain is not self:
                self._link.plain.data(side, rest + data[start + _SLICE :])
                return

    def _read(self, direction: MessageParser, data: bytes) -> bytes:
        """Read to the end of one message at most, and return the rest."""
        if not direction.in_body():
            method = self._awaited[0][1] if self._awaited else "GET"
            message, data = direction.read_head(data, method)
            if direction.take_loss():
                self._lose_step(direction.side)
            if message is None:
                return data
            if direction.is_client:
                self._expect_answer(message.headers[":method"])
            elif not self._is_final(message, method):
                direction.drop()
                return data
        message, data = direction.read_body(data)
        self._deliver(direction, message)
        return data

    def _expect_answer(self, method: str) -> None:
        self._lost_response = False
        self._pipelined = self._pipelined or bool(self._awaited)
        self._count = self._request_number = self._count + 1
        if len(self._awaited) >= limits.MAX_OPEN_STREAMS:
            self._lose_step(1 - self._ledger.client)
        if not self._lost_request and not self._out_of_step:
            self._awaited.append((self._count, method))

    def _is_final(self, response: Message, method: str) -> bool:
        status = response.headers[":status"]
        if status == "101" and response.headers.get("upgrade", "").lower().startswith("h2"):
            self._upgrade()
        elif status == "101" or (method == "CONNECT" and status[0] == "2"):
            self._deliver(self._sides[1 - self._ledger.client], response)
            self._ledger.finish()
            self._link.install(IGNORE)
            return False
        return status[0] != "1"

    def _upgrade(self) -> None:
        """The request is answered on stream 1 of HTTP/2 (RFC 7540 section 3.2)."""
        if self._awaited:
            self._ledger.renumber(self._awaited[0][0], 1)
        self._ledger.connection.protocol = HTTP2
        stats = self._link.timeline.stats
        stats.http1 -= 1
        stats.http2 += 1
        self._link.install(Http2Reader(self._link, self._ledger, from_start=True))

    def _deliver(self, direction: MessageParser, message: Message | None) -> None:
        if message is None:
            return
        ledger = self._ledger
        if direction.is_client:
            ledger.request(self._request_number, message)
            if not self._awaited or self._awaited[-1][0] != self._request_number:
                ledger.abandon(self._request_number)
            return
        if not self._awaited:
            self._count += 1
            self._lost_request = False
            ledger.response(self._count, message)
            return
        if self._awaited[0][0] == self._request_number:
            requests = self._sides[ledger.client]
            self._deliver(requests, requests.cut_short())  # answered before it was all sent
        ledger.response(self._awaited.popleft()[0], message)

    def gap(self, side: int, hole: Hole) -> None:
        direction = self._sides[side]
        if hole.length == 0:
            self._link.report(side, hole)
        elif direction.body_covers(hole.length):
            self._link.report(side, hole, hides_messages=False)
            self._deliver(direction, direction.skip(hole.length))
        else:
            self._link.report(side, hole)
            self._deliver(direction, direction.cut_short())
            direction.restart()
            self._lose_step(side)

    def _lose_step(self, side: int) -> None:
        self._out_of_step = self._out_of_step or self._pipelined
        from_client = side == self._ledger.client
        unmatched = not (
            self._awaited or (self._lost_response if from_client else self._lost_request)
        )
        self._lost_request = unmatched and from_client
        self._lost_response = unmatched and not from_client
        if not from_client or self._out_of_step:
            while self._awaited:
                self._ledger.abandon(self._awaited.popleft()[0])

    def shut(self, side: int, reset: bool) -> None:
        direction = self._sides[side]
        if not reset:
            self._deliver(direction, direction.end_of_input())
        if reset or not direction.is_client:
            self._cut_both()
        self._ledger.shut(side, reset)

    def expire(self, now: float) -> None:
        self._ledger.expire(now)

    def finish(self) -> None:
        self._cut_both()
        self._ledger.finish()

    def _cut_both(self) -> None:
        for side in (self._ledger.client, 1 - self._ledger.client):
            self._deliver(self._sides[side], self._sides[side].cut_short())
            self._sides[side].restart()
