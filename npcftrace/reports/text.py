"""`--format text`: a summary, folded findings, associations and the health of the capture."""

import os
import textwrap
from collections.abc import Iterator
from typing import Any, BinaryIO, Final

import click

from npcftrace.analysis import Outcome
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import ERROR, NOTE, WARNING, Finding, Health, Summary
from npcftrace.reports.digest import Digest, Fold, Row
from npcftrace.reports.reporter import Presentation, Reporter, count, printable

WIDTH: Final = 100
COLOURS: Final = {ERROR: "red", WARNING: "yellow", NOTE: "cyan"}

_MOST_LISTED: Final = 8
_CONNECTIONS: Final = {
    "http2": "HTTP/2",
    "http1": "HTTP/1.1",
    "tls_undecrypted": "TLS not decrypted",
    "other_tcp": "other TCP",
}


def wrap(text: str, first: str = "", rest: str | None = None) -> list[str]:
    indent = first if rest is None else rest
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )


class TextReporter(Reporter):
    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        super().__init__(output, presentation)
        self._digest = Digest(presentation.everything)
        inputs = presentation.inputs
        self._names_files = len(inputs) > 1 or any(map(os.path.isdir, inputs))

    def on_finding(self, finding: Finding) -> None:
        self._digest.add_finding(finding)
        if self.presentation.live:
            self._write([*self._heading(finding, finding.peer, 1), *self._example(finding)])
            self.output.flush()

    def on_association(self, lifecycle: Lifecycle) -> None:
        self._digest.add_association(lifecycle)

    def finish(self, outcome: Outcome) -> None:
        lines = [""] if self.presentation.live and self._digest.folds() else []
        lines += self._summary(outcome.summary)
        sections = (
            ("Findings", [line for fold in self._digest.folds() for line in self._fold(fold)][:-1]),
            ("Associations", list(self._associations(outcome.summary))),
            ("Capture health", list(self._health(outcome.health, outcome.summary))),
        )
        for title, body in sections:
            lines += ["", self._style(title, bold=True), *body] if body else []
        self._write(lines)

    def _write(self, lines: list[str]) -> None:
        self.output.write("".join(line + "\n" for line in lines).encode())

    def _style(self, text: str, **style: Any) -> str:
        return click.style(text, **style) if self.presentation.colour else text

    def _summary(self, summary: Summary) -> Iterator[str]:
        inputs = self.presentation.inputs
        name = count(len(inputs), "input") if len(inputs) > 1 else "".join(inputs)
        seconds = (summary.end or 0) - (summary.start or 0)
        yield from wrap(
            f"{'standard input' if name == '-' else name}: {count(summary.packets, 'packet')} in "
            f"{seconds:,.1f} s, {count(summary.exchanges, 'HTTP exchange')}, "
            f"{count(summary.operations, 'Npcf operation')}",
            rest="  ",
        )
        if not summary.operations:
            yield self._style("No Npcf traffic was found.", bold=True)
            return
        numbers = {ERROR: summary.errors, WARNING: summary.warnings, NOTE: summary.notes}
        parts = (
            self._style(count(number, kind), fg=COLOURS[kind], bold=True)
            if number
            else count(0, kind)
            for kind, number in numbers.items()
        )
        yield f"{', '.join(parts)} in {count(summary.associations, 'association')}"

    def _heading(self, finding: Finding, peer: str, times: int) -> list[str]:
        repeats = f" x{times:,}" if times > 1 else ""
        first, *rest = wrap(f"{finding.rule}{repeats}, by {peer}", " " * 10)
        severity = self._style(f"{finding.severity:<8}", fg=COLOURS[finding.severity], bold=True)
        rule = self._style(finding.rule, bold=True)
        return [f"  {severity}{rule}{first[10 + len(finding.rule) :]}", *rest]

    def _example(self, finding: Finding) -> list[str]:
        subject = " ".join(filter(None, (finding.association, finding.operation, finding.pointer)))
        place = f"frame {self._frame(finding.frame, finding.file)}, {subject}  [{finding.clause}]"
        lines = [self._style(line, dim=True) for line in wrap(place, " " * 10)]
        return lines + wrap(finding.message, " " * 12)

    def _frame(self, frame: int, file: str) -> str:
        return f"{frame} of {os.path.basename(file)}" if self._names_files else str(frame)

    def _fold(self, fold: Fold) -> Iterator[str]:
        yield from self._heading(fold.first, fold.peer, fold.count)
        for finding in fold.examples.values():
            yield from self._example(finding)
        more = fold.count - len(fold.examples)
        if more:
            frames = list(dict.fromkeys(self._frame(f.frame, f.file) for f in fold.others))
            noun = "frame" if len(frames) == 1 and more == len(fold.others) else "frames"
            dots = ", ..." if more > len(fold.others) else ""
            yield from wrap(f"and {more:,} more in {noun} {', '.join(frames)}{dots}", " " * 10)
        yield ""

    def _associations(self, summary: Summary) -> Iterator[str]:
        rows = self._digest.rows()
        if not rows:
            return
        if len(rows) < summary.associations:
            for api in dict.fromkeys(api for api, _ in self._digest.states):
                states = {state: n for (of, state), n in self._digest.states.items() if of == api}
                yield from wrap(f"{api}: {_listed(states)}", "  ", "    ")
            yield ""
        header = ("key", "id", "SUPI", "state", "frame", "findings")
        table = [header, *map(self._cells, rows)]
        widths = [max(len(cells[column]) for cells in table) for column in range(len(header))]
        lines = ["  " + "  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        yield self._style(lines[0], dim=True)
        for row, line in zip(rows, lines[1:], strict=True):
            yield line
            yield from wrap(row.steps, " " * (widths[0] + 4))
        if len(rows) < summary.associations:
            more = summary.associations - len(rows)
            yield f"  and {more:,} more: see --supi, --all or --format json"

    def _cells(self, row: Row) -> tuple[str, ...]:
        warnings, errors = self._digest.tallies.get(row.key, (0, 0))
        verdict = count(errors, ERROR) if errors else count(warnings, WARNING) if warnings else ""
        name, supi = (_shortened(printable(text or "?")) for text in (row.id, row.supi))
        return row.key, name, supi, row.state, str(row.frame), verdict

    def _health(self, health: Health, summary: Summary) -> Iterator[str]:
        kinds = {label: health.connections[key] for key, label in _CONNECTIONS.items()}
        extras = {"decrypted": "tls_decrypted", "began before the capture": "joined_late"}
        among = _listed({label: health.connections[key] for label, key in extras.items()})
        facts = {
            "Connections": _listed(kinds) + (f"; of these {among}" if among else ""),
            "Other requests": _listed(health.other_apis),
            "Other packets": "" if summary.operations else _listed(health.other_packets),
        }
        if health.messages_with_unknown_headers:
            facts["Unknown headers"] = (
                f"in {count(health.messages_with_unknown_headers, 'message')}; "
                f"{count(health.inferred_operations, 'Npcf operation')} inferred"
            )
        for label, text in facts.items():
            yield from wrap(f"{label}: {text}", "  ", "    ") if text else ()
        for damage in health.damage:
            yield f"  {self._style(damage.kind, bold=True)}: {damage.count:,}"
            for example in damage.examples:
                place = (
                    f"frame {self._frame(example.frame, example.file)}: " if example.frame else ""
                )
                yield from wrap(place + example.detail, "    ", "      ")
        for advice in health.advice:
            yield from wrap(advice, "  * ", "    ")


def _listed(counts: dict[str, int]) -> str:
    parts = [f"{number:,} {name}" for name, number in counts.items() if number]
    return ", ".join(parts[:_MOST_LISTED]) + (", ..." if len(parts) > _MOST_LISTED else "")


def _shortened(text: str) -> str:
    return text if len(text) <= 23 else f"{text[:10]}...{text[-10:]}"
