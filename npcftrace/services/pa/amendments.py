"""How an app session changes, beyond a merge patch of its context."""

from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.delta import apply_delta, merge
from npcftrace.lifecycle.operation import EMPTY, Mark, Operation
from npcftrace.lifecycle.state import UNKNOWN, State
from npcftrace.lifecycle.subscriptions import (
    SUBSCRIPTION,
    doubt_omissions,
    listed,
    set_subscription,
    subscribed,
)
from npcftrace.lifecycle.transitions import AMENDMENTS, REJECTIONS
from npcftrace.lifecycle.values import dig
from npcftrace.services.pa.declaration import (
    CONTEXT,
    EVENTS_URI,
    MEDIA,
    PA,
    SESSION_URI,
    TEMPORARY_REFUSAL,
)
from npcftrace.services.pa.events import (
    ACCESS_REPORT,
    EVENTS,
    USAGE_REPORT,
    flow_subscriptions,
    has_ended,
    is_one_time,
)

# Keys of `State.context`. The first two are there only if the session is known from its create on.
OWED: Final = "#owed"
"""How many reports of each event the PCF still owes, for one-time requests and for thresholds."""
REMOVED: Final = "#removed"
"""The latest media components that were removed or lost a flow. A report may still name them."""
OVERLAP: Final = "#overlap"
"""Requests for access information were open together, so a report may answer any of them."""
REFUSED: Final = "#refused"
"""The latest patch that was refused for a while, as a `Refusal`."""
VERSIONS: Final = "#versions"
"""For each media component, the latest content versions that it had before the one in force.

None stands for a time when it had no version, or for a former life of its number.
"""

FIXED: Final = frozenset({
    "notifUri", "ueIpv4", "ueIpv6", "ueMac", "supi", "gpsi", "dnn", "sliceInfo", "ipDomain",
    "afChargId", "servUrn", "afReqData", "multiModalId",
})  # fmt: skip
"""What a create may hold and a patch may not."""
CHANGEABLE: Final = frozenset({
    MEDIA, SUBSCRIPTION, "afAppId", "afRoutReq", "aspId", "bdtRefId", "mpsId", "resPrio", "sponId",
    "sponStatus", "servInfStatus", "sipForkInd",
})  # fmt: skip
"""Any of these at the top of a patch shows the form from before PatchCorrection."""

MOST_VERSIONS: Final = 16
_MOST_REMOVED: Final = 16


class Refusal(NamedTuple):
    asked: dict[str, Any]
    """The service information that the patch would have put in force."""
    mark: Mark
    time: float
    seconds: int


def reported_at(state: State, event: str) -> Mark | None:
    """The report that ended a one-time subscription to the event."""
    mark, subscription = state.sources.get("#" + event), state.source(SUBSCRIPTION)
    return mark if mark and subscription and mark.time >= subscription.time else None


def service_information(state: State, patch: Any) -> dict[str, Any]:
    """What is known of the context after a patch, less the subscription."""
    merged: dict[str, Any] = merge(state.policy, patch)
    merged.pop(SUBSCRIPTION, None)
    return merged


def _amend(before: State, after: State, operation: Operation) -> None:
    name, request, response = operation.type.name, operation.request, operation.response
    body = request.body if request else EMPTY
    if name == "read":
        if before.origin is None:
            doubt_omissions(after)
        return
    if name == "create":
        _create(after, operation)
    elif name == "update":
        _update(before, after, operation)
    elif name == "subscribe":
        _subscribe(before, after, operation)
    elif name == "unsubscribe":
        set_subscription(after, None, operation.mark(request))
        _end_subscription(after)
    if name in ("create", "update", "subscribe"):
        _note_requests(after, body if name == "subscribe" else dig(body, (CONTEXT, SUBSCRIPTION)))
        if request is not None and any(p.kind == "map-key" for p in request.problems):
            after.forget(REMOVED)  # the PCF may name media by the key or by the number
        if _flows_may_subscribe(after):
            after.forget(EVENTS_URI)  # each flow may have a URI of its own (5.6.2.8)
    if name == "notify":
        _note_reports(after, body, operation.mark(request))
    elif response is not None and after.context.get(OWED):
        _note_reports(after, response.body.get("evsNotif", response.body), operation.mark(response))


def _create(state: State, operation: Operation) -> None:
    if state.origin is not None:
        state.context = state.context | {OWED: EMPTY, REMOVED: ()}
    elif operation.response is not None:  # the request was lost, so show what the answer repeats
        echo = operation.response.body.get(CONTEXT)
        if type(echo) is dict:
            state.policy = {name: v for name, v in echo.items() if name not in PA.not_policy}


def _update(before: State, after: State, operation: Operation) -> None:
    request = operation.request
    if request is None or not request.readable:
        after.forget(EVENTS_URI, OWED, REMOVED, VERSIONS)
        return
    patch = request.body.get(CONTEXT, EMPTY)
    if not patch and not CHANGEABLE.isdisjoint(request.body):
        apply_delta(after, PA, request, (), operation.mark(request))
        after.unsure = after.unsure.union(request.body)  # the PCF may not know this form
        after.forget(EVENTS_URI, OWED, REMOVED, VERSIONS)
    if before.origin is not None and not FIXED.isdisjoint(patch):
        kept = {name: value for name, value in before.policy.items() if name in FIXED}
        after.policy = kept | {n: value for n, value in after.policy.items() if n not in FIXED}
        after.sources = {name: mark for name, mark in after.sources.items() if name not in FIXED}
    if after.context.get(SESSION_URI) != before.context.get(SESSION_URI):
        after.forget(SESSION_URI)  # a patch cannot change it, but a PCF may oblige
    if patch.get(SUBSCRIPTION, EMPTY) is None:
        _end_subscription(after)
    if MEDIA in patch and REMOVED in after.context:
        _note_removals(after, patch[MEDIA])
    if MEDIA in patch and _revives_leftovers(before, after, patch[MEDIA]):
        after.unsure |= {MEDIA}
    if MEDIA in patch or request.spoilt:
        _note_versions(before, after)


