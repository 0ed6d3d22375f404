"""Removes content codings (RFC 9110 section 8.4.1) from a body."""

import zlib
from typing import Final

from dissect.sbi.limits import MAX_BODY, MAX_INFLATION

GZIP_MAGIC: Final = b"\x1f\x8b\x08"
_GZIP: Final = 16 + zlib.MAX_WBITS
_ALWAYS_ALLOWED: Final = 1 << 16


class CodingError(Exception):
    """The body cannot be decoded. The message is one sentence for a person."""


class InflationError(CodingError):
    """The body is too large when decoded."""


def remove_codings(body: bytes, codings: str) -> tuple[bytes, bool]:
    """The decoded body, and whether the compressed data reached its end."""
    limit = min(MAX_BODY, max(_ALWAYS_ALLOWED, MAX_INFLATION * len(body)))
    whole = True
    for coding in reversed(codings.lower().replace(",", " ").split()):
        if coding in ("gzip", "x-gzip"):
            body, ended = _inflate(body, _GZIP, limit)
        elif coding == "deflate":
            # Some senders leave out the zlib wrapper.
            wrapped = len(body) > 1 and body[0] & 0x0F == 8 and int.from_bytes(body[:2]) % 31 == 0
            body, ended = _inflate(body, zlib.MAX_WBITS if wrapped else -zlib.MAX_WBITS, limit)
        elif coding == "identity":
            continue
        else:
            raise CodingError(f"A body has the content coding {coding[:40]!r}, which is not read.")
        whole = whole and ended
    return body, whole


def _inflate(data: bytes, window: int, limit: int) -> tuple[bytes, bool]:
    inflater = zlib.decompressobj(window)
    try:
        body = inflater.decompress(data, limit + 1)
    except zlib.error:
        raise CodingError("A body is not compressed as its content-encoding says.") from None
    if len(body) > limit:
        raise InflationError(f"A body of {len(data)} bytes decompresses to more than {limit}.")
    return body, inflater.eof and not inflater.unused_data
