"""An input's bytes, in chunks, with any compression removed."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Final

from dissect.sbi.capture.inputs import STDIN, Input, Progress, unreadable
from dissect.sbi.packets import CaptureError

CHUNK: Final = 1 << 17
_MAGIC_LENGTH: Final = 6
_ZSTD_STEP: Final = 256  # so much expands to 8 MB at most
_ZSTD_MAGICS: Final = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")  # the second is from pzstd


@dataclass(slots=True)
class Ending:
    """Where and why the reading of a file stopped."""

    frame: int
    time: float
    cut: bool = False
    fault: str | None = None


class _StoredBytes(io.RawIOBase):
    """An input as stored. A read returns what has arrived, and never waits for more."""

    def __init__(self, item: Input, progress: Progress, hold_open: bool) -> None:
        self._path = item.path
        self._progress = progress
        self._position = 0
        self._pushed_back = b""
        self._file: Any = None
        if item.path == STDIN:
            if sys.stdin is None or sys.stdin.isatty():
                raise CaptureError("nothing is piped in: try `tcpdump -U -w - | npcftrace ... -`")
            self._file = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        elif hold_open or item.size is None:
            self._file = io.FileIO(item.path)

    def peek_magic(self) -> bytes:
        head = b""
        while len(head) < _MAGIC_LENGTH and (more := self.read(_MAGIC_LENGTH - len(head))):
            head += more
        self._pushed_back = head
        return head

    def readable(self) -> bool:
        return True

    def read(self, size: int = CHUNK, /) -> bytes:
        data = self._pushed_back[:size]
        if data:
            self._pushed_back = self._pushed_back[size:]
            return data
        data = self._read_closed(size) if self._file is None else self._read_open(size)
        self._position += len(data)
        self._progress.done += len(data)
        return data

    def _read_open(self, size: int) -> bytes:
        data: bytes | None = self._file.read(size)
        if data is None:  # a pipe that its creator left non-blocking
            os.set_blocking(self._file.fileno(), True)
            data = self._file.read(size)
        return data or b""

    def _read_closed(self, size: int) -> bytes:
        with io.FileIO(self._path) as file:
            file.seek(self._position)
            return file.read(size)

    def close(self) -> None:
        if self._file is not None and self._path != STDIN:
            self._file.close()
        super().close()


class Source:
    """Never raises once open: after a failure it has no more bytes, and `fault` says why.

    Without `hold_open`, a file is opened anew for each chunk, to spare file descriptors.
    """

    def __init__(self, item: Input, progress: Progress, hold_open: bool = True) -> None:
        self.cut = False
        self.fault: str | None = None
        try:
            self._stored = _StoredBytes(item, progress, hold_open)
            magic = self._stored.peek_magic()
        except OSError as error:
            raise unreadable(item.name, error) from None
        self._read, self._errors = _decompressor(magic, self._stored)

    def fill(self, buffer: bytes, needed: int) -> bytes:
        """`buffer`, extended to at least `needed` bytes if the input has that many."""
        parts = [buffer]
        length = len(buffer)
        while length < needed and (chunk := self._next_chunk()):
            parts.append(chunk)
            length += len(chunk)
        return b"".join(parts)

    def close(self) -> None:
        self._stored.close()

    def _next_chunk(self) -> bytes:
        if self.cut or self.fault:
            return b""
        try:
            return self._read(CHUNK)
        except EOFError:
            self.cut = True
        except self._errors as error:
            self.fault = f"reading or decompressing failed ({error})"
        return b""


def _decompressor(
    magic: bytes, stored: Any
) -> tuple[Callable[[int], bytes], tuple[type[Exception], ...]]:
    """A function that reads plain bytes, and the errors that it raises on bad data."""
    if magic.startswith(b"\x1f\x8b"):
        import gzip
        import zlib

        return gzip.GzipFile(fileobj=stored, mode="rb").read1, (OSError, zlib.error)
    if magic.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return lzma.LZMAFile(stored).read1, (OSError, lzma.LZMAError)
    if magic.startswith(b"BZh"):
        import bz2

        return bz2.BZ2File(stored).read1, (OSError,)
    if magic.startswith(_ZSTD_MAGICS):
        import zstandard

        chunks = _zstd_chunks(stored)
        return lambda _: next(chunks, b""), (OSError, zstandard.ZstdError)
    return stored.read, (OSError,)


def _zstd_chunks(stored: _StoredBytes) -> Iterator[bytes]:
    """zstandard's own stream reader would hide that the last frame is cut."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor()
    frame = None
    while data := stored.read(CHUNK):
        for start in range(0, len(data), _ZSTD_STEP):
            step = data[start : start + _ZSTD_STEP]
            while step:
                frame = frame or decompressor.decompressobj(write_size=1 << 15)
                if plain := frame.decompress(step):
                    yield plain
                step, frame = (frame.unused_data, None) if frame.eof else (b"", frame)
    if frame is not None:
        raise EOFError
