"""Patterns, formats and map keys: everything that looks inside a string."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from npcftrace.model.datatypes import Number, Type
from npcftrace.model.times import is_real_time

_REGEX_TOKEN = r"\\.|\[(?:\\.|[^\]\\])*\]|[$.]"
_ECMA_MEANING = {"$": r"\Z", ".": r"[^\n\r\u2028\u2029]"}

_DATE_TIME = r"^\d{4}-\d\d-\d\d[Tt]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)$"
_UUID = r"^[0-9A-Fa-f]{8}(-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}$"
_BASE64 = r"^(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?$"
_SNSSAI_KEY = r"^([0-9]|[1-9][0-9]|1[0-9][0-9]|2([0-4][0-9]|5[0-5]))(-[A-Fa-f0-9]{6})?$"


@cache
def matcher(pattern: str) -> Callable[[str], object]:
    """Searches as ECMA-262 does: `$` is the very end, `\\d` is ASCII and `.` is no line break."""
    translated = re.sub(_REGEX_TOKEN, lambda token: _ECMA_MEANING.get(token[0], token[0]), pattern)
    return re.compile(translated, re.ASCII).search


class Format(NamedTuple):
    pattern: str
    expected: str


FORMATS = {
    "date-time": Format(_DATE_TIME, 'an RFC 3339 time, such as "2024-05-17T09:30:00Z"'),
    "uuid": Format(_UUID, "a UUID of 8-4-4-4-12 hexadecimal digits"),
    "base64": Format(_BASE64, "base64 with padding"),
}


def within(number: Number, type_: Type) -> bool:
    low, high = type_.bounds
    return bool(low <= number <= high)


def string_fault(type_: Type, text: str) -> str | None:
    """The kind of the first fault of a string. The length goes first, to bound the patterns."""
    if not within(len(text), type_):
        return "length"
    if not all(matcher(pattern)(text) for pattern in type_.patterns):
        return "pattern"
    if type_.format and not matcher(FORMATS[type_.format].pattern)(text):
        return "format"
    return "format" if type_.format == "date-time" and not is_real_time(text) else None


def proper_key(member: Any) -> str:
    """The map key that a valid key member calls for."""
    if type(member) is dict:
        sst = int(member["sst"])
        return f"{sst}-{member['sd']}" if "sd" in member else str(sst)
    return str(int(member) if type(member) is float else member)


def key_fits(key: str, entry: Any, key_member: str) -> bool:
    """Whether a map key agrees with its entry, whose key member is valid or absent."""
    member = entry.get(key_member) if type(entry) is dict else None
    if key_member != "snssai":
        return member is None or key == member or key == proper_key(member)
    if not matcher(_SNSSAI_KEY)(key):
        return False
    return member is None or _slice_name(key) == _slice_name(proper_key(member))


def _slice_name(key: str) -> str:
    # TS 23.003 28.4.2 reserves the differentiator FFFFFF to mean that there is none.
    return key.lower().removesuffix("-ffffff")
