"""`--format text`: a summary, folded findings, associations and the health of the capture."""

from collections.abc import Iterator
from typing import BinaryIO, Final

from npcftrace.analysis import Outcome
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import ERROR, NOTE, WARNING, Finding, Health, Summary
from npcftrace.reports.digest import Digest, Row
from npcftrace.reports.finding_text import FindingText
from npcftrace.reports.reporter import Presentation, Reporter
from npcftrace.text import COLOURS, WIDTH, count, printable, wrap

_LONGEST_NAME: Final = 36
_MOST_LISTED: Final = 8
_CONNECTIONS: Final = {
    "http2": "HTTP/2",
    "http1": "HTTP/1.1",
    "tls_undecrypted": "TLS not decrypted",
    "other_tcp": "other TCP",
}


class TextReporter(Reporter):
    streams = True

    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        super().__init__(output, presentation)
        self._digest = Digest(presentation.everything)
        self._text = FindingText(presentation.inputs, presentation.colour)
        self._style = self._text.style

    def go_live(self) -> None:
        new = (fold for fold in self._digest.folds() if fold.first.known is None)
        self._write([line for fold in new for line in self._text.fold(fold)])
        super().go_live()

    def on_finding(self, finding: Finding) -> None:
        self._digest.add_finding(finding)
        if self.live and finding.known is None:
            self._write(self._text.single(finding))
            self.output.flush()

    def on_association(self, lifecycle: Lifecycle) -> None:
        self._digest.add_association(lifecycle)

    def finish(self, outcome: Outcome) -> None:
        lines = [""] if self.live and self._digest.folds() else []
        lines += self._summary(outcome.summary)
        sections = (
            ("Findings", list(self._new_findings())),
            ("Known findings", list(self._known_findings())),
            ("Associations", list(self._associations(outcome.summary))),
            ("Capture health", list(self._health(outcome.health, outcome.summary))),
        )
        for title, body in sections:
            lines += ["", self._style(title, bold=True), *body] if body else []
        self._write(lines)

    def _write(self, lines: list[str]) -> None:
        self.output.write("".join(line + "\n" for line in lines).encode())

    def _summary(self, summary: Summary) -> Iterator[str]:
        inputs = self.presentation.inputs
        name = count(len(inputs), "input") if len(inputs) > 1 else "".join(inputs)
        span = _duration((summary.end or 0) - (summary.start or 0))
        held = (
            count(summary.packets, "packet") + (f" in {span}" if summary.packets > 1 else ""),
            count(summary.exchanges, "HTTP exchange"),
            count(summary.operations, "Npcf operation"),
        )
        figures = ", ".join(figure.replace(" ", "\xa0") for figure in held)
        yield from wrap(f"{'standard input' if name == '-' else name}: {figures}", rest="  ")
        if self.presentation.settings:
            yield from wrap(f"Settings: {self.presentation.settings}", rest="  ")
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
        known = f", and {count(summary.known, 'known finding')}" if summary.known else ""
        yield f"{', '.join(parts)} in {count(summary.associations, 'association')}{known}"
        if self.presentation.narrowed and not summary.associations:
            yield "No association matches the selection."

    def _new_findings(self) -> Iterator[str]:
        folds = [fold for fold in self._digest.folds() if fold.first.known is None]
        for fold in folds:
            yield from self._text.fold(fold)
            yield ""
        if folds:
            yield self._style("  `npcftrace explain RULE` says what a rule requires.", dim=True)

    def _known_findings(self) -> Iterator[str]:
        for fold in self._digest.folds():
            if fold.first.known is not None and self.presentation.everything:
                yield from self._text.fold(fold)
            elif fold.first.known is not None:
                yield from self._text.heading(fold.first, fold.peer, fold.count)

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
        for longest in range(_LONGEST_NAME, 10, -1):
            table = [header, *(self._cells(row, longest) for row in rows)]
            widths = [max(map(len, column)) for column in zip(*table, strict=True)]
            if sum(widths) + 2 * len(widths) <= WIDTH:
                break
        lines = ["  " + "  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        yield self._style(lines[0], dim=True)
        for row, line in zip(rows, lines[1:], strict=True):
            yield line
            yield from wrap(row.steps, " " * (widths[0] + 4))
        if len(rows) < summary.associations:
            more = summary.associations - len(rows)
            yield f"  and {more:,} more: see --supi, --all or --format json"

    def _cells(self, row: Row, longest: int) -> tuple[str, ...]:
        warnings, errors = self._digest.tallies.get(row.key, (0, 0))
        verdict = count(errors, ERROR) if errors else count(warnings, WARNING) if warnings else ""
        name, supi = (_shortened(printable(text or "?"), longest) for text in (row.id, row.supi))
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
                f"in {count(health.messages_with_unknown_headers, 'message')}"
            )
        if health.inferred_operations:
            facts["Inferred from content"] = count(health.inferred_operations, "Npcf operation")
        for label, text in facts.items():
            yield from wrap(f"{label}: {text}", "  ", "    ") if text else ()
        for damage in health.damage:
            yield f"  {self._style(damage.kind, bold=True)}: {damage.count:,}"
            for example in damage.examples:
                frame = self._text.frame(example.frame, example.file)
                place = f"frame {frame}: " if example.frame else ""
                yield from wrap(place + example.detail, "    ", "      ")
        for advice in health.advice:
            yield from wrap(advice, "  * ", "    ")


def _listed(counts: dict[str, int]) -> str:
    parts = [f"{number:,}\xa0{name}" for name, number in counts.items() if number]
    return ", ".join(parts[:_MOST_LISTED]) + (", ..." if len(parts) > _MOST_LISTED else "")


def _shortened(text: str, longest: int) -> str:
    half = (longest - 3) // 2
    return text if len(text) <= longest else f"{text[:half]}...{text[-half:]}"


def _duration(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s" if seconds >= 1 else f"{max(seconds, 0) * 1000:.0f} ms"
