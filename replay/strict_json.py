"""Reads JSON that a person may have edited, and says where it is wrong."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from replay.errors import ReplayError
from replay.pointers import child

_SURROGATE = re.compile("[\ud800-\udfff]")
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"|[][{}]')
_EXCERPT = 20


class _Fault(NamedTuple):
    """Stands in for a value, since the parser's hooks are not told where they are."""

    problem: str


def loads(text: str, max_depth: int) -> Any:
    """Refuses what could not be sent as it is written."""
    try:
        document = json.loads(text, object_pairs_hook=_members, parse_int=_integer)
        for pointer, problem in _faults(document, max_depth):
            raise ReplayError(f"at {pointer or 'the top'}: {problem}")
    except json.JSONDecodeError as error:
        raise ReplayError(_at(text, error.pos, error.msg.removesuffix(" at"))) from error
    except RecursionError as error:
        raise ReplayError(_too_deep(text, max_depth)) from error
    return document


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Fault:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
    return _Fault(f'the object has the member "{name}" twice')


def _integer(digits: str) -> int | _Fault:
    with suppress(ValueError):
        return int(digits)
    return _Fault("the number has too many digits")


def _faults(value: Any, levels: int) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(name, str) and not name.isascii():
                yield from _faults(name, levels)
            for pointer, problem in _faults(item, levels - 1):
                yield child("", str(name)) + pointer, problem
    elif isinstance(value, _Fault):
        yield "", value.problem
    elif isinstance(value, float) and not math.isfinite(value):
        yield "", "the number is not finite, and JSON has no such number"
    elif isinstance(value, str) and not value.isascii() and _SURROGATE.search(value):
        yield "", "a \\u escape is half of a surrogate pair"


def _too_deep(text: str, max_depth: int) -> str:
    depth = place = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > max_depth:
            place = token.start()
            break
    return _at(text, place, f"nested more than {max_depth} levels deep")


def _at(text: str, place: int, problem: str) -> str:
    """The excerpt is escaped, so that a curly quote or a no-break space shows as one."""
    line, column = text.count("\n", 0, place) + 1, place - text.rfind("\n", 0, place)
    excerpt = text[place : place + _EXCERPT].partition("\n")[0]
    where = "the end of the file" if place >= len(text) else ascii(excerpt or "\n")
    return f"line {line}, column {column}: {problem}, at {where}"
