"""HTTP/1.1 through h11, read from the sidelines.

h11 plays one end of a conversation and refuses to go on after a fault. So each message gets a
parser of its own, and between messages the next start line is searched for.
"""

import re
from collections import deque
from math import inf
from typing import Final

import h11

from dissect.sbi import limits
from dissect.sbi.http1_lines import LineSearch
from dissect.sbi.http2.reader import Http2Reader
from dissect.sbi.ledger import Ledger
from dissect.sbi.link import IGNORE, LIMIT, MALFORMED, SKIPPED, Hole, Link, Reader
from dissect.sbi.messages import HTTP2, Message
from dissect.sbi.unfinished import Unfinished

_HEAD_END: Final = re.compile(rb"\n\r?\n")
_HEADER_LINE: Final = re.compile(rb"^([-!#$%&'*+.^_`|~0-9A-Za-z]+)[ \t]*:(.*)$", re.MULTILINE)
_ONLY: Final = 0
"""The key in `Unfinished`: a direction has one message at a time."""
_SLICE: Final = 4096


class Http1Reader(Reader):
    def __init__(self, link: Link, ledger: Ledger) -> None:
        self._link = link
        self._ledger = ledger
        self._sides = [_Direction(link, side, side == ledger.client) for side in (0, 1)]
        self._awaited: deque[tuple[int, str]] = deque()
        """The number and method of each request that has begun and is not answered."""
        self._count = 0
        self._request_number = 0
        self._pipelined = False
        self._lost_request = False
        """A hole may have held a request whose response is still to come."""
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

    def _read(self, direction: "_Direction", data: bytes) -> bytes:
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

    def _deliver(self, direction: "_Direction", message: Message | None) -> None:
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
        self._lost_request = side == self._ledger.client and not self._awaited
        if side != self._ledger.client or self._out_of_step:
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


