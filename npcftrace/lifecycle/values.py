"""Reading JSON values that may have any shape."""

import json
import re
from functools import lru_cache
from typing import Any, Final

_HEX: Final = re.compile(r"[0-9A-Fa-f]*\Z")
_LONGEST_MASK: Final = 256
_LONGEST_QUOTE: Final = 120
_compact: Final = json.JSONEncoder(separators=(",", ":")).encode


def dig(value: Any, path: tuple[str, ...]) -> Any:
    """The value at `path`, or None."""
    for name in path:
        if not isinstance(value, dict):
            return None
        value = value.get(name)
    return value


def text_at(value: Any, path: tuple[str, ...]) -> str | None:
    found = dig(value, path)
    return found if type(found) is str else None


def features_at(value: Any, path: tuple[str, ...]) -> int | None:
    """A SupportedFeatures bitmask; None when it is absent or malformed."""
    digits = text_at(value, path)
    return None if digits is None or len(digits) > _LONGEST_MASK else _mask(digits)


@lru_cache(maxsize=1024)
def _mask(digits: str) -> int | None:
    return int(digits or "0", 16) if _HEX.match(digits) else None


def pointer_to(*tokens: str | int) -> str:
    return "".join("/" + str(token).replace("~", "~0").replace("/", "~1") for token in tokens)


def tokens_of(pointer: str) -> list[str]:
    return [token.replace("~1", "/").replace("~0", "~") for token in pointer.split("/")[1:]]


def walk(value: Any, pattern: tuple[str, ...], pointer: str = "") -> list[tuple[str, Any]]:
    """Each value other than null at `pattern`, with its pointer. `*` is every entry or item."""
    found = [] if value is None else [(pointer, value)]
    for step in pattern:
        parents, found = found, []
        for place, parent in parents:
            if step != "*":
                if isinstance(parent, dict) and (child := parent.get(step)) is not None:
                    found.append((f"{place}/{step}", child))
            elif isinstance(parent, dict):
                found += [(place + pointer_to(k), v) for k, v in parent.items() if v is not None]
            elif isinstance(parent, list):
                found += [(f"{place}/{i}", v) for i, v in enumerate(parent) if v is not None]
    return found


def holds_any(value: dict[str, Any], names: tuple[str, ...]) -> bool:
    return any(name in value for name in names)


def quote(value: Any) -> str:
    """A captured value as JSON, short enough for a message."""
    text = _compact(value)
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def either(names: tuple[str, ...] | list[str], word: str = "or") -> str:
    """`a`, `a or b`, `a, b or c`."""
    return f" {word} ".join(filter(None, (", ".join(names[:-1]), names[-1])))
