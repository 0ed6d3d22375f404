"""The messages of one direction whose end has not been seen, and their bodies so far."""

from itertools import islice
from typing import Final

from dissect.sbi import limits
from dissect.sbi.link import LIMIT, Link
from dissect.sbi.messages import Message

_REMEMBERED_CUTS: Final = 1024


class Unfinished:
    def __init__(self, link: Link, side: int) -> None:
        self._link = link
        self._side = side
        self.open: dict[int, Message] = {}
        self.intricate = False
        """Some message has body bytes or doubts here, so it must leave through `take`."""
        self._bodies: dict[int, bytearray] = {}
        self._size = 0
        self._oversize: set[int] = set()
        self._exposed: set[int] = set()
        """Open during a hole, so DATA may be missing."""
        self._doubts: dict[int, float] = {}
        """Silent since a hole that ended at this time, so the end may be missing."""
        self._cut: dict[int, None] = {}

    def extend(self, stream: int, data: bytes) -> None:
        self.intricate = True
        self._doubts.pop(stream, None)
        if stream in self._oversize:
            return
        body = self._bodies.setdefault(stream, bytearray())
        if len(body) + len(data) > limits.MAX_BODY:
            detail = f"A body is larger than {limits.MAX_BODY} bytes."
        elif self._size + len(data) > limits.MAX_OPEN_BODIES:
            detail = f"Unfinished bodies hold more than {limits.MAX_OPEN_BODIES} bytes."
        else:
            body += data
            self._size += len(data)
            return
        self._link.complain(self._side, LIMIT, detail, hides_messages=False)
        self._oversize.add(stream)
        self.open[stream].body_complete = False
        self._size -= len(self._bodies.pop(stream))

    def take(self, stream: int, ended: bool) -> Message:
        message = self.open[stream]
        message.body = bytes(self._bodies.get(stream, b""))
        if not ended or stream in self._exposed:
            whole = message.headers.get("content-length") == str(len(message.body))
            message.body_complete = message.body_complete and whole
        if not ended:
            if len(self._cut) >= _REMEMBERED_CUTS:
                self._cut = dict.fromkeys(islice(self._cut, _REMEMBERED_CUTS // 2, None))
            self._cut[stream] = None
        self.discard(stream)
        return message

    def discard(self, stream: int) -> None:
        del self.open[stream]
        self._size -= len(self._bodies.pop(stream, b""))
        self._oversize.discard(stream)
        self._exposed.discard(stream)
        self._doubts.pop(stream, None)
        self.intricate = bool(self._bodies or self._exposed or self._oversize)

    def was_cut(self, stream: int) -> bool:
        """Whether the stream's message was delivered before its end, so the rest is of no use."""
        return stream in self._cut

    def doubt_all(self, time: float) -> int:
        """A hole ended at `time`. Returns the oldest order among the newly exposed, or 0."""
        fresh: list[int] = []
        # Newest first: all that were open at the last hole are exposed already.
        for stream in reversed(self.open):
            if stream in self._exposed:
                break
            fresh.append(stream)
        for stream in reversed(fresh):
            self._exposed.add(stream)
            self._doubts[stream] = time
            self.intricate = True
        return min((self.open[stream].order for stream in fresh), default=0)

    def oldest_doubt(self) -> int:
        return next((self.open[stream].order for stream in self._doubts), 0)

    def in_doubt_before(self, time: float) -> list[int]:
        return [stream for stream, since in self._doubts.items() if since < time]

    def overdue(self, now: float) -> list[int]:
        """The streams to stop waiting for. Sets the alarm for the others."""
        streams = self.in_doubt_before(now - limits.REORDER_WAIT)
        for since in self._doubts.values():
            if since >= now - limits.REORDER_WAIT:
                self._link.wake_after(since + limits.REORDER_WAIT)
        for stream, message in self.open.items():
            if message.time + limits.REQUEST_TIMEOUT <= now:
                streams.append(stream)
            else:
                self._link.wake_after(message.time + limits.REQUEST_TIMEOUT)
        return streams

    def surplus(self) -> list[int]:
        """The oldest streams, to make room."""
        detail = f"More than {limits.MAX_OPEN_STREAMS} messages of a connection are unfinished."
        self._link.complain(self._side, LIMIT, detail, hides_messages=False)
        return list(islice(self.open, len(self.open) // 4 + 1))
