"""Finds where a frame starts, in bytes that begin anywhere.

A *candidate* is nine bytes that could be a frame header. It is believed when what follows fits:
a header block that parses, a body that is awaited or starts as SBI bodies do, or another frame
header. The first to be confirmed wins, so how the bytes fell into segments makes no difference.
"""

import re
from collections.abc import Container
from heapq import heappop, heappush
from typing import Final

from dissect.sbi.http2 import wire
from dissect.sbi.http2.header_table import CUT_SHORT, Block, HeaderTable
from dissect.sbi.http2.inference import REQUEST_PSEUDO

_ODD: Final = b"[" + b"".join(b"\\x%02x" % byte for byte in range(1, 256, 2)) + b"]"
_STREAM: Final = rb"[\x00-\x7f].." + _ODD
_DATA: Final = rb"..\x00[\x00\x01\x08\x09]" + _STREAM
_HEADERS: Final = rb"..\x01[\x00\x01\x04\x05\x08\x09\x0c\x0d\x20\x21\x24\x25\x28\x29\x2c\x2d]"
_CONTROL: Final = (
    rb"\x00\x04\x03\x00" + _STREAM,  # RST_STREAM
    rb"\x00[\x00\x06\x0c\x12\x18\x1e\x24\x2a\x30]\x04[\x00\x01]\x00{4}",  # SETTINGS
    rb"\x00\x08\x06[\x00\x01]\x00{4}",  # PING
    rb"\x00[\x08-\xff]\x07\x00\x00{4}",  # GOAWAY
    rb"\x00\x04\x08\x00[\x00-\x7f]...",  # WINDOW_UPDATE
)
FRAME_START: Final = re.compile(
    rb"\x00(?:" + b"|".join((_DATA, _HEADERS + _STREAM, *_CONTROL)) + b")", re.DOTALL
)
_HEADERS_START: Final = re.compile(rb"\x00" + _HEADERS + _STREAM, re.DOTALL)
_BODY: Final = rb'(?:\{["\s}]|\[[]{"\s]|--|\r\n|\x1f\x8b)'
_BODY_START: Final = re.compile(_BODY)
JSON_FRAME: Final = re.compile(rb"\x00" + _DATA + rb'\{"', re.DOTALL)
_NAME: Final = re.compile(r"[-!#$%&'*+.^_`|~0-9a-z]+")
_CONTROL_CHARACTER: Final = re.compile(r"[\x00-\x08\x0a-\x1f]")
_MAX_CANDIDATES: Final = 64
_TRIM_SIZE: Final = 1 << 18
_LONGEST_FRAME: Final = (1 << 16) + 2 * wire.HEADER_SIZE


class BoundarySearch:
    def __init__(self, headers_only: bool = False, open_streams: Container[int] = ()) -> None:
        self._open_streams = open_streams
        self._pattern = _HEADERS_START if headers_only else FRAME_START
        self._buffer = bytearray()
        self._scanned = 0
        self._candidates: list[tuple[int, int]] = []
        """A heap of (bytes needed to judge it, start)."""
        self._effort = 0
        self.size = 0
        """All bytes fed so far."""
        self.block: Block | None = None
        """The header block that confirmed the boundary, if one did."""

    def feed(self, data: bytes) -> bytes | None:
        """Once a boundary is found, everything from it on."""
        buffer = self._buffer
        if len(buffer) > _TRIM_SIZE:
            self._trim(len(buffer) - _LONGEST_FRAME)
        buffer += data
        self.size += len(data)
        while True:
            match = self._pattern.search(buffer, self._scanned)
            start = self._confirm(match.end() if match else len(buffer))
            if start >= 0:
                return bytes(buffer[start:])
            if match is None:
                self._scanned = max(self._scanned, len(buffer) - wire.HEADER_SIZE + 1)
                return None
            self._scanned = match.start() + 1
            if len(self._candidates) < _MAX_CANDIDATES:
                heappush(self._candidates, (match.end(), match.start()))

    def _trim(self, count: int) -> None:
        del self._buffer[:count]
        self._scanned -= count
        self._candidates = sorted(
            (needed - count, start - count) for needed, start in self._candidates if start >= count
        )

    def _confirm(self, available: int) -> int:
        candidates = self._candidates
        while candidates and candidates[0][0] <= available:
            seen, start = heappop(candidates)
            needed = self._judge(start, seen)
            if needed == seen:
                return start
            if needed > seen:
                heappush(candidates, (needed, start))
        return -1

    def _judge(self, start: int, seen: int) -> int:
        """`seen` if the bytes up to there confirm it, more if more are needed, 0 if refuted."""
        buffer = self._buffer
        word, flags, stream = wire.unpack_header(buffer, start)
        kind, payload = word & 0xFF, start + wire.HEADER_SIZE
        end = payload + (word >> 8)
        if kind == wire.HEADERS:
            return end if seen < end or self._is_block(payload, end, flags) else 0
        if kind != wire.DATA or (end > payload and stream in self._open_streams):
            return seen
        if end >= payload + 2:
            if seen < payload + 2:
                return payload + 2
            if _BODY_START.match(buffer, payload):
                return seen
        follower = end + wire.HEADER_SIZE
        return follower if seen < follower or FRAME_START.match(buffer, end) else 0

    def _is_block(self, start: int, end: int, flags: int) -> bool:
        # Candidates may overlap, so without a budget each byte could be parsed many times.
        if self._effort > 4 * self.size:
            return False
        self._effort += end - start
        fragment = wire.header_fragment(bytes(self._buffer[start:end]), flags)
        block = HeaderTable(from_start=False).decode(fragment)
        continued = not flags & wire.END_HEADERS and block.fault == CUT_SHORT
        if (block.fault and not continued) or not _is_well_formed(block):
            return False
        if not flags & wire.END_HEADERS and not any(name[0] == ":" for name in block.headers):
            return False
        self.block = block
        return True


def _is_well_formed(block: Block) -> bool:
    regular = False
    for name, value in block.headers.items():
        if name in REQUEST_PSEUDO or name == ":status":
            if regular:
                return False
        elif _NAME.fullmatch(name):
            regular = True
        else:
            return False
        if _CONTROL_CHARACTER.search(value):
            return False
    return bool(block.headers or block.unknown)
