"""Gathers an analysis, and writes the page when it has ended."""

from collections import Counter
from importlib.metadata import version
from typing import Any, BinaryIO, Final

from dissect.sbi.messages import Exchange
from npcftrace.analysis import Outcome
from npcftrace.catalog import RULES
from npcftrace.garbage import rare_collections
from npcftrace.json_text import json_text
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import SEVERITY_RANK, Finding, Summary
from npcftrace.reports.html.page import render
from npcftrace.reports.html.payload import Payload
from npcftrace.reports.html.selection import Room, Selection
from npcftrace.reports.html.timeline import Timeline
from npcftrace.reports.reporter import Presentation, Reporter
from npcftrace.text import count
from npcftrace.views.message import ExchangeView
from npcftrace.views.parties import Parties

ROOM: Final = Room(messages=50_000, body_bytes=100_000_000)


class HtmlReporter(Reporter):
    needs_messages = True

    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        super().__init__(output, presentation)
        room = None if presentation.everything else ROOM
        self._selection = Selection(room, presentation.narrowed)
        self._timeline = Timeline()
        self._parties = Parties(presentation.hosts)
        self._forwarded: set[tuple[int, int, int]] = set()
        self._findings: list[Finding] = []

    def on_finding(self, finding: Finding) -> None:
        self._findings.append(finding)
        self._selection.add_finding(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        self._selection.add_association(lifecycle)

    def on_request(self, exchange: Exchange) -> None:
        self._parties.on_request(exchange)

    def on_exchange(self, exchange: Exchange) -> None:
        if self._parties.on_exchange(exchange):
            self._forwarded.add(_identity(exchange))
        self._timeline.add(exchange)
        self._selection.add_exchange(exchange)

    @rare_collections()
    def finish(self, outcome: Outcome) -> None:
        summary, findings = outcome.summary, self._findings
        views = list(map(self._view, self._selection.chosen()))
        payload = Payload(views, findings, self.presentation.hosts)
        rules = {finding.rule: RULES[finding.rule] for finding in findings}
        data = {
            "version": version("npcftrace"),
            "inputs": self.presentation.inputs,
            "summary": summary,
            "health": outcome.health,
            "omission": self._omission(payload, summary),
            "timeline": self._timeline.series(summary.start or 0.0),
            "tallies": _tallies(findings),
            "rules": [(name, rule.summary, rule.explanation) for name, rule in rules.items()],
            **payload.members(),
        }
        self.output.write(render(json_text(data).encode()))

    def _view(self, exchange: Exchange) -> ExchangeView:
        forwarded = _identity(exchange) in self._forwarded
        return ExchangeView(exchange, *self._parties.of(exchange), forwarded)

    def _omission(self, payload: Payload, summary: Summary) -> str | None:
        if not self._selection.is_cut:
            if self.presentation.narrowed:
                return "Only the selected associations are listed. The plots cover all traffic."
            return None
        absent = (
            count(summary.exchanges - len(payload.exchanges), "exchange"),
            count(summary.associations - len(payload.lifecycles), "association"),
            count(len(self._findings) - len(payload.findings), "finding"),
        )
        return (
            f"A report holds {count(ROOM.messages, 'message')} and "
            f"{ROOM.body_bytes / 1e6:g} MB of bodies, and associations with findings go first. "
            f"Left out: {', '.join(absent)}. The totals and the plots count them all. "
            "To see them, select with --supi or -Y, or lift the limit with --all."
        )


def _identity(exchange: Exchange) -> tuple[int, int, int]:
    """Names an exchange without keeping it in memory."""
    return exchange.connection.id, exchange.stream, exchange.end_order


def _tallies(findings: list[Finding]) -> list[dict[str, Any]]:
    """By rule and sender: the gravest first, then the most frequent."""
    counts = Counter((f.severity, bool(f.known), f.rule, f.peer) for f in findings)
    rows = [
        {"severity": severity, "known": known, "rule": rule, "peer": peer, "count": number}
        for (severity, known, rule, peer), number in counts.most_common()
    ]
    return sorted(rows, key=lambda row: (row["known"], -SEVERITY_RANK[str(row["severity"])]))