class _Direction:
    def __init__(self, link: Link, side: int, is_client: bool) -> None:
        self.side = side
        self.is_client = is_client
        self._link = link
        self._messages = Unfinished(link, side)
        self._parser: h11.Connection | None = None
        self._owed = -1
        """The body bytes still to come, when a content-length says."""
        self._buffer = bytearray()
        self._search: LineSearch | None = LineSearch()
        self._first_frame = 0
        self._skipped = 0
        self._skipped_since = inf
        self._lost = False

    def in_body(self) -> bool:
        return self._parser is not None

    def take_loss(self) -> bool:
        """Whether a message's head was unreadable since the last call."""
        lost, self._lost = self._lost, False
        return lost

    def read_head(self, data: bytes, method: str) -> tuple[Message | None, bytes]:
        """The message, once its head is whole, and the bytes after the head."""
        packet, buffer = self._link.timeline.packet, self._buffer
        if not buffer:
            self._first_frame = packet.frame
        checked = max(0, len(buffer) - 2)
        buffer += data
        if self._search is not None:
            if not self._find_start(self._search, packet.time):
                return None, b""
            checked = 0
        end = _HEAD_END.search(buffer, checked)
        if end is None:
            if len(buffer) > limits.MAX_HEADER_BLOCK:
                self._reject(LIMIT, f"A header block is over {limits.MAX_HEADER_BLOCK} bytes.")
            return None, b""
        head, rest = bytes(buffer[: end.end()]), bytes(buffer[end.end() :])
        self.restart()
        try:
            return self._begin(head, method), rest
        except h11.ProtocolError as error:
            self._reject(MALFORMED, f"An HTTP/1.1 message cannot be read: {str(error)[:100]}.")
            return None, rest

    def _find_start(self, search: LineSearch, time: float) -> bool:
        buffer = self._buffer
        self._skipped_since = min(self._skipped_since, time)
        line = search.find(buffer)
        if line is None:
            self._skipped += search.trim(buffer)
            return False
        start = buffer.find(line[0])
        self._skipped += len(buffer[:start].strip())
        del buffer[:start]
        self._report_skipped()
        self._search = None
        return True

    def _report_skipped(self) -> None:
        if self._skipped > len("\r\n"):
            detail = f"{self._skipped} bytes were skipped to find the start of an HTTP/1.1 message."
            until = self._link.timeline.packet.time
            hole = Hole(SKIPPED, detail, self._skipped, self._skipped_since, until)
            self._link.report(self.side, hole)
        self._skipped, self._skipped_since = 0, inf

    def _reject(self, kind: str, detail: str) -> None:
        self._link.complain(self.side, kind, detail)
        self.restart()
        self._lost = True

    def restart(self) -> None:
        self._report_skipped()
        self._buffer, self._search = bytearray(), LineSearch()

    def _begin(self, head: bytes, method: str) -> Message:
        parser = h11.Connection(h11.SERVER if self.is_client else h11.CLIENT, len(head) + _SLICE)
        if not self.is_client:
            # Of all methods, only HEAD changes how the response is framed.
            asked = "HEAD" if method == "HEAD" else "GET"
            offer = [("host", "-"), ("upgrade", "-")]
            parser.send(h11.Request(method=asked, target="/", headers=offer))
        parser.receive_data(_tidy(head))
        event = parser.next_event()
        if isinstance(event, h11.Request) and self.is_client:
            headers = {":method": event.method.decode(), ":scheme": "http"}
            headers.update(_target_fields(event.target.decode("latin-1"), self._link.tls))
        elif isinstance(event, h11.Response | h11.InformationalResponse):
            headers = {":status": str(event.status_code)}
        else:
            raise h11.RemoteProtocolError("it is sent in the wrong direction")
        values: dict[str, list[str]] = {}
        for name, value in event.headers:
            values.setdefault(name.decode(), []).append(value.decode("latin-1"))
        headers.update((name, ", ".join(repeats)) for name, repeats in values.items())
        if self.is_client and "host" in headers:
            headers.setdefault(":authority", headers["host"])
        sized = "content-length" in headers and "transfer-encoding" not in headers
        self._owed = int(headers["content-length"]) if sized else -1
        self._parser = parser
        message = self._messages.open[_ONLY] = Message(headers, b"", first_frame=self._first_frame)
        self._stamp(message)
        return message

    def _stamp(self, message: Message) -> None:
        timeline = self._link.timeline
        message.frame, message.time = timeline.packet.frame, timeline.packet.time
        message.order, message.file = timeline.order, timeline.packet.file

    def read_body(self, data: bytes) -> tuple[Message | None, bytes]:
        """The message, once it is whole, and the bytes after it."""
        assert self._parser is not None
        self._stamp(self._messages.open[_ONLY])
        if data:
            self._parser.receive_data(data)
        try:
            return self._drain(self._parser, keep=True)
        except h11.ProtocolError as error:
            detail = f"An HTTP/1.1 body cannot be read: {str(error)[:100]}."
            self._link.complain(self.side, MALFORMED, detail)
            return self.cut_short(), b""

    def _drain(self, parser: h11.Connection, keep: bool) -> tuple[Message | None, bytes]:
        while True:
            event = parser.next_event()
            if isinstance(event, h11.EndOfMessage):
                self._parser = None
                return self._messages.take(_ONLY, ended=True), parser.trailing_data[0]
            if not isinstance(event, h11.Data):
                return None, b""
            self._owed -= len(event.data)
            if keep:
                self._messages.extend(_ONLY, event.data)

    def body_covers(self, length: int) -> bool:
        return self._parser is not None and 0 < length <= min(self._owed, 1 << 16)

    def skip(self, length: int) -> Message | None:
        """Step over a hole inside the body."""
        assert self._parser is not None
        self._messages.open[_ONLY].body_complete = False
        self._parser.receive_data(bytes(length))
        return self._drain(self._parser, keep=False)[0]

    def end_of_input(self) -> Message | None:
        """A response with no stated length ends here. Anything else is cut short."""
        if self._parser is None:
            return None
        self._parser.receive_data(b"")
        try:
            return self._drain(self._parser, keep=True)[0]
        except h11.ProtocolError:
            return self.cut_short()

    def cut_short(self) -> Message | None:
        if self._parser is None:
            return None
        self._parser = None
        return self._messages.take(_ONLY, ended=False)

    def drop(self) -> None:
        self._parser = None
        self._messages.discard(_ONLY)


def _tidy(head: bytes) -> bytes:
    """The head without what h11 refuses although real peers accept it."""
    start, _, rest = head.partition(b"\n")
    start = start.rstrip()
    if start.endswith(b" HTTP/1.1"):
        start = start[:-1] + b"0"  # or h11 would insist on a Host field
    unfolded = re.sub(rb"\r?\n[ \t]+", b" ", rest)
    lines = [name + b": " + value.strip() for name, value in _HEADER_LINE.findall(unfolded)]
    return b"\r\n".join([start, *lines, b"", b""])


def _target_fields(target: str, tls: bool) -> dict[str, str]:
    scheme, absolute, rest = target.partition("://")
    if not absolute or not scheme.isalpha():
        return {":scheme": "https" if tls else "http", ":path": target}
    authority, _, path = rest.partition("/")
    return {":scheme": scheme.lower(), ":authority": authority, ":path": f"/{path}"}
