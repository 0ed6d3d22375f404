"""Which reports the SMF still owes: of usage, and of events whose trigger need not be armed."""

from typing import Any, Final

from npcftrace.lifecycle.operation import Mark, Operation, Part
from npcftrace.lifecycle.state import State
from npcftrace.lifecycle.values import dig, walk
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import THRESHOLDS, as_map, has_threshold
from npcftrace.services.sm.triggers import RECOVERY_DUE, RELEASE_DUE, STOP_DUE

_SPENT: Final = "#spent"
_NONE: Final[frozenset[str]] = frozenset()
_LEGACY_ACCESS: Final = SM.mask(("2G3GIWK",))


def spent_keys(state: State) -> frozenset[str]:
    """The monitoring keys whose thresholds stay in the decision, but may no longer count."""
    keys: frozenset[str] = state.context.get(_SPENT, _NONE)
    return keys


def reported_keys(body: dict[str, Any]) -> set[str]:
    return {key for _, key in walk(body, ("accuUsageReports", "*", "refUmIds"))}


def hear_debts(state: State, update: Part, mark: Mark) -> None:
    """What an update settles or incurs, whatever the answer."""
    if "accuUsageReports" in update.body:
        _spend(state, spent_keys(state) | reported_keys(update.body))
    if "APP_STA" in (update.body.get(SM.reported_in) or ()):
        state.note_source(STOP_DUE, mark)


def follow_debts(before: State, after: State, operation: Operation) -> None:
    name, request, response = operation.type.name, operation.request, operation.response
    if name == "create":
        if (after.tolerated or 0) & _LEGACY_ACCESS:
            after.note_source(RELEASE_DUE, operation.mark(response))
    elif name == "read":
        if before.origin is None:  # it does not show what the SMF has reported
            _spend(after, frozenset(as_map(after.policy.get("umDecs"))))
            for debt in (RECOVERY_DUE, RELEASE_DUE, STOP_DUE):
                after.note_source(debt, operation.mark(response))
    elif name == "notify" and request is not None:
        _follow_thresholds(before, after, dig(request.body, ("smPolicyDecision", "umDecs")), {})
    elif name == "update":
        if request is None or not request.readable or request.spoilt:
            _spend(after, frozenset(as_map(after.policy.get("umDecs"))))
        if request is not None:
            hear_debts(after, request, operation.mark(request))
            sent = response.body.get("umDecs") if response else None
            _follow_thresholds(before, after, sent, request.body)


def _follow_thresholds(before: State, after: State, sent: Any, update: dict[str, Any]) -> None:
    """A threshold that is merely repeated counts only in the answer to its report (4.2.4.10.1)."""
    if not sent:
        return
    spent, reported = set(spent_keys(after)), reported_keys(update)
    for key, usage in as_map(sent).items():
        if has_threshold(usage):
            path = ("umDecs", key)
            if key in reported or dig(before.policy, path) != dig(after.policy, path):
                spent.discard(key)
        elif usage and not usage.keys().isdisjoint(THRESHOLDS):
            spent.add(key)
    _spend(after, frozenset(spent))


def _spend(state: State, keys: frozenset[str]) -> None:
    keys = keys.intersection(as_map(state.policy.get("umDecs")))
    if keys != spent_keys(state):
        state.context = state.context | {_SPENT: keys}
