"""One direction's HTTP/1.1 messages, through h11.

h11 plays one end of a conversation and refuses to go on after a fault. So each message gets a
parser of its own, and between messages the next start line is searched for.
"""

import re
from math import inf
from typing import Final

import h11

from dissect.sbi import limits
from dissect.sbi.http1.lines import LineSearch
from dissect.sbi.link import LIMIT, MALFORMED, SKIPPED, Hole, Link
from dissect.sbi.messages import Message
from dissect.sbi.unfinished import Unfinished

_HEAD_END: Final = re.compile(rb"\n\r?\n")
_HEADER_LINE: Final = re.compile(rb"^([-!#$%&'*+.^_`|~0-9A-Za-z]+)[ \t]*:(.*)$", re.MULTILINE)
_ONLY: Final = 0
"""The key in `Unfinished`: a direction has one message at a time."""


class MessageParser:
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
        parser = h11.Connection(
            h11.SERVER if self.is_client else h11.CLIENT, limits.MAX_HEADER_BLOCK
        )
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
                self._messages.extend(_ONLY, bytes(event.data))  # h11 gives a bytearray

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
