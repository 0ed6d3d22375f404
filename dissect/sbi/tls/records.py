"""Cuts one direction of a connection into records."""

import re
from typing import Final

CHANGE_CIPHER_SPEC: Final = 20
HANDSHAKE: Final = 22
APPLICATION_DATA: Final = 23

HEADER: Final = 5
SMALLEST_SEALED_RECORD: Final = HEADER + 9

# A content type, a version, and a length of 1 to a little over 2^14 + 2048 (RFC 5246 6.2.3).
_HEADER: Final = re.compile(rb"[\x14-\x17]\x03[\x00-\x03](?!\0\0)[\x00-\x48].", re.DOTALL)


def looks_like_tls(data: bytes) -> bool:
    """Whether `data` starts with the header of a record, of any type."""
    return _HEADER.match(data) is not None


class RecordSplitter:
    """Where a header should be but is not, it looks for the next one."""

    def __init__(self) -> None:
        self._buffer = b""

    def feed(self, data: bytes) -> list[tuple[int, bytes]]:
        """Each whole record, after the number of bytes that were passed over to find it."""
        buffer = self._buffer + data
        records = []
        position = 0
        while True:
            found = _HEADER.search(buffer, position)
            start = found.start() if found else max(position, len(buffer) - HEADER + 1)
            end = start + HEADER + int.from_bytes(buffer[start + 3 : start + HEADER], "big")
            if found is None or end > len(buffer):
                break
            records.append((start - position, buffer[start:end]))
            position = end
        if start > position:
            records.append((start - position, b""))
        self._buffer = buffer[start:]
        return records

    def discard(self) -> int:
        """Gives up the unfinished record, and returns how much of it had come."""
        length = len(self._buffer)
        self._buffer = b""
        return length
