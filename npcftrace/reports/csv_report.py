"""`--format csv`: a row for each finding, with the members that it has in JSON."""

import csv
import io
from collections.abc import Iterable
from typing import BinaryIO, Final

import msgspec

from npcftrace.analysis import Outcome
from npcftrace.records import Finding
from npcftrace.reports.reporter import Presentation, Reporter
from npcftrace.text import printable

_FORMULA_STARTS: Final = ("=", "+", "-", "@")


class CsvReporter(Reporter):
    streams = True

    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        super().__init__(output, presentation)
        self._started = False

    def on_finding(self, finding: Finding) -> None:
        self._start()
        self.output.write(csv_row(msgspec.structs.astuple(finding)))
        if self.live:
            self.output.flush()

    def finish(self, outcome: Outcome) -> None:
        self._start()

    def _start(self) -> None:
        """Not before the capture has proved readable."""
        if not self._started:
            self._started = True
            self.output.write(csv_row(Finding.__struct_fields__))


def csv_row(cells: Iterable[object]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return line.getvalue().encode()


def _inert(text: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, and some split cells at semicolons."""
    parts = printable(text).split(";")
    return ";".join(f"'{p}" if p.lstrip(' "').startswith(_FORMULA_STARTS) else p for p in parts)
