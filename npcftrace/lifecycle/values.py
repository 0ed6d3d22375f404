"""Reading JSON values that may have any shape."""

import json
import re
from collections.abc import Iterator
from typing import Any, Final

_HEX: Final = re.compile(r"[0-9A-Fa-f]{0,256}\Z")
_LONGEST_QUOTE: Final = 120


def dig(value: Any, path: tuple[str, ...]) -> Any:
    """The value at `path`, or None."""
    for name in path:
        if type(value) is not dict:
            return None
        value = value.get(name)
    return value


def text_at(value: Any, path: tuple[str, ...]) -> str | None:
    found = dig(value, path)
    return found if type(found) is str else None


def features_at(value: Any, path: tuple[str, ...]) -> int | None:
    """A SupportedFeatures bitmask; None when it is absent or malformed."""
    digits = text_at(value, path)
    return int(digits or "0", 16) if digits is not None and _HEX.match(digits) else None


def pointer_to(*tokens: str | int) -> str:
    return "".join("/" + str(token).replace("~", "~0").replace("/", "~1") for token in tokens)


def tokens_of(pointer: str) -> list[str]:
    return [token.replace("~1", "/").replace("~0", "~") for token in pointer.split("/")[1:]]


def walk(value: Any, pattern: tuple[str, ...], pointer: str = "") -> Iterator[tuple[str, Any]]:
    """Each value other than null at `pattern`, with its pointer. `*` is every entry or item."""
    if value is None:
        return
    if not pattern:
        yield pointer, value
    elif pattern[0] == "*":
        entries = enumerate(value) if type(value) is list else ()
        for key, item in value.items() if type(value) is dict else entries:
            yield from walk(item, pattern[1:], pointer + pointer_to(key))
    elif type(value) is dict:
        yield from walk(value.get(pattern[0]), pattern[1:], f"{pointer}/{pattern[0]}")


def quote(value: Any) -> str:
    """A captured value as JSON, short enough for a message."""
    text = json.dumps(value, separators=(",", ":"))
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def either(names: tuple[str, ...] | list[str], word: str = "or") -> str:
    """`a`, `a or b`, `a, b or c`."""
    return f" {word} ".join(filter(None, (", ".join(names[:-1]), names[-1])))
