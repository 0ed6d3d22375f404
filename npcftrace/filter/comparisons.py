"""Turns an operator and a literal into a test of one value of a field."""

import difflib
import ipaddress
import operator
import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from functools import lru_cache
from typing import Any, Final

from npcftrace.filter.fields import ADDRESS, FLAG, JSON, NUMBER, TIME, Field
from npcftrace.filter.tokens import WORD, FilterError, Token
from npcftrace.lifecycle.values import either
from npcftrace.subscribers import normal_supis

Check = Callable[[Any], bool]

_ORDERINGS: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "==": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_NUMBER: Final = re.compile(
    r"(-?[0-9]{1,30}(?:\.[0-9]+)?|-?\.[0-9]+)(s|ms|us)?|0x[0-9a-fA-F]{1,30}"
)
_PER_SECOND: Final = {"s": 1, "ms": 1_000, "us": 1_000_000}
_CONSTANTS: Final = {"true": True, "false": False, "null": None}
_FLAGS: Final = {"true": True, "1": True, "false": False, "0": False}
_DAY: Final = 86_400
_FEW_CHOICES: Final = 5

_address: Final = lru_cache(maxsize=4096)(ipaddress.ip_address)


def check_for(field: Field, sign: Token, literal: Token) -> Check:
    """`sign` is ==, an ordering, contains or matches."""
    searches = sign.text in ("contains", "matches")
    if searches and field.kind in (NUMBER, TIME, FLAG):
        raise FilterError(f"{sign.text} takes text, which {field.name} is not.", sign)
    if not searches and sign.text != "==" and field.kind in (ADDRESS, FLAG):
        raise FilterError(f"{field.name} has no order.", sign)
    if sign.text == "contains":
        return lambda value: type(value) in (str, dict) and literal.text in value
    if sign.text == "matches":
        return _pattern(literal)
    compare = _ORDERINGS[sign.text]
    if field.kind == ADDRESS:
        return _network(literal)
    if field.kind == TIME:
        return _moment(compare, literal)
    if field.kind in (NUMBER, FLAG):
        wanted = _FLAGS.get(literal.text.lower()) if field.kind == FLAG else _number(literal.text)
        if wanted is None:
            kind = "true or false" if field.kind == FLAG else "a number"
            raise FilterError(f"{field.name} is {kind}.", literal)
        return lambda value: compare(value, wanted)
    if sign.text == "==":
        return _json_equal(literal) if field.kind == JSON else _text_equal(field, literal)
    return _ordered(compare, literal)


def _number(text: str) -> float | None:
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    if match[1] is None:
        return int(text, 16)
    number = float(match[1]) if "." in text else int(match[1])
    return number / _PER_SECOND[match[2]] if match[2] else number


def _text_equal(field: Field, literal: Token) -> Check:
    text = literal.text
    if field.choices and text not in field.choices:
        near = difflib.get_close_matches(text, field.choices, 1)
        hint = f" Did you mean {near[0]}?" if near else ""
        if not near and len(field.choices) <= _FEW_CHOICES:
            hint = f" It is {either(field.choices)}."
        raise FilterError(f"No {field.name} is called {text}.{hint}", literal)
    if field.caseless:
        lowered = text.lower()
        return lambda value: bool(value.lower() == lowered)
    return (normal_supis([text]) if field.name == "supi" else {text}).__contains__


def _json_equal(literal: Token) -> Check:
    """What is quoted equals only a string."""
    text, number = literal.text, _number(literal.text)
    if literal.kind == WORD and text in _CONSTANTS:
        return lambda value: value is _CONSTANTS[text]
    if literal.kind == WORD and number is not None:
        return lambda value: value == (number if type(value) in (int, float) else text)
    return lambda value: bool(value == text)


def _ordered(compare: Callable[[Any, Any], bool], literal: Token) -> Check:
    """Against a number, text counts as the number that it spells."""
    wanted = _number(literal.text) if literal.kind == WORD else None
    if wanted is None:
        return lambda value: type(value) is str and compare(value, literal.text)

    def check(value: Any) -> bool:
        number = _number(value) if type(value) is str else value
        return type(number) in (int, float) and compare(number, wanted)

    return check


def _network(literal: Token) -> Check:
    try:
        network = ipaddress.ip_network(literal.text, strict=False)
    except ValueError:
        hint = "Expected an IP address, or a network like 10.0.0.0/8. For a name, use from or to."
        raise FilterError(hint, literal) from None
    return lambda value: _address(value) in network


def _moment(compare: Callable[[Any, Any], bool], literal: Token) -> Check:
    text, epoch = literal.text, _number(literal.text)
    if epoch is not None:
        return lambda value: compare(value, epoch)
    any_day = text[2:3] == ":"
    try:
        if any_day:
            moment = datetime.combine(date(1970, 1, 2), time.fromisoformat(text))
        else:
            moment = datetime.fromisoformat(text)
        wanted = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        hint = 'Expected a time like "2026-01-31 14:05:00", "14:05:00", or seconds since 1970.'
        raise FilterError(hint, literal) from None
    if any_day:
        return lambda value: compare(round(value % _DAY, 6), round(wanted % _DAY, 6))
    return lambda value: compare(value, wanted)


def _pattern(literal: Token) -> Check:
    """RE2 never backtracks, so its time is linear in the text, whatever the pattern."""
    import re2

    options = re2.Options()
    options.case_sensitive = options.log_errors = False
    try:
        search = re2.compile(literal.text.encode(errors="replace"), options).search
    except re2.error as error:
        reason = error.args[0].decode(errors="replace")
        raise FilterError(f"This is no RE2 pattern: {reason}", literal) from None
    return lambda value: type(value) is str and search(value.encode(errors="replace")) is not None
