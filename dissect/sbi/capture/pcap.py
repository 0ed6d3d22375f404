"""The classic pcap file format."""

from collections.abc import Generator
from typing import Final

from dissect.sbi.capture.source import Ending, Source
from dissect.sbi.octets import u32
from dissect.sbi.packets import Packet

MAX_PACKET_BYTES: Final = 4 << 20
"""Eight times the largest packet that Linux builds with BIG TCP."""

_FILE_HEADER: Final = 24

# Magic number: whether it is big-endian, clock ticks in a second, length of a record's header.
_VARIANTS: Final = {
    b"\xd4\xc3\xb2\xa1": (False, 1e6, 16),
    b"\xa1\xb2\xc3\xd4": (True, 1e6, 16),
    b"\x4d\x3c\xb2\xa1": (False, 1e9, 16),
    b"\xa1\xb2\x3c\x4d": (True, 1e9, 16),
    b"\x34\xcd\xb2\xa1": (False, 1e6, 24),  # "modified" pcap, as some routers write it
    b"\xa1\xb2\xcd\x34": (True, 1e6, 24),
}


def is_pcap(head: bytes) -> bool:
    return head[:4] in _VARIANTS


def read_pcap(source: Source, buffer: bytes, file: str) -> Generator[Packet, None, Ending]:
    """The header's snap length is ignored, because real files hold longer packets."""
    frame = 0
    time = 0.0
    while True:  # once for each of several files joined by `cat`
        buffer = source.fill(buffer, _FILE_HEADER)
        if len(buffer) < _FILE_HEADER:
            return Ending(frame, time, cut=True)
        big, ticks, header = _VARIANTS[buffer[:4]]
        # The upper bits of the link type describe the frame check sequence.
        link_type = u32(buffer, 20, big) & 0xFFFF
        position = _FILE_HEADER
        size = len(buffer)
        while True:
            start = end = position + header
            if start <= size:
                seconds, fraction = u32(buffer, position, big), u32(buffer, position + 4, big)
                length = u32(buffer, position + 8, big)
                wire_length = u32(buffer, position + 12, big)
                if not 0 < length <= MAX_PACKET_BYTES:
                    if is_pcap(buffer[position:start]):
                        break
                    if length:
                        return Ending(frame, time, fault=f"a packet claims {length:,} bytes")
                    if not seconds and not wire_length:
                        return Ending(frame, time, fault="zeros stand in place of a packet")
                end += length
                if end <= size:
                    frame += 1
                    time = seconds + fraction / ticks
                    position = end
                    yield Packet(buffer[start:end], link_type, time, wire_length, frame, file)
                    continue
            buffer = source.fill(buffer[position:], end - position)
            size = len(buffer)
            if size < end - position:
                return Ending(frame, time, cut=size > 0)
            position = 0
        buffer = buffer[position:]
