"""Finds the first line of an HTTP/1 message."""

import re
from typing import Final

_MAX_LINE: Final = 16384
START_LINE: Final = re.compile(
    rb"(?P<method>GET|POST|PUT|PATCH|DELETE|HEAD|OPTIONS|CONNECT|TRACE) [!-~]{1,8192} "
    rb"HTTP/1\.[01]\r?\n|HTTP/1\.[01] [1-5]\d\d(?: [^\r\n]{0,128})?\r?\n"
)


class LineSearch:
    """Searches a growing buffer, looking at each line once."""

    def __init__(self) -> None:
        self._line_start = 0
        self._seen = 0

    def find(self, buffer: bytearray) -> re.Match[bytes] | None:
        end = buffer.rfind(b"\n", self._seen) + 1
        self._seen = len(buffer)
        if not end:
            return None
        start, self._line_start = self._line_start, end
        if buffer.find(b"HTTP/1.", start, end) < 0:
            return None
        return START_LINE.search(bytes(buffer[start:end]))

    def trim(self, buffer: bytearray) -> int:
        """Drop what can no longer hold the start of a message, and return its size."""
        count = max(self._line_start, len(buffer) - _MAX_LINE)
        del buffer[:count]
        self._line_start, self._seen = 0, len(buffer)
        return count
