"""The flows of a capture."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Final, NamedTuple

from dissect.sbi.messages import Exchange
from npcftrace.analysis import Source
from npcftrace.engine.options import Observer, Options
from npcftrace.filter.parser import Filter
from npcftrace.filter.sieve import run_filtered
from npcftrace.flows.convert import flow_of
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg
from npcftrace.records import NOTE, Finding
from npcftrace.text import count
from replay import flows as played
from replay.flows import CONSUMER, PCF, Flow
from replay.stories import in_order

_CAUSE_SECONDS: Final = 2.0


class Moment(NamedTuple):
    seconds: float
    relative: bool
    """To the first packet, and not to the epoch."""

    def time(self, capture_start: float) -> float:
        return self.seconds + (capture_start if self.relative else 0)


@dataclass(frozen=True, slots=True)
class Selection:
    """An association is selected when it meets every condition."""

    association: Callable[[Lifecycle], bool] | None = None
    """It is asked as the association is retired, with its messages still at hand."""
    finding: Callable[[Finding], bool] | None = None
    """One of its findings must meet this."""
    since: Moment | None = None
    until: Moment | None = None
    """It must start between the two."""
    filter: Filter | None = None
    """One of its messages must pass this."""


@dataclass(slots=True)
class Extraction:
    flows: list[Flow] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    kept_in_part: Counter[str] = field(default_factory=Counter)
    """Selected associations that are incomplete, by reason."""
    standalone: Counter[str] = field(default_factory=Counter)
    """Requests that belong to no association, by operation."""
    advice: list[str] = field(default_factory=list)

    def notes(self) -> Iterator[str]:
        for verb, counts in (("Left out", self.left_out), ("Kept in part", self.kept_in_part)):
            for reason, number in counts.most_common():
                yield f"{verb} {count(number, 'incomplete flow')}: {reason}."
        for name, number in self.standalone.items():
            yield f"Left out {count(number, f'{name} request')}: it belongs to no association."
        keys = {None, *(flow.key for flow in self.flows)}
        if unbound := sum(flow.bound_to not in keys for flow in self.flows):
            yield (
                f"The SM or AM association is missing for {count(unbound, 'flow')} of an AF."
                " A PCF rejects such a flow unless it has that session from elsewhere."
            )
        if not self.flows:
            yield from self.advice


class _Candidate(NamedTuple):
    key: str
    time: float
    flow: Flow | None
    fault: str | None


class _Collector(Observer):
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self.candidates: list[_Candidate] = []
        self.findings: dict[str | None, list[Finding]] = defaultdict(list)
        self.standalone: Counter[str] = Counter()

    def on_exchange(self, exchange: Exchange) -> None:
        leg = exchange.tag
        if isinstance(leg, Leg) and leg.type.standalone:
            self.standalone[leg.type.name] += 1

    def on_finding(self, finding: Finding) -> None:
        self.findings[finding.association].append(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        wanted = self._selection.association
        if wanted is None or wanted(lifecycle):
            self.candidates.append(_Candidate(lifecycle.key, lifecycle.time, *flow_of(lifecycle)))

    def selected(self, capture_start: float) -> Iterator[_Candidate]:
        """By the conditions that can be judged only once the capture has ended."""
        since, until, wanted = self._selection.since, self._selection.until, self._selection.finding
        for candidate in sorted(self.candidates, key=lambda candidate: candidate.time):
            early = since is not None and candidate.time < since.time(capture_start)
            late = until is not None and candidate.time > until.time(capture_start)
            has_finding = wanted is None or any(map(wanted, self.findings[candidate.key]))
            if has_finding and not early and not late:
                yield candidate


def extract(
    source: Source, options: Options, selection: Selection, keep_incomplete: bool = False
) -> Extraction:
    collector = _Collector(selection)
    options = replace(options, keep_messages=True)
    outcome = run_filtered(source, options, collector, selection.filter, every_finding=True)
    result = Extraction(advice=outcome.health.advice)
    for key, _, flow, fault in collector.selected(outcome.summary.start or 0.0):
        if flow is None or (fault and not keep_incomplete):
            result.left_out[str(fault)] += 1
            continue
        if fault:
            result.kept_in_part[fault] += 1
        serious = (found for found in collector.findings[key] if found.severity != NOTE)
        flow.findings = list(dict.fromkeys(played.Finding(f.rule, f.pointer) for f in serious))
        result.flows.append(flow)
    _start_at_zero(result.flows)
    _find_causes(result.flows)
    result.standalone = collector.standalone
    return result


def _start_at_zero(flows: list[Flow]) -> None:
    start = min((flow.steps[0].at for flow in flows), default=0.0)
    for flow in flows:
        for step in flow.steps:
            step.at = round(step.at - start, 6)


def _find_causes(flows: list[Flow]) -> None:
    """A notification that closely follows a change to a bound association is its effect.

    An AF's request reaches the association that its own is bound to, and the other way round
    (TS 29.513 5.1, 5.2). So they meet under the key of the SM or AM association.
    """
    latest: dict[tuple[str, bool], tuple[float, str]] = {}
    for number, index in in_order(flows):
        flow, step = flows[number], flows[number].steps[index]
        place, is_bound = flow.bound_to or flow.key, flow.bound_to is not None
        if step.sender == CONSUMER and step.request.method != "GET":
            latest[place, is_bound] = (step.at, flow.key)
        elif step.sender == PCF and (place, not is_bound) in latest:
            at, key = latest[place, not is_bound]
            if at >= max(flow.steps[0].at, step.at - _CAUSE_SECONDS):
                step.caused_by = key
