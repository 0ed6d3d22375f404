"""The layout of HTTP/2 frames (RFC 9113 sections 4 and 6)."""

import struct
from typing import Final

PREFACE: Final = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
HEADER_SIZE: Final = 9
DEFAULT_MAX_FRAME: Final = 16384
STREAM_MASK: Final = 0x7FFFFFFF

DATA: Final = 0
HEADERS: Final = 1
RST_STREAM: Final = 3
PUSH_PROMISE: Final = 5
GOAWAY: Final = 7
CONTINUATION: Final = 9

END_STREAM: Final = 0x01
END_HEADERS: Final = 0x04
PADDED: Final = 0x08
PRIORITY: Final = 0x20

REFUSED_STREAM: Final = 7

# Length and type in one word, flags, stream.
_HEADER: Final = struct.Struct(">IBI")
unpack_header: Final = _HEADER.unpack_from
pack_header: Final = _HEADER.pack


def unpadded(payload: bytes, lost: int = 0) -> bytes:
    """The content of a padded frame, of which the last `lost` bytes are missing."""
    return payload[1 : max(0, len(payload) + lost - payload[0])] if payload else payload


def header_fragment(payload: bytes, flags: int, lost: int = 0) -> bytes:
    if flags & PADDED:
        payload = unpadded(payload, lost)
    return payload[5:] if flags & PRIORITY else payload
