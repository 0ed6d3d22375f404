"""Records as JSON text that gives away no token and cannot steer a terminal."""

import json
import re
from typing import Any, Final

import msgspec

from npcftrace.masking import masked

_encode: Final = msgspec.json.Encoder().encode
# JSON lets these stand as they are: C1 controls, line separators, and marks that reorder text.
_RAW_CONTROLS: Final = re.compile("[\x80-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")
_SURROGATES: Final = re.compile(r"[\ud800-\udfff]")


def json_text(record: Any, indented: bool = False) -> str:
    try:
        data = _encode(record)
    except UnicodeEncodeError:  # a file's name that is not UTF-8, or half a pair in a body
        loose = json.dumps(msgspec.to_builtins(record), ensure_ascii=False, separators=(",", ":"))
        data = _SURROGATES.sub("\ufffd", loose).encode()
    text = masked((msgspec.json.format(data, indent=2) if indented else data).decode())
    if text.isascii():
        return text
    return _RAW_CONTROLS.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
