"""Findings as lines for a person."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, Final

import click

from npcftrace.baseline import BASELINE
from npcftrace.records import Finding
from npcftrace.reports.digest import MOST_FRAMES, Fold
from npcftrace.text import COLOURS, wrap

_INDENT: Final = " " * 10


class FindingText:
    def __init__(self, inputs: Sequence[str], colour: bool) -> None:
        self._colour = colour
        self._names_files = len(inputs) > 1 or any(map(os.path.isdir, inputs))
        folders = [path if os.path.isdir(path) else os.path.dirname(path) for path in inputs]
        self._folder = os.path.commonpath([os.path.abspath(path) for path in folders or ["."]])

    def style(self, text: str, **style: Any) -> str:
        return click.style(text, **style) if self._colour else text

    def frame(self, frame: int, file: str) -> str:
        """Among several files, with as much of the path as tells them apart."""
        if not self._names_files or not file:
            return str(frame)
        return f"{frame} of {os.path.relpath(file, self._folder)}"

    def single(self, finding: Finding) -> list[str]:
        return [*self.heading(finding, finding.peer, 1), *self._example(finding)]

    def fold(self, fold: Fold) -> Iterator[str]:
        yield from self.heading(fold.first, fold.peer, fold.count)
        for finding in fold.examples.values():
            yield from self._example(finding)
        more = fold.count - len(fold.examples)
        if more:
            frames = [self.frame(*place) for place in fold.others]
            if len(frames) > MOST_FRAMES:
                frames[-1] = "..."
            noun = "frame" if len(frames) == 1 else "frames"
            yield from wrap(f"and {more:,} more in {noun} {', '.join(frames)}", _INDENT)

    def heading(self, finding: Finding, peer: str, times: int) -> list[str]:
        repeats = f" x{times:,}" if times > 1 else ""
        first, *rest = wrap(f"{finding.rule}{repeats}, by {peer}", _INDENT)
        if finding.known is not None:
            reason = "in the baseline" if finding.known == BASELINE else finding.known
            rest += wrap(f"known: {reason}", _INDENT)
        severity = self.style(f"{finding.severity:<8}", fg=COLOURS[finding.severity], bold=True)
        rule = self.style(finding.rule, bold=True)
        return [f"  {severity}{rule}{first[len(_INDENT + finding.rule) :]}", *rest]

    def _example(self, finding: Finding) -> list[str]:
        subject = " ".join(filter(None, (finding.association, finding.operation, finding.pointer)))
        place = f"frame {self.frame(finding.frame, finding.file)}, {subject}"
        clause = finding.clause.replace(" ", "\xa0")
        lines = [self.style(line, dim=True) for line in wrap(f"{place}  [{clause}]", _INDENT)]
        return lines + wrap(finding.message, _INDENT + "  ")
