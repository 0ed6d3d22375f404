"""Accepts what a live peer did as the new recording."""

from typing import NamedTuple, TypeVar

from msgspec import structs

from dissect.sbi.messages import Message
from replay.errors import ReplayError
from replay.flows import (
    CALLBACK,
    CONSUMER,
    PCF,
    Finding,
    Flow,
    Request,
    Response,
    Step,
    location_of,
)
from replay.http2.origin import last_segment, path_of, split_api_root
from replay.payloads import as_path, recorded_request, recorded_response
from replay.playing import MISSING, NO_ANSWER, Playing, callbacks_in
from replay.results import FlowResult, Run

P = TypeVar("P", Request, Response)

_TICK = 1e-6


class Prompt(NamedTuple):
    """The request of another flow that a notification follows."""

    key: str
    at: float


def live_response(playing: Playing, step: Step, message: Message) -> Step:
    response = recorded_response(int(message.headers[":status"]), message)
    return structs.replace(step, response=_in_recorded_names(playing, response))


def live_request(playing: Playing, step: Step, message: Message) -> Step:
    request = recorded_request(step.request.method, step.request.path, message)
    return structs.replace(step, request=_in_recorded_names(playing, request))


def new_notification(
    playing: Playing, message: Message, uri: str, suffix: str, prompt: Prompt | None
) -> Step | None:
    """A step for a notification that the recording lacks, with the answer that it was given."""
    flow, method = playing.flow, message.headers[":method"]
    given = (pair for step in flow.steps for pair in callbacks_in(flow, step.request.body))
    pointer = next(pointer for pointer, value in given if value == uri)
    if method != "POST":
        return None
    request = recorded_request(method, CALLBACK + as_path(suffix), message)
    operation = "terminate" if suffix.endswith("terminate") else "notify"
    step = Step(operation, PCF, 0, _in_recorded_names(playing, request), Response(204), pointer)
    if prompt is not None:  # or the next run would wait for it before sending its cause
        step.at, step.caused_by = round(prompt.at + _TICK, 6), prompt.key
    return step


def _in_recorded_names(playing: Playing, payload: P) -> P:
    """Live ids and URIs change from run to run, and would make every update a large one."""
    location = location_of(playing.flow)
    root = location.removesuffix(split_api_root(path_of(location))[1])
    back = playing.aliases.inverse(root or None)
    headers = {
        name: back.uri(value) if name == "location" else value
        for name, value in payload.headers.items()
    }
    return structs.replace(payload, headers=headers, body=back.apply(payload.body))


def updated(flows: list[Flow], run: Run) -> list[Flow]:
    """Raises ReplayError if the run holds something that cannot be a baseline."""
    if run.stopped:
        raise ReplayError("the run did not finish")
    for flow in run.flows:
        for step in flow.steps:
            kinds = {difference.kind for difference in step.differences}
            if NO_ANSWER in kinds:
                raise ReplayError(f"a request of {flow.key} got no answer")
            if "redirect" in kinds or ("unexpected" in kinds and step.live is None):
                raise ReplayError(f"{flow.key} has a redirect or a stray request")
    results = {result.key: result for result in run.flows}
    return [_updated(flow, results[flow.key]) if flow.key in results else flow for flow in flows]


def _updated(flow: Flow, result: FlowResult) -> Flow:
    slots = [[step] for step in flow.steps]
    findings = list(flow.findings)
    added = [step for step in result.steps if step.operation == "unexpected"]
    for outcome in result.steps:
        findings += [Finding(found.rule, found.pointer) for found in outcome.violations]
        if any(difference.kind == MISSING for difference in outcome.differences):
            slots[outcome.index] = []
        elif outcome.live is not None and outcome.operation != "unexpected":
            slots[outcome.index] = [outcome.live]
    for outcome in added:
        assert outcome.live is not None
        last = _last_before_next_request(flow, outcome.index)
        at = max(outcome.live.at, flow.steps[last].at, *(step.at for step in slots[last]))
        latest = flow.steps[last + 1].at if last + 1 < len(flow.steps) else at
        slots[last].append(structs.replace(outcome.live, at=min(at, latest)))
    steps = [step for slot in slots for step in slot]
    new = structs.replace(flow, steps=steps, findings=list(dict.fromkeys(findings)))
    new.id = flow.id or last_segment(location_of(new)) or None
    return new


def _last_before_next_request(flow: Flow, index: int) -> int:
    while index + 1 < len(flow.steps) and flow.steps[index + 1].sender != CONSUMER:
        index += 1
    return index
