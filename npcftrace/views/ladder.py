"""The ladder diagram of some associations, as data."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from npcftrace.engine.peers import Peers
from npcftrace.lifecycle.history import Lifecycle, Step
from npcftrace.lifecycle.operation import Part
from npcftrace.lifecycle.values import dig
from npcftrace.records import CONSUMER, PROXY, Finding, RelatedCall
from npcftrace.views.changes import Change, features_stated, policy_changes
from npcftrace.views.message import Place, described

_MOST_PEERS: Final = 3
"""Of one NF type. Any more share the last one's lane."""
_CONSUMER, _PROXY, _PCF, _BEHIND = range(4)
_MERELY_OPENS: Final = ("unconfirmed", "active")


class Lane(NamedTuple):
    rank: int
    """Consumers stand on the left, and what the PCF calls on the right."""
    kind: str
    host: str = ""


@dataclass(slots=True)
class Rung:
    """One message. An operation that passed a proxy is drawn once, from end to end."""

    file: str
    frame: int
    time: float
    sender: Lane
    receiver: Lane
    is_request: bool
    label: str
    failed: bool = False
    """An answer that is a failure, or a request that has no answer."""
    latency: float | None = None
    request: "Rung | None" = None
    """What it answers."""
    remarks: list[str] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


class Ladder(NamedTuple):
    title: str
    lifecycles: Sequence[Lifecycle]
    lanes: list[Lane]
    rungs: list[Rung]


def stories(lifecycles: Iterable[Lifecycle]) -> list[list[Lifecycle]]:
    """By UE, in the order in which they begin. An association with no SUPI stands alone."""
    groups: dict[str | Lifecycle, list[Lifecycle]] = defaultdict(list)
    for lifecycle in sorted(lifecycles, key=lambda each: each.start):
        groups[lifecycle.supi or lifecycle].append(lifecycle)
    return list(groups.values())


def ladder_of(
    story: Sequence[Lifecycle], findings: Iterable[Finding], hosts: Mapping[str, str]
) -> Ladder:
    """The analysis must have kept messages. `findings` are those of these associations."""
    by_place: dict[tuple[str | None, Place], list[Finding]] = defaultdict(list)
    for finding in findings:
        by_place[finding.association, (finding.file, finding.frame)].append(finding)
    lanes = _Lanes()
    rungs: list[Rung] = []
    for lifecycle in story:
        pcf = lanes.named(_PCF, lifecycle.pcf or "PCF")
        for step, consumer in _with_consumers(lifecycle, Peers(hosts)):
            own = _rungs_of_step(step, lifecycle, lanes.named(_CONSUMER, consumer), pcf)
            for rung in own:
                rung.findings = by_place.pop((lifecycle.key, (rung.file, rung.frame)), [])
            rungs += own
        for call in lifecycle.related or ():
            rungs += _rungs_of_call(call, pcf)
    _place_the_rest(by_place, story, rungs)
    one_file = len({rung.file for rung in rungs}) == 1
    rungs.sort(key=lambda rung: (0 if one_file else rung.time, rung.frame))
    _name_overlapping_requests(rungs)
    used = dict.fromkeys(lane for rung in rungs for lane in (rung.sender, rung.receiver))
    title = story[0].supi or f"{story[0].key} (SUPI unknown)"
    return Ladder(title, story, sorted(used, key=lambda lane: lane.rank), rungs)


class _Lanes:
    def __init__(self) -> None:
        self._hosts: dict[str, list[str]] = defaultdict(list)

    def named(self, rank: int, peer: str) -> Lane:
        """`peer` is a name as in the report: a type, a host, and perhaps a user-agent."""
        kind, host, *_ = (*peer.split(" "), "")
        hosts = self._hosts[kind]
        if host not in hosts and len(hosts) < _MOST_PEERS:
            hosts.append(host)
        return Lane(rank, kind, host if host in hosts else "others")


def _with_consumers(lifecycle: Lifecycle, peers: Peers) -> Iterator[tuple[Step, str]]:
    """Another instance takes an association over by giving a callback URI of its own."""
    consumer = None
    for step in lifecycle.steps or ():
        first = step.operation.legs[0]
        if step.operation.sender == CONSUMER and (consumer is None or first.callback_uris):
            consumer = peers.client(first, CONSUMER)
        yield step, consumer or lifecycle.consumer or lifecycle.service.consumer


