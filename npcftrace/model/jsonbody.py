"""Parses a JSON body, and finds what ordinary parsers hide."""

import codecs
import json
import re
from collections import Counter
from typing import Any, Final

import msgspec
from mypy_extensions import mypyc_attr

from npcftrace.model.problems import DEPTH_LIMIT, Problem, child, quote

_JSON_CLAUSE = "TS 29.500 5.4"
_UNIQUE_CLAUSE = "TS 29.501 6.2"
_TOO_DEEP = Problem(
    "too-deep", "", f"The body nests deeper than {DEPTH_LIMIT} levels, so it is not checked.", ""
)
_QUOTE: Final = ord('"')
_LONGEST_INTEGER = 400
_SURROGATE = r"[\ud800-\udfff]"
_CONSTANT_OUTSIDE_STRING = r'"(?:[^"\\]|\\.)*+"|(NaN|-?Infinity)'

_decode: Final = msgspec.json.Decoder().decode


def parse_body(data: bytes) -> tuple[Any, tuple[Problem, ...]]:
    """The value of a body, and its problems. The value is None if the body cannot be read.

    Of duplicate keys the last counts, as in most receivers. A byte order mark and invalid UTF-8
    are invalid JSON, but the value is still returned, so that its association can be followed.
    """
    try:
        value = _decode(data)
        strings = _count_strings(value, 1)
    except (msgspec.MsgspecError, ValueError, RecursionError):
        return _parse_slowly(data)
    # A dropped duplicate takes its quotes with it, so there was none if all are accounted for.
    spare_quotes = data.count(_QUOTE) - 2 * strings
    if spare_quotes and spare_quotes != data.replace(b"\\\\", b"").count(b'\\"'):
        return _parse_slowly(data)
    return value, ()


def _count_strings(value: object, depth: int) -> int:
    """Keys count too."""
    if isinstance(value, str):
        return 1
    if not isinstance(value, (dict, list)):
        return 0
    if depth > DEPTH_LIMIT:
        raise RecursionError
    count = 0
    if isinstance(value, dict):
        for member in value.values():
            count += 1 + _count_strings(member, depth + 1)
    else:
        for item in value:
            count += _count_strings(item, depth + 1)
    return count


@mypyc_attr(native_class=False)
class _Members(list[tuple[str, Any]]):
    """An object as it was written, with any duplicates."""


def _parse_slowly(data: bytes) -> tuple[Any, tuple[Problem, ...]]:
    text, problems = _text(data)

    def refuse_constant(name: str) -> None:
        found = (token for token in re.finditer(_CONSTANT_OUTSIDE_STRING, text) if token[1])
        raise json.JSONDecodeError(f"JSON has no {name}", text, next(found).start())

    decoder = json.JSONDecoder(
        object_pairs_hook=_Members, parse_int=_integer, parse_constant=refuse_constant
    )
    try:
        return _settle(decoder.decode(text), "", 1, problems), tuple(problems)
    except json.JSONDecodeError as error:
        return None, (_invalid(_complaint(error)),)
    except RecursionError:
        return None, (_TOO_DEEP,)


def _text(data: bytes) -> tuple[str, list[Problem]]:
    try:
        text, problems = data.decode(), []
    except UnicodeDecodeError as error:
        text = data.decode(errors="replace")
        problems = [_invalid(f"byte {error.start} is not valid UTF-8")]
    if data.startswith(codecs.BOM_UTF8):
        return text[1:], [_invalid("it starts with a byte order mark, which RFC 8259 forbids")]
    return text, problems


def _integer(digits: str) -> int | float:
    # Python refuses to convert thousands of digits. No bound tells such a number from infinity.
    return int(digits) if len(digits) <= _LONGEST_INTEGER else float(digits)


def _invalid(reason: str) -> Problem:
    return Problem("invalid-json", "", f"The body is not valid JSON: {reason}.", _JSON_CLAUSE)


def _complaint(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "it is empty"
    rest = error.doc[error.pos : error.pos + 20]
    place = f"where it reads {quote(rest)}" if rest else "where it ends"
    reason = error.msg.removesuffix(" at").removesuffix(" starting")
    reason = reason if reason.startswith("JSON") else reason[0].lower() + reason[1:]
    return f"{reason} at character {error.pos}, {place}"


def _settle(value: Any, pointer: str, depth: int, problems: list[Problem]) -> Any:
    """Turns members into dictionaries, and notes the duplicates that this drops."""
    if type(value) is str:
        return _printable(value)
    if not isinstance(value, list):
        return value
    if depth > DEPTH_LIMIT:
        raise RecursionError
    if type(value) is list:
        return [_settle(x, f"{pointer}/{i}", depth + 1, problems) for i, x in enumerate(value)]
    for key, count in Counter(key for key, _ in value).items():
        if count > 1:
            message = (
                f"The key {quote(key)} occurs {count} times in one object, but must be unique."
            )
            place = child(pointer, _printable(key))
            problems.append(Problem("duplicate-key", place, message, _UNIQUE_CLAUSE))
    members = {_printable(key): member for key, member in value}
    return {k: _settle(v, child(pointer, k), depth + 1, problems) for k, v in members.items()}


def _printable(text: str) -> str:
    # JSON may escape half of a surrogate pair, but no report could be written with it.
    return text if text.isascii() else re.sub(_SURROGATE, "\ufffd", text)
