"""Cuts one direction's bytes into frames, and joins header blocks that span several."""

from collections.abc import Container
from math import inf
from typing import Final

from dissect.sbi.http2 import wire
from dissect.sbi.http2.boundary import BoundarySearch
from dissect.sbi.http2.wire import (
    DATA,
    END_HEADERS,
    END_STREAM,
    HEADER_SIZE,
    HEADERS,
    PADDED,
    PRIORITY,
    STREAM_MASK,
    unpack_header,
)
from dissect.sbi.limits import MAX_HEADER_BLOCK
from dissect.sbi.link import LIMIT, MALFORMED, SKIPPED, UNKNOWN_LENGTH, Hole, Link
from dissect.sbi.octets import u32

_BLOCK_FRAMES: Final = (HEADERS, wire.PUSH_PROMISE, wire.CONTINUATION)
_PROMISE: Final = 0x100
"""A flag of our own beside the frame's: the block is a PUSH_PROMISE."""


class FrameReader:
    """Subclasses give meaning to the frames."""

    def __init__(self, link: Link, side: int, aligned: bool, open_streams: Container[int]) -> None:
        self._open_streams = open_streams
        self.link = link
        self.side = side
        self._idle = aligned
        """The next byte starts a frame."""
        self._search = None if aligned else BoundarySearch()
        self._searched_from = inf
        self._searched_until = -inf
        self._reported_until = -inf
        self._partial = bytearray()
        self._needed = 0
        self._discard = 0
        self._block: bytearray | None = None
        self._block_stream = 0
        self._block_flags = 0

    def on_headers(self, stream: int, block: bytes, ends: bool, whole: bool) -> None:
        raise NotImplementedError

    def on_promise(self, block: bytes, whole: bool) -> None:
        raise NotImplementedError

    def on_data(self, stream: int, data: bytes, ends: bool) -> None:
        raise NotImplementedError

    def on_control(self, kind: int, stream: int, payload: bytes) -> None:
        raise NotImplementedError

    def on_lost_data(self, stream: int) -> None:
        """Part of one DATA frame is missing."""
        raise NotImplementedError

    def on_lost_frames(self, hole: Hole) -> None:
        """Any frames may be missing."""
        raise NotImplementedError

    def feed(self, data: bytes) -> None:
        while data:
            if not self._idle:
                data = self._resume(data)
            parsed = self._parse(data)
            if parsed == len(data):
                return
            data = self._keep(data[parsed:])

    def _parse(self, data: bytes) -> int:
        """Handle the whole frames at the start of `data`, and return their size."""
        at, size = 0, len(data)
        while size - at >= HEADER_SIZE:
            word, flags, stream = u32(data, at), data[at + 4], u32(data, at + 5)
            end = at + HEADER_SIZE + (word >> 8)
            if end > size:
                break
            payload = data[at + HEADER_SIZE : end]
            at = end
            kind = word & 0xFF
            stream &= STREAM_MASK
            if self._block is not None:
                self._on_other(kind, flags, stream, payload, 0)
            elif kind == DATA:
                content = wire.unpadded(payload) if flags & PADDED else payload
                self.on_data(stream, content, flags & END_STREAM != 0)
            elif kind == HEADERS and flags & (END_HEADERS | PADDED | PRIORITY) == END_HEADERS:
                self.on_headers(stream, payload, flags & END_STREAM != 0, True)
            else:
                self._on_other(kind, flags, stream, payload, 0)
        return at

    def _keep(self, rest: bytes) -> bytes:
        """Hold the start of a frame until the rest comes. If it is no frame, give it back."""
        self._idle = False
        self._needed = HEADER_SIZE
        if len(rest) >= HEADER_SIZE:
            word, _, stream = unpack_header(rest, 0)
            self._needed += word >> 8
            if rest.startswith(wire.PREFACE[:HEADER_SIZE]):
                self._discard = len(wire.PREFACE)
            elif word >> 8 > wire.DEFAULT_MAX_FRAME and not _may_be_large(word & 0xFF, stream):
                self._lose_frames(self._damage(MALFORMED, "The bytes are not HTTP/2 frames."))
                self._search = BoundarySearch(open_streams=self._open_streams)
            if self._discard or self._search is not None:
                self._partial = bytearray()
                return rest
        self._partial = bytearray(rest)
        return b""

    def _resume(self, data: bytes) -> bytes:
        """The bytes to parse, from a frame's start. Empty while there is nothing to parse."""
        if self._search is not None:
            data = self._look_for_frame(self._search, data)
            self._idle = self._search is None
        elif self._discard:
            count = min(self._discard, len(data))
            self._discard -= count
            self._idle = not self._discard
            data = data[count:]
        else:
            self._partial += data
            if len(self._partial) < self._needed:
                return b""
            data, self._partial, self._idle = bytes(self._partial), bytearray(), True
        return data

    def _look_for_frame(self, search: BoundarySearch, data: bytes) -> bytes:
        time = self.link.timeline.packet.time
        self._searched_from = min(self._searched_from, time)
        found = search.feed(data)
        if found is None or len(found) < len(data):
            self._searched_until = time
        if found is None:
            return b""
        self._end_search(search.size - len(found))
        return found

    def _end_search(self, skipped: int) -> None:
        if skipped and self._searched_until > self._reported_until:
            detail = f"{skipped} bytes were skipped to find the start of an HTTP/2 frame."
            hole = Hole(SKIPPED, detail, skipped, self._searched_from, self._searched_until)
            self.link.report(self.side, hole)
        self._search, self._searched_from = None, inf

    def _on_other(self, kind: int, flags: int, stream: int, payload: bytes, lost: int) -> None:
        """A frame off the common path. Its last `lost` bytes are missing."""
        if self._block is not None and (kind != wire.CONTINUATION or stream != self._block_stream):
            self._lose_frames(self._damage(MALFORMED, "A header block is not finished."))
        if kind == DATA:
            content = wire.unpadded(payload, lost) if flags & PADDED else payload
            self.on_data(stream, content, flags & END_STREAM != 0)
        elif kind not in _BLOCK_FRAMES:
            self.on_control(kind, stream, payload)
        elif kind == wire.CONTINUATION:
            self._extend_block(payload, flags, lost)
        else:
            self._block, self._block_stream = bytearray(), stream
            if kind == HEADERS:
                self._block_flags = flags
                self._extend_block(wire.header_fragment(payload, flags, lost), flags, lost)
            else:
                self._block_flags = _PROMISE
                fragment = wire.header_fragment(payload, flags & PADDED, lost)
                self._extend_block(fragment[4:], flags, lost)

    def _extend_block(self, fragment: bytes, flags: int, lost: int) -> None:
        if self._block is None:
            return  # its start was lost, which has been reported
        self._block += fragment
        if len(self._block) > MAX_HEADER_BLOCK:
            del self._block[MAX_HEADER_BLOCK:]
            detail = f"A header block is larger than {MAX_HEADER_BLOCK} bytes."
            self.link.complain(self.side, LIMIT, detail, hides_messages=False)
            self._end_block(whole=False)
        elif flags & END_HEADERS and not lost:
            self._end_block(whole=True)

    def _end_block(self, whole: bool) -> None:
        if self._block is None:
            return
        block, self._block = bytes(self._block), None
        if not self._block_flags & _PROMISE:
            self.on_headers(self._block_stream, block, self._block_flags & END_STREAM != 0, whole)
        else:
            self.on_promise(block, whole)

    def gap(self, hole: Hole) -> None:
        if self._search is not None:
            self._end_search(self._search.size)
            self._restart(hole, 0)
        elif len(self._partial) >= HEADER_SIZE:
            self._cut_frame(hole)
        elif hole.length == 0:
            self.link.report(self.side, hole)
        else:
            self._restart(hole, self._discard)

    def _cut_frame(self, hole: Hole) -> None:
        """Use what survives of the frame that the hole starts in."""
        word, flags, stream = unpack_header(self._partial, 0)
        kind, stream = word & 0xFF, stream & STREAM_MASK
        payload = bytes(self._partial[HEADER_SIZE:])
        owed = self._needed - len(self._partial)
        inside = 0 < hole.length <= owed and kind == DATA and self._block is None
        self.link.report(self.side, hole, hides_messages=not inside)
        if hole.length == 0:
            return
        if kind == DATA:
            self.on_lost_data(stream)
        rest = owed - hole.length
        if inside and rest and not flags & PADDED:
            # What follows the hole is read as a shorter frame.
            self.on_data(stream, payload, False)
            self._keep(wire.pack_header(rest << 8, flags, stream))
            return
        self._on_other(kind, flags, stream, payload, owed)
        if inside:
            self._partial, self._discard, self._idle = bytearray(), rest, not rest
        else:
            self._restart(hole, owed)

    def _restart(self, hole: Hole, owed: int) -> None:
        """Go on after a hole that starts `owed` bytes before the end of a frame."""
        self._lose_frames(hole)
        self._partial, self._discard = bytearray(), 0
        if 0 < hole.length <= owed:
            self._discard = owed - hole.length
        else:
            self._search = BoundarySearch(open_streams=self._open_streams)
        self._idle = self._search is None and not self._discard

    def _lose_frames(self, hole: Hole) -> None:
        self.link.report(self.side, hole)
        self._reported_until = hole.until
        self._end_block(whole=False)
        self.on_lost_frames(hole)

    def _damage(self, kind: str, detail: str) -> Hole:
        time = self.link.timeline.packet.time
        return Hole(kind, detail, UNKNOWN_LENGTH, time, time)

    def flush(self) -> None:
        """No more bytes will come: use what there is of the last frame."""
        if self._search is not None:
            self._end_search(self._search.size)
            self._search = BoundarySearch(open_streams=self._open_streams)
        elif len(self._partial) >= HEADER_SIZE:
            word, flags, stream = unpack_header(self._partial, 0)
            payload, lost = bytes(self._partial[HEADER_SIZE:]), self._needed - len(self._partial)
            self._partial, self._discard = bytearray(), lost
            if word & 0xFF == DATA:
                flags &= ~END_STREAM
            self._on_other(word & 0xFF, flags, stream & STREAM_MASK, payload, lost)
        self._end_block(whole=False)


def _may_be_large(kind: int, stream: int) -> bool:
    return (kind == DATA or kind in _BLOCK_FRAMES) and 0 < stream <= STREAM_MASK
