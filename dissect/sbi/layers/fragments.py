"""Reassembly of IPv4 and IPv6 fragments. What is given up shows as a hole in TCP."""

from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Final

from dissect.sbi.layers.cursor import Cursor, Layer
from dissect.sbi.layers.internet import ip_protocol

MAX_DATAGRAMS: Final = 512
MAX_FRAGMENTS: Final = 256
MAX_DATAGRAM_BYTES: Final = 65535
FRAGMENT_SECONDS: Final = 30.0

_WAITING: Final = "IP fragments"


@dataclass(slots=True)
class _Datagram:
    started: float
    pieces: dict[int, tuple[bytes, int]] = field(default_factory=dict)
    """By position: the captured bytes, and the length on the wire."""
    received: int = 0
    total: int | None = None
    protocol: int = 0

    def contradicts(self, position: int, data: bytes) -> bool:
        """A copy of a fragment may be longer or shorter, but not different."""
        known = self.pieces.get(position, (b"", 0))[0]
        return not (known.startswith(data) or data.startswith(known))

    def add(self, position: int, data: bytes, length: int) -> None:
        known = self.pieces.get(position, (b"", 0))[1]
        if length > known:
            self.pieces[position] = data, length
            self.received += length - known

    def assemble(self) -> bytes | None:
        """None until every fragment is there. The result stops at the first cut fragment's cut."""
        if self.total is None or self.received < self.total:
            return None
        captured = bytearray()
        covered = 0
        for position, (data, length) in sorted(self.pieces.items()):
            if position > covered:
                return None
            covered = max(covered, position + length)
            if position <= len(captured):
                captured += data[len(captured) - position :]
        return bytes(captured[: self.total]) if covered >= self.total else None


class Fragments:
    def __init__(self) -> None:
        self._datagrams: OrderedDict[tuple[bytes, int, int], _Datagram] = OrderedDict()

    def step(self, cursor: Cursor) -> str:
        identification, protocol, position, more = cursor.fragment
        length = cursor.end - cursor.offset
        if length <= 0 or position + length > MAX_DATAGRAM_BYTES:
            return Layer.MALFORMED
        # In IPv6 only the first fragment need name the protocol (RFC 8200 4.5).
        key = cursor.addresses, identification, protocol if len(cursor.addresses) == 8 else 0
        data = cursor.data[cursor.offset :]
        datagram = self._datagram(key, position, data, cursor.packet.time)
        datagram.add(position, data, length)
        if position == 0:
            datagram.protocol = protocol
        if not more:
            datagram.total = position + length
        whole = datagram.assemble()
        if whole is None:
            if len(datagram.pieces) > MAX_FRAGMENTS or datagram.received > 2 * MAX_DATAGRAM_BYTES:
                del self._datagrams[key]
            return _WAITING
        del self._datagrams[key]
        cursor.data, cursor.offset, cursor.end = whole, 0, datagram.total or 0
        return ip_protocol(datagram.protocol)

    def _datagram(
        self, key: tuple[bytes, int, int], position: int, data: bytes, time: float
    ) -> _Datagram:
        datagram = self._datagrams.get(key)
        # Identifications are soon used again, and the remains of an old datagram must not mix in.
        if (
            datagram is None
            or abs(time - datagram.started) > FRAGMENT_SECONDS
            or datagram.contradicts(position, data)
        ):
            datagram = self._datagrams[key] = _Datagram(time)
            self._datagrams.move_to_end(key)
            if len(self._datagrams) > MAX_DATAGRAMS:
                self._datagrams.popitem(last=False)
        return datagram
