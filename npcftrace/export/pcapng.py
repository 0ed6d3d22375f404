"""Writes pcapng: from packets, or by copying another file block for block."""

import struct
from collections.abc import Iterator, Sequence
from typing import BinaryIO, Final

from dissect.sbi.capture.pcapng import MAX_BLOCK_BYTES, is_pcapng
from dissect.sbi.capture.source import Source
from dissect.sbi.packets import Packet

SIGNATURE: Final = "npcftrace: "
"""Starts each of our comments."""

_SECTION, _INTERFACE, _OBSOLETE, _SIMPLE, _ENHANCED, _SECRETS = 0x0A0D0D0A, 1, 2, 3, 6, 10
_BYTE_ORDER_MARK: Final = 0x1A2B3C4D
_TLS_KEY_LOG: Final = 0x544C534B
_COMMENT, _APPLICATION = 1, 4
_SMALLEST_SECTION: Final = 28
_PACKET_FIELDS: Final = 20
_LONGEST_COMMENT: Final = 16_000  # characters: at four bytes each, they still fit an option


class _Blocks:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._order = "<"

    def add_secrets(self, keylog: bytes) -> None:
        self._write(_SECRETS, self._pack("II", _TLS_KEY_LOG, len(keylog)) + _padded(keylog))

    def _pack(self, layout: str, *values: int) -> bytes:
        return struct.pack(self._order + layout, *values)

    def _write(self, kind: int, body: bytes) -> None:
        length = self._pack("I", len(body) + 12)
        self._file.write(self._pack("I", kind) + length + body + length)

    def _option(self, code: int, value: bytes) -> bytes:
        return self._pack("HH", code, len(value)) + _padded(value)

    def _options(self, comments: Sequence[str], kept: bytes = b"") -> bytes:
        for comment in comments:
            kept += self._option(_COMMENT, (SIGNATURE + comment[:_LONGEST_COMMENT]).encode())
        return kept and kept + bytes(4)


class PcapngWriter(_Blocks):
    """Times are kept to the microsecond."""

    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self._interfaces: dict[int, int] = {}
        options = self._options((), self._option(_APPLICATION, b"npcftrace"))
        self._write(_SECTION, self._pack("IHHq", _BYTE_ORDER_MARK, 1, 0, -1) + options)

    def add(self, packet: Packet, comments: Sequence[str]) -> None:
        if packet.link_type not in self._interfaces:
            self._interfaces[packet.link_type] = len(self._interfaces)
            self._write(_INTERFACE, self._pack("HHI", packet.link_type, 0, 0))
        ticks = min(max(round(packet.time * 1e6), 0), 2**64 - 1)
        lengths = len(packet.data), max(packet.wire_length, len(packet.data))
        head = self._pack("5I", self._interfaces[packet.link_type], *divmod(ticks, 2**32), *lengths)
        self._write(_ENHANCED, head + _padded(packet.data) + self._options(comments))


class PcapngCopier(_Blocks):
    """Keeps all that a file has: interfaces, names, secrets, exact times and others' comments.

    `add` takes each packet that the reader has found in the same file, so those blocks are sound.
    """

    def __init__(self, file: BinaryIO, original: Source) -> None:
        super().__init__(file)
        self._blocks = self._read(original)
        self._copy(*next(self._blocks))

    def add(self, packet: Packet, comments: Sequence[str]) -> None:
        for kind, body in self._blocks:
            if kind not in (_ENHANCED, _OBSOLETE, _SIMPLE):
                self._copy(kind, body)
                continue
            if kind == _SIMPLE and comments:  # it has no room for options
                lengths = len(packet.data), packet.wire_length
                kind, body = _ENHANCED, self._pack("5I", 0, 0, 0, *lengths) + _padded(packet.data)
            end = _PACKET_FIELDS + len(packet.data) + -len(packet.data) % 4
            if kind != _SIMPLE and (comments or SIGNATURE.encode() in body[end:]):
                body = body[:end] + self._options(comments, self._of_others(body[end:]))
            self._write(kind, body)
            return

    def finish(self) -> None:
        """Statistics, names and secrets may follow the last packet."""
        for kind, body in self._blocks:
            if kind in (_ENHANCED, _OBSOLETE, _SIMPLE):
                return  # the reader refused it
            self._copy(kind, body)

    def _copy(self, kind: int, body: bytes) -> None:
        if kind == _SECTION:  # its length is about to change, and may be left unstated
            body = body[:8] + self._pack("q", -1) + body[16:]
        self._write(kind, body)

    def _of_others(self, options: bytes) -> bytes:
        """Without the comments of an earlier export."""
        kept, position = [], 0
        while position + 4 <= len(options):
            code, length = struct.unpack_from(self._order + "HH", options, position)
            value = options[position + 4 : position + 4 + length]
            if code == 0:
                break
            if code != _COMMENT or not value.startswith(SIGNATURE.encode()):
                kept.append(self._option(code, value))
            position += 4 + length + -length % 4
        return b"".join(kept)

    def _read(self, original: Source) -> Iterator[tuple[int, bytes]]:
        buffer, start = b"", 0
        while True:
            if len(buffer) < start + 12:
                buffer, start = original.fill(buffer[start:], 12), 0
                if len(buffer) < 12:
                    return
            if buffer.startswith(_SECTION.to_bytes(4), start):
                self._order = (
                    ">" if buffer.startswith(_BYTE_ORDER_MARK.to_bytes(4), start + 8) else "<"
                )
            kind, length = struct.unpack_from(self._order + "II", buffer, start)
            length += -length % 4
            if not 12 <= length <= MAX_BLOCK_BYTES:
                return
            if len(buffer) < start + length:
                buffer, start = original.fill(buffer[start:], length), 0
                if len(buffer) < length:
                    return
            yield kind, buffer[start + 8 : start + length - 4]
            start += length


def is_copyable(original: Source) -> bool:
    """Whether it starts with a whole section header."""
    head = original.fill(b"", _SMALLEST_SECTION)
    if len(head) < _SMALLEST_SECTION or not is_pcapng(head):
        return False
    length = int.from_bytes(head[4:8], "big" if head[8] == 0x1A else "little")
    length += -length % 4
    sound = _SMALLEST_SECTION <= length <= MAX_BLOCK_BYTES
    return sound and len(original.fill(head, length)) >= length


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)