def _revives_leftovers(before: State, after: State, media: dict[str, Any]) -> bool:
    """A PCF may merge into a REMOVED component that is provided again, or start it afresh."""
    for key, sent in media.items():
        if has_ended(dig(before.policy, (MEDIA, key))):
            merged = dig(after.policy, (MEDIA, key))
            if merged and not has_ended(merged) and merged != merge(None, sent):
                return True
    return False


def _note_versions(before: State, after: State) -> None:
    """A component that is removed takes its versions with it."""
    earlier, versions = before.context.get(VERSIONS, EMPTY), {}
    for key, component in (after.get(MEDIA) or EMPTY).items():
        former = dig(before.get(MEDIA), (key,)) or EMPTY
        if not former or not component or "contVer" not in component or has_ended(component):
            continue
        if has_ended(former):
            versions[key] = (None,)
        else:
            old = former.get("contVer")
            replaced = () if old == component.get("contVer") else (old,)
            versions[key] = (*earlier.get(key, ()), *replaced)[-MOST_VERSIONS:]
    if versions or earlier:
        after.context = after.context | {VERSIONS: versions}


def _note_removals(state: State, media: dict[str, Any]) -> None:
    keys = [
        key
        for key, component in media.items()
        if component is None or None in component.get("medSubComps", EMPTY).values()
    ]
    if keys:
        earlier = state.context[REMOVED][-_MOST_REMOVED:]
        state.context = state.context | {REMOVED: (*earlier, *keys)}


def _subscribe(before: State, after: State, operation: Operation) -> None:
    request = operation.request
    if request is None or not request.readable or request.spoilt:
        after.unsure |= {SUBSCRIPTION}
        after.forget(EVENTS_URI, OWED)
        return
    uri = dig(before.policy, (SUBSCRIPTION, "notifUri"))
    set_subscription(
        after, merge({"notifUri": uri} if uri else {}, request.body), operation.mark(request)
    )


def _end_subscription(state: State) -> None:
    """The usage so far may still be reported (4.2.5.6)."""
    state.forget(EVENTS_URI)
    if owed := state.context.get(OWED):
        state.context = state.context | {OWED: {USAGE_REPORT: 1} if USAGE_REPORT in owed else EMPTY}


def _flows_may_subscribe(state: State) -> bool:
    if state.tolerated is not None and not state.tolerated & PA.mask(("EnQoSMon", "L4S")):
        return False
    media = state.get(MEDIA)
    return media is UNKNOWN or any(flow_subscriptions(media))


def _note_requests(state: State, subscription: Any) -> None:
    """Each one-time request earns a report, even if a later list leaves the event out."""
    if not subscription or OWED not in state.context:
        return
    owed = dict(state.context[OWED])
    if ACCESS_REPORT in subscribed(subscription):
        state.context = state.context | {OVERLAP: ACCESS_REPORT in owed}
    for _, event, entry in listed(subscription):
        if event in EVENTS and is_one_time(entry):
            owed[event] = owed.get(event, 0) + 1
    if subscription.get("usgThres"):
        owed[USAGE_REPORT] = 1
    state.context = state.context | {OWED: owed}


def _note_reports(state: State, report: Any, mark: Mark) -> None:
    owed = state.context.get(OWED, EMPTY)
    paid = {event for _, event, _ in listed(report, "evNotifs") if event in owed}
    if not paid:
        return
    left = {event: count - (event in paid) for event, count in owed.items()}
    state.context = state.context | {OWED: {event: n for event, n in left.items() if n}}
    subscription = state.policy.get(SUBSCRIPTION)
    lasting = []
    for _, event, entry in listed(subscription):
        if left.get(event) == 0 and is_one_time(entry):  # 4.2.3.2
            state.sources = state.sources | {"#" + event: mark}
        else:
            lasting.append(entry)
    if subscription:
        spent = {"reqAnis": None} if left.get(ACCESS_REPORT) == 0 else EMPTY
        state.policy = state.policy | {
            SUBSCRIPTION: merge(subscription, {"events": lasting} | spent)
        }


def _note_refusal(state: State, operation: Operation) -> State:
    request, response = operation.request, operation.response
    if operation.cause != TEMPORARY_REFUSAL or request is None or response is None:
        return state
    wait, patch = response.message.headers.get("retry-after", ""), request.body.get(CONTEXT)
    if not (dig(patch, (MEDIA,)) and wait.isdecimal() and len(wait) < 10):
        return state
    state, asked = state.copy(), service_information(state, patch)
    refusal = Refusal(asked, operation.mark(response), response.message.time, int(wait))
    state.context = state.context | {REFUSED: refusal}
    return state


AMENDMENTS[PA] = _amend
REJECTIONS[PA] = _note_refusal
