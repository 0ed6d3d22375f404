"""What the AF must say when it subscribes, in a create, a patch, a PUT or a delete."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.subscriptions import SUBSCRIPTION, listed, subscribed
from npcftrace.lifecycle.values import either, walk
from npcftrace.records import WARNING
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN, CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.amendments import reported_at
from npcftrace.services.pa.declaration import CONTEXT, MEDIA, PA
from npcftrace.services.pa.events import (
    ACCESS_REPORT,
    EVENTS,
    MONITORING,
    USAGE_REPORT,
    lasting_in_flows,
    subscribed_by_flows,
)
from npcftrace.services.pa.pieces import PROVISIONS, all_pieces, components, session

_PLACES: Final = (*PROVISIONS, "subscribe.request", "delete.request")
_DELAYS: Final = ("repThreshUl", "repThreshDl", "repThreshRp")
_THRESHOLDS: Final = {
    "qosMon": _DELAYS,
    "pdvMon": _DELAYS,
    "rttMon": ("repThreshRp",),
    "congestMon": ("conThreshUl", "conThreshDl"),
    "qosMonDatRate": ("repThreshDatRateUl", "repThreshDatRateDl"),
}
_ANY_THRESHOLD: Final = frozenset().union(*_THRESHOLDS.values())
# By event, and for QOS_MONITORING by qosMonParamType: where the thresholds go, and the clause.
_MEASURED: Final = {
    (MONITORING, None): ("qosMon", "4.2.2.23.1"),
    (MONITORING, "PACKET_DELAY"): ("qosMon", "4.2.2.23.1"),
    (MONITORING, "CONGESTION"): ("congestMon", "4.2.2.23.1"),
    (MONITORING, "DATA_RATE"): ("qosMonDatRate", "4.2.2.23.1"),
    ("PACK_DEL_VAR", None): ("pdvMon", "4.2.2.41"),
    ("RT_DELAY_TWO_QOS_FLOWS", None): ("rttMon", "4.2.2.44"),
}
_USAGE_CLAUSES: Final = {"create": "4.2.2.5", "update": "4.2.3.5", "subscribe": "4.2.6.4"}
_ACCESS_CLAUSES: Final = {
    "create": "4.2.2.14",
    "update": "4.2.3.14",
    "delete": "4.2.4.6",
    "subscribe": "4.2.6.6",
}


class Subscription(NamedTuple):
    pointer: str
    sent: dict[str, Any]
    whole: Callable[[], Any]
    """What is in force after the request, or UNKNOWN. Asking for it draws on the history."""
    of_flow: bool = False

    def lacks(self, name: str) -> bool:
        """A null is no lack: it keeps the event and stops its procedure (4.2.3.2, note 2)."""
        if name in self.sent:
            return False
        whole = self.whole()
        return whole is not UNKNOWN and name not in whole


def _subscriptions(scene: Scene) -> Iterator[Subscription]:
    if scene.operation.type.policy_in is None:
        yield Subscription("", scene.body, lambda: scene.body)
        return
    for piece in all_pieces(scene):
        sent = piece.sent.get(SUBSCRIPTION)
        if type(sent) is dict and not piece.is_component and not piece.is_removed:
            whole = partial(piece.in_force, SUBSCRIPTION)
            yield Subscription(f"{piece.pointer}/{SUBSCRIPTION}", sent, whole, bool(piece.path))


@CONDITIONAL_ATTRIBUTE_MISSING.check(*_PLACES, service=PA, having=(SUBSCRIPTION, MEDIA, "events"))
def _incomplete(scene: Scene) -> Iterator[Fault]:
    for subscription in _subscriptions(scene):
        entries = [
            (index, name, entry)
            for index, name, entry in listed(subscription.sent)
            if name in EVENTS and EVENTS[name].feature and not scene.lacks(EVENTS[name].feature)
        ]
        for name in dict.fromkeys(name for _, name, _ in entries):
            needs = EVENTS[name].needs
            if needs and subscription.lacks(needs) and _is_due(scene, name):
                message = f"The AF subscribes to {name} without {needs}."
                yield Fault(message, f"{subscription.pointer}/{needs}", _needs_clause(scene, name))
        for index, _, entry in entries:
            yield from _lacks_of_method(scene, subscription, index, entry)
        if _has_no_uri(scene, subscription):
            yield Fault(
                "The AF subscribes to events but gives no notifUri for them. The notifUri of the "
                "session is for terminations only.",
                f"{subscription.pointer}/notifUri",
                "4.2.2.2" if scene.creating else "4.2.3.2" if subscription.pointer else "4.2.6.2",
                WARNING,  # the tables call it optional
            )


def _needs_clause(scene: Scene, event: str) -> str:
    operation = scene.operation.type.name
    if event == USAGE_REPORT:
        return _USAGE_CLAUSES[operation]
    if event == MONITORING and operation == "update":  # the table of the patch has only "may"
        return "4.2.3.23.1"
    return "4.2.2.41" if event == "PACK_DEL_VAR" else "5.6.2.6"


def _has_no_uri(scene: Scene, subscription: Subscription) -> bool:
    name = scene.operation.type.name
    if name == "delete" or subscription.of_flow or not subscription.sent.get("events"):
        return False
    if not subscription.lacks("notifUri"):
        return False
    # An earlier subscription has a URI that still holds, or has had this finding.
    return name == "create" or scene.state.get(SUBSCRIPTION) is None


def _lacks_of_method(
    scene: Scene, subscription: Subscription, index: int, entry: dict[str, Any]
) -> Iterator[Fault]:
    name, method = entry["event"], entry.get("notifMethod", "EVENT_DETECTION")
    seen, here = f"The AF subscribes to {name}", f"{subscription.pointer}/events/{index}"
    if name == ACCESS_REPORT and method != "ONE_TIME":
        clause = _ACCESS_CLAUSES[scene.operation.type.name]
        yield Fault(f"{seen} without notifMethod ONE_TIME.", f"{here}/notifMethod", clause)
    measured = _MEASURED.get((name, entry.get("qosMonParamType")))
    if measured is None or scene.spoilt_below(here):
        return
    thresholds, clause = measured
    if method == "PERIODIC" and "repPeriod" not in entry:
        yield Fault(f"{seen} as PERIODIC without repPeriod.", f"{here}/repPeriod", clause)
    elif method == "EVENT_DETECTION":
        seen += " by EVENT_DETECTION without"
        if "waitTime" not in entry:
            yield Fault(f"{seen} waitTime.", f"{here}/waitTime", clause, release=18)
        if subscription.lacks(thresholds):
            pointer = f"{subscription.pointer}/{thresholds}"
            yield Fault(f"{seen} thresholds in {thresholds}.", pointer, clause, release=18)


def _is_due(scene: Scene, event: str) -> bool:
    """Whether this request must bring the attribute that the event needs."""
    name = scene.operation.type.name
    if name == "create" or event == ACCESS_REPORT:
        return True
    if name == "delete":
        return False
    if name == "update" and event == "APP_DETECTION":  # a patch has no afAppIds
        return False
    before = scene.state.get(SUBSCRIPTION)
    return before is not UNKNOWN and event not in subscribed(before)


@ATTRIBUTE_FORBIDDEN.check(*_PLACES, service=PA, having=(SUBSCRIPTION, MEDIA, "events"))
def _misplaced(scene: Scene) -> Iterator[Fault]:
    of_flows = []
    for subscription in _subscriptions(scene):
        for name in sorted(_THRESHOLDS.keys() & subscription.sent):
            allowed = _THRESHOLDS[name]
            for member, value in (subscription.sent[name] or {}).items():
                if value is not None and member in _ANY_THRESHOLD and member not in allowed:
                    message = f"The AF puts {member} in {name}, which takes {either(allowed)}."
                    yield Fault(message, f"{subscription.pointer}/{name}/{member}", "5.6.2.6")
        if "reqQosMonParams" in subscription.sent:
            yield from _periodic_congestion(subscription)
        if subscription.of_flow:
            of_flows.append(subscription)
        elif scene.operation.type.name in ("update", "subscribe"):
            yield from _held_by_a_flow(scene, subscription)
    of_session = subscribed(session(scene).in_force(SUBSCRIPTION)) if of_flows else set()
    for subscription in of_flows:
        yield from _misplaced_in_flow(subscription, of_session)


def _periodic_congestion(subscription: Subscription) -> Iterator[Fault]:
    for index, name, entry in listed(subscription.sent):
        if name == MONITORING and entry.get("qosMonParamType") == "CONGESTION":
            if entry.get("notifMethod") == "PERIODIC":
                message = (
                    "The AF asks for PERIODIC reports of congestion, which has only thresholds."
                )
                yield Fault(
                    message, f"{subscription.pointer}/events/{index}/notifMethod", "5.6.2.6"
                )


def _held_by_a_flow(scene: Scene, subscription: Subscription) -> Iterator[Fault]:
    """A flow that subscribes in the same request has its own finding."""
    for index, name, _ in listed(subscription.sent):
        if name not in EVENTS or not EVENTS[name].per_flow:
            continue
        if name in subscribed_by_flows(scene.policy.get(MEDIA)):
            continue
        # Without the feature, the PCF has ignored what the flow asked for.
        if name in lasting_in_flows(scene.after.get(MEDIA)) and scene.has("EnQoSMon"):
            yield Fault(
                f"The AF subscribes to {name} for the session, but a media sub-component has that "
                f"subscription{scene.cite(scene.state.source(MEDIA))}. Only one is allowed.",
                f"{subscription.pointer}/events/{index}/event",
                "5.6.2.8",
            )


def _misplaced_in_flow(subscription: Subscription, of_session: set[str]) -> Iterator[Fault]:
    for index, name, _ in listed(subscription.sent):
        pointer = f"{subscription.pointer}/events/{index}/event"
        seen = f"The AF subscribes to {name} in a media sub-component"
        if name in EVENTS and not EVENTS[name].per_flow:
            yield Fault(f"{seen}, but that event is for the whole session.", pointer, "5.6.2.8")
        elif name in of_session:
            yield Fault(f"{seen} and for the session too. Only one is allowed.", pointer, "5.6.2.8")


EVENT_SUBSCRIPTION_MISSING = Rule(
    "event-subscription-missing",
    WARNING,
    "trigger",
    "TS 29.514 4.2.2.32",
    """
    The AF asks for something and does not subscribe to the events that tell its outcome.

    Alternative QoS needs QOS_NOTIF and SUCCESSFUL_RESOURCES_ALLOCATION, l4sInd needs L4S_SUPP, and
    a usage threshold needs USAGE_REPORT. The AF could still subscribe in a request of its own,
    hence a warning.
    """,
)

_OUTCOMES: Final = ("SUCCESSFUL_RESOURCES_ALLOCATION", "QOS_NOTIF")
_COMPANIONS: Final = {
    "altSerReqs": (_OUTCOMES, "4.2.2.32"),
    "altSerReqsData": (_OUTCOMES, "4.2.2.32"),
    "l4sInd": (("L4S_SUPP",), "4.2.2.43"),
}


@EVENT_SUBSCRIPTION_MISSING.check(*PROVISIONS, service=PA, having=(SUBSCRIPTION, MEDIA))
def _no_companion(scene: Scene) -> Iterator[Fault]:
    wanted = {
        name: _COMPANIONS[name]
        for component in components(scene)
        for name in _COMPANIONS
        if component.sent.get(name) and not component.is_removed
    }
    if any(walk(scene.policy, (SUBSCRIPTION, "usgThres", "*"))):
        wanted["usgThres"] = (USAGE_REPORT,), "4.2.2.5"
    if not wanted or scene.part.spoilt:
        return
    subscription, media = map(session(scene).in_force, (SUBSCRIPTION, MEDIA))
    if subscription is UNKNOWN or media is UNKNOWN:
        return
    events = subscribed(subscription) | subscribed_by_flows(media)
    for name, (needed, clause) in wanted.items():
        missing = [e for e in needed if e not in events and not _was_reported(scene, e)]
        if missing:
            message = f"The AF sends {name}, but does not subscribe to {either(missing, 'and')}."
            yield Fault(message, f"/{CONTEXT}/{SUBSCRIPTION}/events", clause)


def _was_reported(scene: Scene, event: str) -> bool:
    """A one-time subscription counts, even once it has ended."""
    return not scene.creating and reported_at(scene.after, event) is not None
