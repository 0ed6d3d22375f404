"""What the two hellos say. No other handshake message is needed to decrypt."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

TLS12: Final = 0x0303
TLS13: Final = 0x0304

_CLIENT_HELLO: Final = 1
_SERVER_HELLO: Final = 2
_LONGEST_HELLO: Final = 1 << 17
_EARLY_DATA: Final = 42
_SUPPORTED_VERSIONS: Final = 43


@dataclass(slots=True)
class Handshake:
    """None stands for what the capture has not shown."""

    client_side: int | None = None
    client_random: bytes | None = None
    server_random: bytes | None = None
    version: int | None = None
    suite: int | None = None
    offers_early_data: bool = False

    def take_hello(self, side: int, kind: int, body: bytes) -> None:
        """A later hello replaces an earlier one, which covers retries and renegotiation."""
        if len(body) < 38 or body[0] != 3:
            return
        position = 35 + body[34]  # past the version, the random and the session id
        if kind == _CLIENT_HELLO:
            self.client_side, self.client_random = side, body[2:34]
            position += 2 + _number(body, position, 2)  # cipher suites
            position += 1 + _number(body, position, 1)  # compression methods
            self.offers_early_data |= _EARLY_DATA in _extensions(body, position)
        else:
            self.client_side, self.server_random = 1 - side, body[2:34]
            self.suite = _number(body, position, 2)
            chosen = _extensions(body, position + 3).get(_SUPPORTED_VERSIONS, body)
            self.version = _number(chosen, 0, 2)


class HelloReader:
    """Finds the hellos among one direction's handshake messages, which may span records."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._skip = 0

    def feed(self, fragment: bytes) -> Iterator[tuple[int, bytes]]:
        buffer = self._buffer
        buffer += fragment
        while True:
            skipped = min(self._skip, len(buffer))
            del buffer[:skipped]
            self._skip -= skipped
            if len(buffer) < 4:
                return
            kind, end = buffer[0], 4 + int.from_bytes(buffer[1:4], "big")
            if kind in (_CLIENT_HELLO, _SERVER_HELLO) and end <= _LONGEST_HELLO:
                if len(buffer) < end:
                    return
                yield kind, bytes(buffer[4:end])
            self._skip = end


def _number(data: bytes, position: int, length: int) -> int:
    return int.from_bytes(data[position : position + length], "big")


def _extensions(body: bytes, position: int) -> dict[int, bytes]:
    found = {}
    position += 2
    while position + 4 <= len(body):
        end = position + 4 + _number(body, position + 2, 2)
        found[_number(body, position, 2)] = body[position + 4 : end]
        position = end
    return found
