"""What every output format is given, and must do."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO, Final

from npcftrace.analysis import Outcome
from npcftrace.engine.options import Observer
from npcftrace.masking import masked
from npcftrace.records import ERROR

WIDTH: Final = 100

# C0 and C1 controls, line separators, and the marks that reorder text on screen.
_UNPRINTABLE: Final = re.compile(
    "[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


@dataclass(frozen=True, slots=True)
class Presentation:
    inputs: Sequence[str] = ()
    colour: bool = False
    everything: bool = False
    """Fold and leave out nothing."""
    fail_on: str = ERROR
    rules: frozenset[str] | None = None
    """Those that were selected. None is all."""
    narrowed: bool = False
    """Only some associations were asked for."""
    settings: str | None = None
    """The path of the settings file in use."""


class Reporter(Observer):
    needs_messages = False
    streams = False
    """It can show a finding before the capture has ended."""

    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        self.output = output
        self.presentation = presentation
        self.live = False

    def go_live(self) -> None:
        """Someone is watching: show the findings so far, and each later one when it is known."""
        self.live = True
        self.output.flush()

    def finish(self, outcome: Outcome) -> None:
        """Write what has not been written yet."""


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
