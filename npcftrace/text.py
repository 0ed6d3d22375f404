"""Text for a person, as every report and view writes it."""

import re
import textwrap
from typing import Final

from npcftrace.masking import masked
from npcftrace.records import ERROR, NOTE, WARNING

WIDTH: Final = 100
COLOURS: Final = {ERROR: "red", WARNING: "yellow", NOTE: "cyan"}

# C0 and C1 controls, line separators, and the marks that reorder text on screen.
_UNPRINTABLE: Final = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Captured text must not steer the terminal, or give away a token."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], masked(text))


def wrap(text: str, first: str = "", rest: str | None = None) -> list[str]:
    """Printable lines with these indents. A no-break space holds two words together."""
    lines = textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=first if rest is None else rest,
        break_on_hyphens=False,
    )
    return [line.replace("\xa0", " ") for line in lines]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