def _rungs_of_step(step: Step, lifecycle: Lifecycle, consumer: Lane, pcf: Lane) -> list[Rung]:
    operation = step.operation
    client, server = (consumer, pcf) if operation.sender == CONSUMER else (pcf, consumer)
    request, response = operation.request, operation.response
    if operation.answerer == PROXY:
        server = Lane(_PROXY, "proxy")
    rungs = []
    if request is not None:
        label = f"{lifecycle.key} {operation.type.name}"
        asked = _rung(request, client, server, True, label if response else f"{label} (no answer)")
        asked.failed, asked.remarks = response is None, list(_request_remarks(step, request))
        rungs.append(asked)
    if response is not None:
        label = f"{operation.status or '?'} {operation.cause or ''}".rstrip()
        if request is None:
            label += f" to {lifecycle.key} {operation.type.name}"
        answer = _rung(response, server, client, False, label)
        answer.request = rungs[0] if rungs else None
        answer.failed = (operation.status or 0) >= 400
        answer.latency = response.message.time - request.message.time if request else None
        answer.remarks = list(_answer_remarks(step, lifecycle))
        rungs.append(answer)
    # A delta is shown where it was sent, though it holds only from its answer on.
    carrier = rungs[0] if operation.type.policy_in == "request" else rungs[-1]
    carrier.changes = policy_changes(step)
    return rungs


def _rung(part: Part, sender: Lane, receiver: Lane, is_request: bool, label: str) -> Rung:
    message = part.message
    return Rung(message.file, message.frame, message.time, sender, receiver, is_request, label)


def _request_remarks(step: Step, request: Part) -> Iterator[str]:
    operation = step.operation
    if operation.inferred:
        yield f"{' and '.join(operation.inferred)} inferred, as the capture lacks some headers"
    if (offered := features_stated(step, in_request=True)) is not None:
        yield f"offers {', '.join(offered) or 'no features'}"
    reported = request.body.get(operation.service.reported_in)
    if operation.type.name == "update" and type(reported) is list:
        yield f"reports {', '.join(map(str, reported)) or 'no trigger'}"
    events = request.body.get("evNotifs") or request.body.get("repEvents")
    if type(events) is list:
        yield f"reports {', '.join(str(dig(event, ('event',))) for event in events)}"
    cause = request.body.get("termCause") or request.body.get("cause")
    if operation.type.name == "terminate" and cause:
        yield f"because of {cause}"


def _answer_remarks(step: Step, lifecycle: Lifecycle) -> Iterator[str]:
    operation = step.operation
    if (agreed := features_stated(step, in_request=False)) is not None:
        yield f"agrees to {', '.join(agreed) or 'no features'}"
    if (operation.status or 0) >= 400:
        for call in operation.related:
            if call.failed:
                frame = call.response_frame or call.request_frame
                yield f"behind it, the {_callee(call).kind} call fails in frame {frame}"
    phase = step.after.phase
    if phase != step.before.phase and phase not in _MERELY_OPENS:
        yield f"{lifecycle.key} is {phase}"


def _callee(call: RelatedCall) -> Lane:
    return Lane(_BEHIND, call.api[1:].partition("-")[0].upper())


def _rungs_of_call(call: RelatedCall, pcf: Lane) -> Iterator[Rung]:
    callee = _callee(call)
    unanswered = call.response_frame is None
    label = described(call.method, call.path) + " (no answer)" * unanswered
    asked = Rung(call.file, call.request_frame, call.time, pcf, callee, True, label, unanswered)
    yield asked
    if call.response_frame is not None:
        label = f"{call.status or '?'} {call.cause or ''}".rstrip()
        time = call.time + (call.latency or 0)
        place = call.file, call.response_frame
        yield Rung(*place, time, callee, pcf, False, label, call.failed, call.latency, asked)


def _name_overlapping_requests(rungs: list[Rung]) -> None:
    """An answer needs no name only if its request is the last arrow between its two lanes."""
    latest: dict[tuple[Lane, Lane], Rung] = {}
    for rung in rungs:
        asked = latest.pop((rung.receiver, rung.sender), None) if rung.request else None
        if rung.is_request:
            latest[rung.sender, rung.receiver] = rung
        elif rung.request is not None and rung.request is not asked:
            rung.label += f" to {rung.request.label}"


def _place_the_rest(
    by_place: dict[tuple[str | None, Place], list[Finding]],
    story: Sequence[Lifecycle],
    rungs: list[Rung],
) -> None:
    """A finding on another hop of a message goes to the hop that is drawn."""
    drawn = {(rung.file, rung.frame): rung for rung in rungs}
    for lifecycle in story if by_place else ():
        for operation, _, _ in lifecycle.steps or ():
            for leg in operation.legs:
                halves = (leg.request, operation.request), (leg.response, operation.response)
                for part, shown in halves:
                    shown = shown or operation.request or operation.response
                    if part is not None and shown is not None:
                        found = by_place.pop((lifecycle.key, _place(part)), [])
                        drawn[_place(shown)].findings += found


def _place(part: Part) -> Place:
    return part.message.file, part.message.frame
