"""How an application AM context changes, beyond a merge patch."""

from typing import Final

from npcftrace.lifecycle.operation import EMPTY, Operation
from npcftrace.lifecycle.state import ACTIVE, NO_DELETE_DUE, TERMINATING, State
from npcftrace.lifecycle.subscriptions import (
    SUBSCRIPTION,
    doubt_omissions,
    listed,
    set_subscription,
    subscribed,
)
from npcftrace.lifecycle.transitions import AMENDMENTS
from npcftrace.services.ampa.declaration import AMPA, EVENTS_URI, REQUIREMENTS, TERMINATION_URI

REPORTED: Final = "#reported"
"""A key of `State.context`: how often, at least, each event of this subscription was notified."""


def _amend(before: State, after: State, operation: Operation) -> None:
    name, request = operation.type.name, operation.request
    clear = request is not None and request.readable and not request.spoilt
    body = request.body if request else EMPTY
    if name == "read" and before.origin is None:
        doubt_omissions(after)
    elif name == "update":
        if not clear:
            after.forget(TERMINATION_URI)
        if not clear or body.get(SUBSCRIPTION, EMPTY) is None:
            after.forget(EVENTS_URI)
        if not clear or SUBSCRIPTION in body:
            after.forget(REPORTED)
    elif name == "subscribe":
        after.forget(REPORTED)
        if clear:
            set_subscription(after, body, operation.mark(request))
        else:
            after.unsure |= {SUBSCRIPTION}
            after.forget(EVENTS_URI)
    elif name == "unsubscribe":
        _unsubscribe(after, operation)
    elif name == "notify" and operation.accepted:
        _count(after, {event for _, event, _ in listed(body, "repEvents")})
    if name in ("update", "subscribe") and NO_DELETE_DUE in before.context:
        after.phase = ACTIVE  # the PCF has kept the context after all
        after.forget(NO_DELETE_DUE)
    elif name == "terminate":
        after.forget(NO_DELETE_DUE)


def _unsubscribe(state: State, operation: Operation) -> None:
    """A context that was only a subscription may go with it, or wait for its delete (4.2.6.3)."""
    set_subscription(state, None, operation.mark(operation.request))
    state.forget(EVENTS_URI, REPORTED)
    if state.phase == ACTIVE and all(state.get(name) is None for name in REQUIREMENTS):
        state.phase = TERMINATING
        state.context = state.context | {NO_DELETE_DUE: True}


def _count(state: State, events: set[str]) -> None:
    counts = state.context.get(REPORTED, EMPTY)
    events &= subscribed(state.policy.get(SUBSCRIPTION))
    if events:
        counts = counts | {event: counts.get(event, 0) + 1 for event in events}
        state.context = state.context | {REPORTED: counts}


AMENDMENTS[AMPA] = _amend
