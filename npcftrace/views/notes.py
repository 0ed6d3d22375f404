"""What stands beside a ladder's arrows and above its lanes, in every format."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Final, NamedTuple

from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import Finding
from npcftrace.text import printable
from npcftrace.views.changes import CHANGED, REMOVED, Change
from npcftrace.views.ladder import Ladder, Lane, Rung
from npcftrace.views.paint import FAINT
from npcftrace.views.wording import clipped, duration, terse

_MOST_CHANGES: Final = 12
_LONGEST_CHANGE: Final = 140
_LONGEST_REMARK: Final = 400
_LONGEST_LABEL: Final = 80


class Note(NamedTuple):
    tone: str
    text: str
    """Printable."""


def notes_on(rung: Rung, whole: bool) -> Iterator[Note]:
    """Unless `whole`, what is long is cut short. Findings never are."""
    for remark in rung.remarks:
        yield Note(FAINT, printable(remark) if whole else clipped(remark, _LONGEST_REMARK))
    shown = rung.changes if whole else rung.changes[:_MOST_CHANGES]
    for change in shown:
        text = _worded(change)
        yield Note(change.sign, printable(text) if whole else clipped(text, _LONGEST_CHANGE))
    if len(shown) < len(rung.changes):
        yield Note(FAINT, f"and {len(rung.changes) - len(shown):,} more, which -V shows")
    yield from map(note_of, rung.findings)


def note_of(finding: Finding) -> Note:
    place = f" at {finding.pointer}" if finding.pointer else ""
    known = "" if finding.known is None else f" Known: {finding.known}"
    text = f"{finding.severity} {finding.rule}{place}: {finding.message} [{finding.clause}]{known}"
    return Note(finding.severity, printable(text))


def _worded(change: Change) -> str:
    subject = f"{change.sign} {change.pointer[1:]}"
    if change.sign == REMOVED:
        return subject
    was = f" (was {terse(change.before)})" if change.sign == CHANGED else ""
    return f"{subject}: {terse(change.after)}{was}"


def label_of(rung: Rung) -> str:
    wait = "" if rung.latency is None else f" in {duration(rung.latency)}"
    return clipped(rung.label, _LONGEST_LABEL) + wait


def frames_of(ladder: Ladder) -> list[str]:
    """For each rung. Among several files, with the file's name."""
    if len({rung.file for rung in ladder.rungs}) < 2:
        return [str(rung.frame) for rung in ladder.rungs]
    return [printable(f"{os.path.basename(rung.file)}:{rung.frame}") for rung in ladder.rungs]


def summary_of(lifecycle: Lifecycle, phase: str) -> str:
    facts = (
        lifecycle.service.api,
        lifecycle.id and f"id {lifecycle.id}",
        lifecycle.bound_to and f"bound to {lifecycle.bound_to.key}",
        phase,
    )
    return ", ".join(fact for fact in facts if fact)


def lanes_of(ladders: Iterable[Ladder]) -> dict[Lane, str]:
    """From left to right, each with a short name that no other has."""
    lanes = dict.fromkeys(lane for ladder in ladders for lane in ladder.lanes)
    seen: Counter[str] = Counter()
    names = {}
    for lane in sorted(lanes, key=lambda lane: lane.rank):
        seen[lane.kind] += 1
        names[lane] = lane.kind + (str(seen[lane.kind]) if seen[lane.kind] > 1 else "")
    return names
