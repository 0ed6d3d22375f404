"""Times, durations and JSON values as short text."""

import json
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, Final

from npcftrace.text import WIDTH, printable

_PLAIN_WORD: Final = re.compile(r"(?!(?:true|false|null)\Z)[0-9]*[A-Za-z][A-Za-z0-9_-]*")


def utc(time: float) -> str:
    """Like 2026-01-31 14:05:00.000123."""
    try:
        return datetime.fromtimestamp(time, UTC).isoformat(" ", "microseconds")[:26]
    except (OverflowError, ValueError, OSError):
        return "????-??-?? ??:??:??.??????"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    number, unit = (seconds, "s") if abs(seconds) >= 0.9995 else (seconds * 1000, "ms")
    return f"{number:.{0 if number >= 99.95 else 1 if number >= 9.995 else 2}f} {unit}"


def clipped(text: str, width: int) -> str:
    """Printable. It is masked first, as half a token may not look like one."""
    text = printable(text)
    return text if len(text) <= width else text[: width - 1] + "…"


def inline(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def terse(value: Any) -> str:
    """Like JSON, without the quotes that a reader does not need."""
    if type(value) is dict:
        return "{" + ", ".join(f"{terse(k)}: {terse(v)}" for k, v in value.items()) + "}"
    if type(value) is list:
        return f"[{', '.join(map(terse, value))}]"
    return value if type(value) is str and _PLAIN_WORD.fullmatch(value) else inline(value)


def json_lines(value: Any, indent: str, head: str = "", tail: str = "") -> Iterator[str]:
    """Indented JSON, in which whatever fits on a line stays on one."""
    line = f"{indent}{head}{inline(value)}{tail}"
    if len(line) <= WIDTH or type(value) not in (dict, list) or not value:
        yield printable(line)
        return
    is_object = type(value) is dict
    yield printable(f"{indent}{head}{'{' if is_object else '['}")
    for number, item in enumerate(value, 1):
        name, member = (f"{inline(item)}: ", value[item]) if is_object else ("", item)
        yield from json_lines(member, indent + "  ", name, "," * (number < len(value)))
    yield f"{indent}{'}' if is_object else ']'}{tail}"
