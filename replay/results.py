"""What a run found."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Final

from dissect.sbi.messages import Exchange
from replay.compare import Difference
from replay.flows import Flow, Step

MOST_STRAYS: Final = 1000
"""A peer can send any number of requests that nobody expects. So many are kept in full."""


@dataclass(frozen=True, slots=True)
class Violation:
    """A rule that the live peer broke and the recorded one did not."""

    rule: str
    severity: str
    clause: str
    pointer: str | None
    message: str
    fails: bool


@dataclass(slots=True, eq=False)
class StepResult:
    index: int
    """In its flow. An unexpected request has that of the step that it followed."""
    operation: str
    sender: str
    differences: list[Difference]
    status: int | None = None
    skipped: str | None = None
    """Why it was not played."""
    violations: tuple[Violation, ...] = ()
    live: Step | None = None
    """What happened, in the recording's own names. Kept only to update the baseline."""

    @property
    def failed(self) -> bool:
        return bool(self.differences) or any(violation.fails for violation in self.violations)


@dataclass(slots=True, eq=False)
class FlowResult:
    key: str
    service: str | None
    ue: str | None
    steps: list[StepResult] = field(default_factory=list)
    due: int = 0
    """How many of its steps the run is still to reach. Above 0, it cannot pass for the same."""

    @property
    def verdict(self) -> str:
        if any(step.failed for step in self.steps):
            return "different"
        played = any(step.skipped is None for step in self.steps)
        return "same" if played and self.due <= 0 else "skipped"

    def add(self, flow: Flow, index: int, differences: list[Difference]) -> StepResult:
        step = flow.steps[index]
        result = StepResult(index, step.operation, step.sender, differences)
        self.steps.append(result)
        self.due -= 1
        return result

    def skip(self, flow: Flow, index: int, reason: str) -> None:
        self.add(flow, index, []).skipped = reason


@dataclass(slots=True, eq=False)
class Run:
    peer: str = ""
    flows: list[FlowResult] = field(default_factory=list)
    seconds: float = 0.0
    latencies: list[float] = field(default_factory=list)
    """In seconds, of each request of a flow that we sent and the peer answered."""
    problems: Counter[str] = field(default_factory=Counter)
    """Worth telling, but no difference."""
    stopped: str | None = None
    """Why the run ended early."""
    interrupted: bool = False
    deleted: int = 0
    not_deleted: list[str] = field(default_factory=list)
    by_message: dict[int, tuple[FlowResult, StepResult]] = field(default_factory=dict)
    """By the number that the tap gave it."""
    _strays: int = 0
    outside: FlowResult = field(default_factory=lambda: FlowResult("(no flow)", None, None))
    """Holds the requests that belong to no flow. It joins `flows` with the first."""

    @property
    def failed(self) -> bool:
        return any(flow.verdict == "different" for flow in self.flows)

    def begin(self, flow: Flow) -> FlowResult:
        result = FlowResult(flow.key, flow.service, flow.ue)
        self.flows.append(result)
        return result

    def record(self, flow: FlowResult, step: StepResult, exchange: Exchange) -> None:
        """Ties a step to its messages, so that a rule's finding can be traced back."""
        owner = (flow, step)
        if exchange.request is not None:
            self.by_message[exchange.request.frame] = owner
        if exchange.response is not None:
            self.by_message[exchange.response.frame] = owner

    def unexpected(
        self, flow: FlowResult | None, after: int, sender: str, exchange: Exchange
    ) -> StepResult:
        assert exchange.request is not None
        headers = exchange.request.headers
        what = f"{headers[':method'][:20]} {headers[':path'][:200]} is not in the recording"
        step = StepResult(after, "unexpected", sender, [Difference("unexpected", message=what)])
        self._strays += 1
        if self._strays > MOST_STRAYS:
            self.problem(f"an unexpected request beyond the first {MOST_STRAYS} is not listed")
            return step
        if flow is None:
            flow = self.outside
            if not flow.steps:
                self.flows.append(flow)
        flow.steps.append(step)
        self.record(flow, step, exchange)
        return step

    def problem(self, text: str) -> None:
        if text in self.problems or len(self.problems) < MOST_STRAYS:
            self.problems[text] += 1
