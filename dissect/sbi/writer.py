"""HTTP messages to packets: the reverse of the dissector."""

import ipaddress
import struct
from collections.abc import Callable, Iterable
from typing import BinaryIO, Final

import hpack

from dissect.sbi.messages import Endpoint
from dissect.sbi.packets import ACK, FIN, PSH, SYN

Headers = Iterable[tuple[str, str]]
PacketSink = Callable[[float, bytes], int]
"""Stores one Ethernet packet with its time, and returns its frame number."""

CLIENT: Final = 0
SERVER: Final = 1

_PREFACE: Final = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
_DATA, _HEADERS, _RST_STREAM, _SETTINGS, _CONTINUATION = 0, 1, 3, 4, 9
_END_STREAM, _SETTINGS_ACK, _END_HEADERS = 1, 1, 4
_MAX_FRAME: Final = 16384
_MAX_SEGMENT: Final = 32768
_MAC_ADDRESSES: Final = (b"\x00\x00\x5e\x00\x53\x01", b"\x00\x00\x5e\x00\x53\x02")  # RFC 7042


class PcapWriter:
    """A `PacketSink` that writes a classic pcap file."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.frames = 0
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 262144, 1))

    def __call__(self, time: float, data: bytes) -> int:
        seconds, micros = divmod(round(time * 1_000_000), 1_000_000)
        self._file.write(struct.pack("<IIII", seconds, micros, len(data), len(data)) + data)
        self.frames += 1
        return self.frames


class TcpWriter:
    """One TCP connection, from its handshake. Methods return the number of their last frame."""

    def __init__(self, sink: PacketSink, client: Endpoint, server: Endpoint, time: float) -> None:
        self._sink = sink
        self._ports = (client.port, server.port)
        addresses = [ipaddress.ip_address(end.address).packed for end in (client, server)]
        if len(addresses[0]) != len(addresses[1]):
            addresses = [(bytes(10) + b"\xff\xff" + packed)[-16:] for packed in addresses]
        self._addresses = addresses
        # Derived from the time, so that a reused port gets fresh numbers and files are repeatable.
        start = round(time * 250_000) + client.port * 65537
        self._next = [start % 2**32, start * 31 % 2**32]
        self._segment(CLIENT, SYN, b"", time)
        self._segment(SERVER, SYN | ACK, b"", time)
        self._segment(CLIENT, ACK, b"", time)

    def send(self, side: int, data: bytes, time: float) -> int:
        frame = 0
        for start in range(0, len(data), _MAX_SEGMENT):
            frame = self._segment(side, PSH | ACK, data[start : start + _MAX_SEGMENT], time)
        return frame

    def acknowledge(self, side: int, time: float) -> int:
        return self._segment(side, ACK, b"", time)

    def close(self, side: int, time: float) -> int:
        self._segment(side, FIN | ACK, b"", time)
        self._segment(1 - side, FIN | ACK, b"", time)
        return self.acknowledge(side, time)

    def _segment(self, side: int, flags: int, payload: bytes, time: float) -> int:
        peer = 1 - side
        addresses = self._addresses[side] + self._addresses[peer]
        ack = self._next[peer] if flags & ACK else 0
        head = struct.pack("!HHII", self._ports[side], self._ports[peer], self._next[side], ack)
        head += bytes((0x50, flags, 0xFF, 0xFF))
        tail = b"\0\0" + payload
        length = 20 + len(payload)
        tcp = head + _checksum(addresses + struct.pack("!HH", 6, length) + head + tail) + tail
        self._next[side] = (self._next[side] + len(payload) + bool(flags & (SYN | FIN))) % 2**32
        link = _MAC_ADDRESSES[peer] + _MAC_ADDRESSES[side]
        return self._sink(time, link + _ip_header(addresses, length) + tcp)


class Http2Writer:
    """One HTTP/2 connection. Like Go's, its encoder indexes every header not named in `literal`."""

    def __init__(
        self,
        sink: PacketSink,
        client: Endpoint,
        server: Endpoint,
        time: float,
        literal: frozenset[str] = frozenset(),
    ) -> None:
        self.tcp = TcpWriter(sink, client, server, time)
        self._encoders = (hpack.Encoder(), hpack.Encoder())
        self._literal = literal
        self._next_stream = 1
        settings, agreed = _frame(_SETTINGS, 0, 0, b""), _frame(_SETTINGS, _SETTINGS_ACK, 0, b"")
        self.tcp.send(CLIENT, _PREFACE + settings, time)
        self.tcp.send(SERVER, settings + agreed, time)
        self.tcp.send(CLIENT, agreed, time)

    def new_stream(self) -> int:
        self._next_stream += 2
        return self._next_stream - 2

    def send(
        self, side: int, stream: int, headers: Headers, body: bytes, time: float, split: bool = True
    ) -> int:
        """Write one message. With `split`, the body has its own packet, as most stacks send it."""
        fields = [(name, value, name in self._literal) for name, value in headers]
        block = self._encoders[side].encode(fields)
        head = _frames(
            _HEADERS, 0 if body else _END_STREAM, _CONTINUATION, _END_HEADERS, stream, block
        )
        data = _frames(_DATA, 0, _DATA, _END_STREAM, stream, body) if body else b""
        if split and body:
            self.tcp.send(side, head, time)
            return self.tcp.send(side, data, time)
        return self.tcp.send(side, head + data, time)

    def reset(self, side: int, stream: int, code: int, time: float) -> int:
        return self.tcp.send(side, _frame(_RST_STREAM, 0, stream, code.to_bytes(4)), time)


def _frame(kind: int, flags: int, stream: int, payload: bytes) -> bytes:
    return len(payload).to_bytes(3) + struct.pack("!BBI", kind, flags, stream) + payload


def _frames(
    first_kind: int, first_flags: int, later_kind: int, last_flags: int, stream: int, payload: bytes
) -> bytes:
    frames = []
    for start in range(0, len(payload) or 1, _MAX_FRAME):
        kind, flags = (later_kind, 0) if start else (first_kind, first_flags)
        if start + _MAX_FRAME >= len(payload):
            flags |= last_flags
        frames.append(_frame(kind, flags, stream, payload[start : start + _MAX_FRAME]))
    return b"".join(frames)


def _ip_header(addresses: bytes, length: int) -> bytes:
    """With the EtherType in front."""
    if len(addresses) == 32:
        return b"\x86\xdd" + struct.pack("!IHBB", 6 << 28, length, 6, 64) + addresses
    head = struct.pack("!BBHHHBB", 0x45, 0, 20 + length, 0, 0x4000, 64, 6)
    return b"\x08\x00" + head + _checksum(head + addresses) + addresses


def _checksum(data: bytes) -> bytes:
    # The one's-complement sum of 16-bit words is the whole number modulo 65535.
    return (-int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF).to_bytes(2)
