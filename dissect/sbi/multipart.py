"""The parts of a multipart body (RFC 2046 section 5.1)."""

import re
from typing import Final, NamedTuple

from dissect.sbi.limits import MAX_MULTIPART_PARTS

_PARAMETER: Final = re.compile(r';\s*boundary\s*=\s*(?:"([^"]+)"|([^;,\s]+))', re.IGNORECASE)
_FIRST_DELIMITER: Final = re.compile(rb"\s{0,16}--([ -~]{0,199}[!-~])[ \t]*\r?\n")
_HEAD_END: Final = re.compile(rb"(?:\A|\n)\r?\n")


class Part(NamedTuple):
    headers: dict[str, str]
    """With lower-case names."""
    body: bytes


def multipart_parts(body: bytes, content_type: str | None = None) -> list[Part]:
    """The parts in order, or none if the body is not multipart.

    Without a content type, or if its boundary is not in the body, the body's first line gives the
    boundary. A last part that is cut short is returned as far as it goes.
    """
    boundary = _boundary(body, content_type or "")
    if boundary is None:
        return []
    # Line ends are matched by looking around, so that one can end a part and its delimiter's line.
    delimiter = re.compile(rb"\n--" + re.escape(boundary) + rb"(?:(--)|[ \t]*\r?(?=\n))")
    text = b"\n" + body
    parts: list[Part] = []
    start = -1
    for match in delimiter.finditer(text):
        if start >= 0:
            parts.append(_part(text[start : match.start()].removesuffix(b"\r")))
        if match[1] or len(parts) >= MAX_MULTIPART_PARTS:
            return parts
        start = match.end() + 1
    return [*parts, _part(text[start:])] if 0 <= start < len(text) else parts


def _boundary(body: bytes, content_type: str) -> bytes | None:
    stated = _PARAMETER.search(content_type)
    if stated:
        boundary = (stated[1] or stated[2]).encode("latin-1", "replace")
        if b"--" + boundary in body:
            return boundary
    first = _FIRST_DELIMITER.match(body)
    return first[1] if first else None


def _part(raw: bytes) -> Part:
    end = _HEAD_END.search(raw)
    head, body = (raw[: end.start()], raw[end.end() :]) if end else (raw, b"")
    fields = (line.partition(":") for line in head.decode("latin-1").split("\n"))
    return Part(
        {name.strip().lower(): value.strip() for name, colon, value in fields if colon}, body
    )
