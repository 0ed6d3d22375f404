"""What is wrong with a body, and the words and pointers that say so."""

import json
import math
from typing import Any, Final, NamedTuple

DEPTH_LIMIT: Final = 64
_LONGEST_QUOTE = 60


class Problem(NamedTuple):
    """One fault of a body. docs/data-model.md lists the kinds."""

    kind: str
    pointer: str
    message: str
    clause: str
    # For a misspelt name, the pointer of the attribute that was meant.
    meant: str = ""


def child(pointer: str, name: str) -> str:
    """The JSON Pointer (RFC 6901) of a member."""
    return f"{pointer}/{name.replace('~', '~0').replace('/', '~1')}"


def quote(value: Any) -> str:
    """A captured value as JSON: short, and safe to print."""
    if type(value) is float and math.isinf(value):
        return "a huge number"
    try:
        text = json.dumps(value[:_LONGEST_QUOTE] if type(value) is str else value)
    except (RecursionError, ValueError):
        return "a huge value"
    return text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."
