"""What every output format is given, and must do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import BinaryIO

from npcftrace.analysis import Outcome
from npcftrace.engine.options import Observer
from npcftrace.records import ERROR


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
    hosts: Mapping[str, str] = field(default_factory=dict)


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
