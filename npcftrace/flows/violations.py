"""Puts live traffic through the rules, and keeps what the recording did not already break."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from dissect.sbi.messages import ANSWERED, Connection, Endpoint, Exchange, Message
from npcftrace.baseline import steady_pointer
from npcftrace.catalog import SERVICES
from npcftrace.engine.analyzer import Analyzer
from npcftrace.engine.options import Observer, Options
from npcftrace.records import NOTE, SEVERITY_RANK, Finding
from replay.flows import CONSUMER, ID, RESOURCE, Flow, Payload, flow_key, location_of
from replay.http2.origin import path_of
from replay.http2.tap import now
from replay.notifier import notification_paths
from replay.payloads import content, encode, sendable
from replay.results import FlowResult, Run, Violation
from replay.stories import Story, in_order, stories

_CITATION = re.compile(r"\(frame ([0-9]{1,12})\)")

_Kind = tuple[str, str]
"""A rule, and the attribute that breaks it."""


class _Findings(Observer):
    def __init__(self) -> None:
        self.serious: list[Finding] = []

    def on_finding(self, finding: Finding) -> None:
        if finding.severity != NOTE and finding.known is None:
            self.serious.append(finding)


class LiveRules:
    def __init__(self, flows: list[Flow], options: Options, our_side: str, fail_on: str) -> None:
        self._flows = flows
        self._options = options
        self._our_side = our_side
        self._failing_rank = SEVERITY_RANK.get(fail_on, len(SEVERITY_RANK))
        self._findings = _Findings()
        self.analyzer = Analyzer(SERVICES, options, self._findings)

    def judge(self, run: Run) -> None:
        self.analyzer.finish(now())
        owned = [
            (finding, *run.by_message[finding.frame])
            for finding in self._findings.serious
            if finding.sender != self._our_side and finding.frame in run.by_message
        ]
        known = self._known({flow_key(flow.key) for _, flow, _ in owned})
        for finding, flow, step in owned:
            if _kind(finding.rule, finding.pointer) not in known[flow_key(flow.key)]:
                fails = SEVERITY_RANK[finding.severity] >= self._failing_rank
                facts = (finding.rule, finding.severity, finding.clause, finding.pointer)
                step.violations += (
                    Violation(*facts, _in_steps(finding.message, flow, run), fails),
                )

    def _known(self, keys: set[str]) -> dict[str, set[_Kind]]:
        """What `extract` found, and what today's rules find in the flows as they now stand."""
        known: dict[str, set[_Kind]] = defaultdict(set)
        for story in stories(self._flows):
            if any(flow.key in keys for flow in story):
                for flow in story:
                    known[flow.key].update(_kind(f.rule, f.pointer) for f in flow.findings)
                for finding in _findings_in(story, self._options):
                    known[finding.file].add(_kind(finding.rule, finding.pointer))
        return known


def _in_steps(message: str, own: FlowResult, run: Run) -> str:
    """A rule cites frames, and a live run has none."""

    def step_of(found: re.Match[str]) -> str:
        if int(found[1]) not in run.by_message:
            return found[0]
        flow, step = run.by_message[int(found[1])]
        name = "" if flow is own else f"{flow.key} "
        return f"({name}{'after ' if step.operation == 'unexpected' else ''}step {step.index + 1})"

    return _CITATION.sub(step_of, message)


def _kind(rule: str, pointer: str | None) -> _Kind:
    return rule, steady_pointer(pointer)


def _findings_in(story: Story, options: Options) -> Iterable[Finding]:
    """Each has the key of its flow as its file."""
    findings = _Findings()
    analyzer = Analyzer(SERVICES, options, findings)
    for exchange in _exchanges(story):
        response, exchange.response = exchange.response, None
        analyzer.on_request(exchange)
        exchange.response, exchange.outcome = response, ANSWERED
        analyzer.on_exchange(exchange)
    analyzer.finish(max(flow.steps[-1].at for flow in story))
    return findings.serious


def _exchanges(story: Story) -> Iterator[Exchange]:
    consumer, pcf = Endpoint("192.0.2.1", 80), Endpoint("192.0.2.2", 80)
    to_pcf, to_consumer = Connection(1, consumer, pcf), Connection(2, pcf, consumer)
    callbacks = [notification_paths(flow) for flow in story]
    for count, (number, index) in enumerate(in_order(story), 1):
        flow, step = story[number], story[number].steps[index]
        resource = path_of(location_of(flow))
        own_path = step.request.path.replace(RESOURCE, resource).replace(ID, flow.id or "")
        line = {":method": step.request.method, ":path": callbacks[number].get(index, own_path)}
        request = _message(line, step.request, 2 * count, step.at, flow.key)
        status = {":status": str(step.response.status)}
        response = _message(status, step.response, 2 * count + 1, step.at, flow.key)
        connection = to_pcf if step.sender == CONSUMER else to_consumer
        yield Exchange(
            connection, count, request, response, end_time=step.at, end_order=response.order
        )


def _message(line: dict[str, str], payload: Payload, number: int, at: float, key: str) -> Message:
    return Message(line | sendable(payload), encode(content(payload)), number, at, number, key)
