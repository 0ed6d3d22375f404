"""What every output format is given, and must do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import BinaryIO, Final

from npcftrace.analysis import Outcome
from npcftrace.engine.options import Observer
from npcftrace.reports.masking import masked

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
    live: bool = False
    """Someone is watching, so write each finding when it is known."""


class Reporter(Observer):
    needs_messages = False

    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        self.output = output
        self.presentation = presentation

    def finish(self, outcome: Outcome) -> None:
        """Write what has not been written yet."""


def printable(text: str) -> str:
    """Captured text must not steer the terminal, or give away a token."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], masked(text))


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
