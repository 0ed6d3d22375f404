"""Folds findings and picks associations, so that a report for a person stays short and small."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby
from typing import Final, NamedTuple

from npcftrace.baseline import steady_pointer
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import CONSUMER, NOTE, PCF, PROXY, SEVERITY_RANK, Event, Finding

MOST_FRAMES: Final = 5

_MOST_PEERS: Final = 5
_MOST_EXAMPLES: Final = 4
_MOST_ROWS: Final = 30
_MOST_TALLIES: Final = 10_000
_MOST_STEPS: Final = 8
_SENDERS: Final = {CONSUMER: "consumers", PCF: "PCFs", PROXY: "proxies"}
_NUMBERS: Final = re.compile(r"\d+")


@dataclass(slots=True)
class Fold:
    """The findings of one rule, severity and sender."""

    peer: str
    count: int = 0
    examples: dict[object, Finding] = field(default_factory=dict)
    """One for each distinct case."""
    others: dict[tuple[int, str], None] = field(default_factory=dict)
    """The first frames of the rest, with their files: one more than is shown, if there is one."""

    @property
    def first(self) -> Finding:
        return next(iter(self.examples.values()))


class Row(NamedTuple):
    start: int
    key: str
    id: str | None
    supi: str | None
    state: str
    frame: int | None
    steps: str


class Digest:
    def __init__(self, everything: bool) -> None:
        self._everything = everything
        self._folds: dict[tuple[str, str, str | None, str], Fold] = {}
        self._peers: Counter[tuple[str, str, str | None]] = Counter()
        self._rows: tuple[list[Row], list[Row]] = ([], [])
        """Without and with errors or warnings."""
        self._last_starts = [float("inf"), float("inf")]
        self.states: Counter[tuple[str, str]] = Counter()
        self.tallies: dict[str, list[int]] = {}
        """Warnings and errors, by association."""

    def add_finding(self, finding: Finding) -> None:
        key = (finding.severity, finding.rule, finding.known, finding.peer)
        fold = self._folds.get(key) or self._new_fold(finding)
        fold.count += 1
        if self._everything:
            fold.examples[fold.count] = finding
        elif not self._is_new_case(fold, finding) and len(fold.others) <= MOST_FRAMES:
            fold.others[finding.frame, finding.file] = None
        name = finding.association
        if name is not None and finding.severity != NOTE and finding.known is None:
            if name in self.tallies or self._everything or len(self.tallies) < _MOST_TALLIES:
                self.tallies.setdefault(name, [0, 0])[SEVERITY_RANK[finding.severity] - 1] += 1

    def _new_fold(self, finding: Finding) -> Fold:
        kind, peer = (finding.severity, finding.rule, finding.known), finding.peer
        self._peers[kind] += 1
        if self._peers[kind] > _MOST_PEERS and not self._everything:
            peer = f"other {_SENDERS[finding.sender]}"
        return self._folds.setdefault((*kind, peer), Fold(peer))

    @staticmethod
    def _is_new_case(fold: Fold, finding: Finding) -> bool:
        if len(fold.examples) >= _MOST_EXAMPLES:
            return False
        case = (
            finding.operation,
            _NUMBERS.sub("", steady_pointer(finding.pointer) or finding.message),
        )
        return fold.examples.setdefault(case, finding) is finding

    def add_association(self, lifecycle: Lifecycle) -> None:
        phase, flagged = lifecycle.state.phase, lifecycle.flagged
        self.states[lifecycle.service.api, phase] += 1
        if lifecycle.start > self._last_starts[flagged]:
            return
        first = lifecycle.events[0]
        frame = first.request_frame or first.response_frame
        steps = _steps(lifecycle.events, self._everything)
        if lifecycle.bound_to is not None:
            steps = f"bound to {lifecycle.bound_to.key}: {steps}"
        rows = self._rows[flagged]
        rows.append(
            Row(lifecycle.start, lifecycle.key, lifecycle.id, lifecycle.supi, phase, frame, steps)
        )
        if len(rows) > 2 * _MOST_ROWS and not self._everything:
            rows[:] = sorted(rows)[:_MOST_ROWS]
            self._last_starts[flagged] = rows[-1].start

    def folds(self) -> list[Fold]:
        """The gravest first, then as they occur."""
        return sorted(
            self._folds.values(),
            key=lambda fold: (
                -SEVERITY_RANK[fold.first.severity],
                fold.first.time,
                fold.first.frame,
            ),
        )

    def rows(self) -> list[Row]:
        """When there are too many, those with findings get the room."""
        clean, flagged = (sorted(rows) for rows in self._rows)
        return sorted((flagged + clean)[: None if self._everything else _MOST_ROWS])


def _step(event: Event) -> str:
    unknown = "(no\xa0answer)" if event.response_frame is None else "(status\xa0lost)"
    return f"{event.operation}\xa0{event.status or unknown}"


def _steps(events: list[Event], everything: bool) -> str:
    steps = []
    for step, run in groupby(events, _step):
        times = sum(1 for _ in run)
        steps.append(step + (f"\xa0x{times:,}" if times > 1 else ""))
    if len(steps) > _MOST_STEPS and not everything:
        steps[_MOST_STEPS - 3 : -2] = [f"({len(steps) - _MOST_STEPS + 1} more)"]
    return ", ".join(steps)
