"""How an accepted operation changes a state."""

from collections.abc import Callable
from typing import Any, Final

from dissect.sbi.messages import CANCELLED
from npcftrace.lifecycle.declaration import REQUEST, Service
from npcftrace.lifecycle.delta import apply_delta, replace_policy
from npcftrace.lifecycle.operation import Mark, Operation, Part
from npcftrace.lifecycle.state import (
    ACTIVE,
    DELETED,
    FEATURES,
    PHASE,
    REJECTED,
    SUPERSEDED,
    TERMINATING,
    UNCONFIRMED,
    State,
)
from npcftrace.lifecycle.values import dig, features_at, text_at

ANY: Final = "*"
TRANSITIONS: Final = {
    (UNCONFIRMED, "delete"): DELETED,
    (UNCONFIRMED, "terminate"): TERMINATING,
    (UNCONFIRMED, ANY): ACTIVE,
    (REJECTED, "delete"): DELETED,
    (REJECTED, ANY): ACTIVE,
    (ACTIVE, "terminate"): TERMINATING,
    (ACTIVE, "delete"): DELETED,
    (TERMINATING, "delete"): DELETED,
    (SUPERSEDED, "delete"): DELETED,
}

Amendment = Callable[[State, State, Operation], None]
AMENDMENTS: Final[dict[Service, Amendment]] = {}
"""What tables cannot say about a service: `(before, after, operation)` sets members of `after`."""
REJECTIONS: Final[dict[Service, Callable[[State, Operation], State]]] = {}
"""For a service in which even a rejected operation may change the state."""
_LATEST_FACTS: Final[dict[str, Any]] = {}


def advance(before: State, operation: Operation) -> State:
    """The state once the receiver has acted on `operation`."""
    if operation.stepped_from is not before:  # the tracker and the rules ask for the same step
        operation.stepped_to = _advance(before, operation)
        operation.stepped_from = before
    after: State = operation.stepped_to
    return after


def _advance(before: State, operation: Operation) -> State:
    kind = operation.type
    state = before.copy()
    phase = TRANSITIONS.get((state.phase, kind.name)) or TRANSITIONS.get((state.phase, ANY))
    if phase is not None:
        state.phase = phase
        if phase != ACTIVE:
            state.note_source(PHASE, operation.mark(operation.response))
    from_consumer = operation.response if kind.callback else operation.request
    if from_consumer is not None and from_consumer.readable:
        _remember(state, operation, from_consumer, from_consumer.body)
    elif kind.negotiates and kind.name != "create" and not _was_empty(from_consumer):
        state = state.without_certainty()  # it may have been a relocation
    if kind.name == "read" and before.origin is None:
        _learn_from_read(state, operation)
    renegotiated = kind.negotiates and _negotiate(state, operation)
    if kind.policy_in is not None:
        state = _change_policy(state, operation, renegotiated)
    amend = AMENDMENTS.get(operation.service)
    if amend is not None:
        amend(before, state, operation)
    return state


def _was_empty(part: Part | None) -> bool:
    return part is not None and part.message.body_complete and not part.message.body


def _remember(state: State, operation: Operation, part: Part, body: dict[str, Any]) -> None:
    service = operation.service
    facts = {name: _shared(name, body[name]) for name in body if name in service.remembered}
    for name, place in service.callback_places:
        uri = text_at(body, place)
        if uri is not None:
            facts[name] = uri
            state.note_source(name, operation.mark(part))
    if facts:
        state.context = state.context | facts if state.context else facts


def _shared(name: str, value: Any) -> Any:
    """Most associations have the same PLMN, slices and access, so they need no copy each."""
    latest = _LATEST_FACTS.get(name)
    if latest == value:
        return latest
    _LATEST_FACTS[name] = value
    return value


def _negotiate(state: State, operation: Operation) -> bool:
    """True when the answer to a request on an existing association agrees features anew."""
    service, request, response = operation.service, operation.answering.request, operation.response
    offered = features_at(request.body, service.offer_at) if request else None
    creating = operation.type.name == "create"
    if offered is None and not creating:
        return False
    agreed = features_at(response.body, service.agreement_at) if response else None
    if agreed is not None:
        state.features = agreed if offered is None else agreed & offered
        state.tolerated = agreed
    elif creating:
        state.tolerated = offered
    elif response is not None and response.readable and state.features is not None:
        state.features &= offered or 0  # the PCF ignored the offer
        return False
    else:
        state.features = state.tolerated = None
    if not creating or agreed is None:
        state.note_source(FEATURES, operation.mark(response if agreed else request))
    return agreed is not None and not creating


def _change_policy(state: State, operation: Operation, renegotiated: bool) -> State:
    kind, service = operation.type, operation.service
    part = operation.request if kind.policy_in == REQUEST else operation.response
    if part is None:
        exchange = operation.answering.exchange
        lost = kind.policy_in == REQUEST or exchange.damaged or exchange.outcome == CANCELLED
        return state.without_certain_policy() if lost else state
    if part is operation.response and (operation.status or 0) >= 300:
        return state
    if not part.readable:
        return state if _was_empty(part) else state.without_certain_policy()
    mark = operation.mark(part)
    if renegotiated:
        _restate_policy(state, operation, part, mark)
    elif kind.whole_policy:
        replace_policy(state, service, part, kind.policy_at, mark)
    else:
        apply_delta(state, service, part, kind.policy_at, mark)
    return state


def _restate_policy(state: State, operation: Operation, part: Part, mark: Mark) -> None:
    """A renegotiation is answered with the whole policy, but a PCF may have meant a delta."""
    former = state.policy.keys() | state.unsure
    origin = state.origin
    kept = {name: source for name, source in state.sources.items() if name[:1] in "#/"}
    replace_policy(state, operation.service, part, operation.type.policy_at, mark)
    state.origin = origin
    state.sources = kept | dict.fromkeys(state.policy, mark)
    state.unsure |= former - part.body.keys()


def _learn_from_read(state: State, operation: Operation) -> None:
    service, response = operation.service, operation.response
    if response is None or not response.readable or operation.status != 200:
        return
    mark = operation.mark(response)
    replace_policy(state, service, response, operation.type.policy_at, mark)
    if state.features is None:
        at = operation.type.policy_at + service.agreement_at
        agreed = features_at(response.body, at)
        if agreed is None:
            agreed = features_at(response.body, service.agreement_at)
        state.features = state.tolerated = agreed
        state.note_source(FEATURES, mark)


def echoed_request(operation: Operation) -> Any:
    """What the answer repeats of the create request, in the shape of that request."""
    in_answer, in_request = operation.service.echo
    echo = dig(operation.response.body, in_answer) if operation.response else None
    for name in reversed(in_request):
        echo = {name: echo}
    return echo
