"""The pcapng file format."""

import struct
from collections.abc import Generator
from dataclasses import dataclass
from typing import Final

from dissect.sbi.capture.inputs import OnSecrets
from dissect.sbi.capture.source import Ending, Source
from dissect.sbi.octets import u32
from dissect.sbi.packets import Packet

MAX_BLOCK_BYTES: Final = 64 << 20
"""Room for the embedded secrets of about 80,000 TLS 1.3 connections."""
MAX_INTERFACES: Final = 65536

_SECTION: Final = 0x0A0D0D0A
_INTERFACE: Final = 1
_OBSOLETE_PACKET: Final = 2
_SIMPLE_PACKET: Final = 3
_ENHANCED_PACKET: Final = 6
_SECRETS: Final = 10
# Wireshark gives these a frame number too: journal entries, custom blocks and system calls.
_NUMBERED: Final = frozenset({9, 0xBAD, 0x40000BAD, 0x204, 0x216, 0x221})

_BYTE_ORDERS: Final = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
_SMALLEST_BLOCK: Final = 12
_PACKET_HEADER: Final = 28
_TLS_KEY_LOG: Final = 0x544C534B
_OPTION_RESOLUTION: Final = 9
_OPTION_OFFSET: Final = 14


class _Corrupt(Exception):
    pass


@dataclass(slots=True)
class _Interface:
    link_type: int
    snap_length: int
    ticks: int = 1_000_000
    offset: int = 0

    def time(self, high: int, low: int) -> float:
        # Compiled code would round a count of nanoseconds before it divides, and Python does not.
        stamp = high << 32 | low
        return stamp // self.ticks + self.offset + stamp % self.ticks / self.ticks


def is_pcapng(head: bytes) -> bool:
    return head.startswith(b"\n\r\r\n") and (len(head) < 12 or head[8:12] in _BYTE_ORDERS)


class PcapngReader:
    def __init__(self, source: Source, file: str, on_secrets: OnSecrets) -> None:
        self._source = source
        self._file = file
        self._on_secrets = on_secrets
        self._order = "<"
        self._interfaces: list[_Interface] = []

    def packets(self, buffer: bytes) -> Generator[Packet, None, Ending]:
        """Takes whole enhanced packet blocks straight from the buffer, and the rest one by one."""
        file = self._file
        interfaces = self._interfaces
        big = False
        position = frame = 0
        size = len(buffer)
        time = 0.0
        while True:
            start = position + _PACKET_HEADER
            if start <= size and u32(buffer, position, big) == _ENHANCED_PACKET:
                total, index = u32(buffer, position + 4, big), u32(buffer, position + 8, big)
                length, wire_length = u32(buffer, start - 8, big), u32(buffer, start - 4, big)
                end = position + total
                if (
                    start + length + 4 <= end <= size
                    and index < len(interfaces)
                    and u32(buffer, end - 4, big) == total
                ):
                    interface = interfaces[index]
                    frame += 1
                    high, low = u32(buffer, position + 12, big), u32(buffer, position + 16, big)
                    time = interface.time(high, low)
                    position = end
                    data = buffer[start : start + length]
                    yield Packet(data, interface.link_type, time, wire_length, frame, file)
                    continue
            try:
                buffer, position, end = self._whole_block(buffer, position)
                size = len(buffer)
                if end > size:
                    return Ending(frame, time, cut=position < size)
                kind = self._integer(buffer, position)
                packet = self._take_block(kind, buffer[position + 8 : end - 4], frame + 1, time)
            except _Corrupt as error:
                return Ending(frame, time, fault=str(error))
            except struct.error:
                return Ending(frame, time, fault="a block is too short for its type")
            position = end
            if packet is not None:
                frame, time = packet.frame, packet.time
                yield packet
            elif kind == _SECTION:
                big = self._order == ">"
            elif kind in _NUMBERED:
                frame += 1

    def _integer(self, data: bytes, offset: int) -> int:
        value: int = struct.unpack_from(self._order + "I", data, offset)[0]
        return value

    def _whole_block(self, buffer: bytes, start: int) -> tuple[bytes, int, int]:
        """A buffer and the block's bounds in it. They exceed the buffer if the input ends."""
        if start + _SMALLEST_BLOCK > len(buffer):
            buffer, start = self._source.fill(buffer[start:], _SMALLEST_BLOCK), 0
            if len(buffer) < _SMALLEST_BLOCK:
                return buffer, 0, _SMALLEST_BLOCK
        if self._integer(buffer, start) == _SECTION:
            order = _BYTE_ORDERS.get(buffer[start + 8 : start + 12])
            if order is None:
                raise _Corrupt("a section has no byte-order mark")
            self._order = order
        claimed = self._integer(buffer, start + 4)
        if not _SMALLEST_BLOCK <= claimed <= MAX_BLOCK_BYTES:
            raise _Corrupt(f"a block claims {claimed:,} bytes")
        total = _padded(claimed)  # some writers leave the padding out of the count
        if start + total > len(buffer):
            buffer, start = self._source.fill(buffer[start:], total), 0
        end = start + total
        if end <= len(buffer) and _padded(self._integer(buffer, end - 4)) != total:
            raise _Corrupt("the two lengths of a block differ")
        return buffer, start, end

    def _take_block(self, kind: int, body: bytes, frame: int, time: float) -> Packet | None:
        if kind in (_ENHANCED_PACKET, _OBSOLETE_PACKET):
            return self._timed_packet("5I" if kind == _ENHANCED_PACKET else "H2x4I", body, frame)
        if kind == _SIMPLE_PACKET:
            interface = self._interface(0)
            wire_length = self._integer(body, 0)
            data = body[4 : 4 + min(wire_length, interface.snap_length or wire_length)]
            return Packet(data, interface.link_type, time, wire_length, frame, self._file)
        if kind == _SECTION:
            self._interfaces.clear()
        elif kind == _INTERFACE:
            self._add_interface(body)
        elif kind == _SECRETS and self._integer(body, 0) == _TLS_KEY_LOG:
            self._on_secrets(body[8 : 8 + self._integer(body, 4)])
        return None

    def _timed_packet(self, layout: str, body: bytes, frame: int) -> Packet:
        index, high, low, length, wire_length = struct.unpack_from(self._order + layout, body)
        data = body[20 : 20 + length]
        if len(data) < length:
            raise _Corrupt("a packet is longer than its block")
        interface = self._interface(index)
        time = interface.time(high, low)
        return Packet(data, interface.link_type, time, wire_length, frame, self._file)

    def _interface(self, index: int) -> _Interface:
        if index >= len(self._interfaces):
            raise _Corrupt(f"a packet names interface {index}, which was never described")
        return self._interfaces[index]

    def _add_interface(self, body: bytes) -> None:
        if len(self._interfaces) >= MAX_INTERFACES:
            raise _Corrupt(f"a section describes over {MAX_INTERFACES:,} interfaces")
        interface = _Interface(*struct.unpack_from(self._order + "H2xI", body))
        position = 8
        while position + 4 <= len(body):
            code, length = struct.unpack_from(self._order + "HH", body, position)
            value = body[position + 4 : position + 4 + length]
            if code == 0:
                break
            if code == _OPTION_RESOLUTION and len(value) == 1:
                interface.ticks = (2 if value[0] & 0x80 else 10) ** (value[0] & 0x7F)
            elif code == _OPTION_OFFSET and len(value) == 8:
                interface.offset = struct.unpack(self._order + "q", value)[0]
            position += 4 + _padded(length)
        self._interfaces.append(interface)


def _padded(length: int) -> int:
    return (length + 3) & ~3
