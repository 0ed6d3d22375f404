"""The PCF's reports of events, in a notification or in an answer."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.operation import EMPTY
from npcftrace.lifecycle.state import DELETED, UNKNOWN, State
from npcftrace.lifecycle.subscriptions import SUB_RESOURCE, SUBSCRIPTION, listed, subscribed
from npcftrace.lifecycle.uris import resource_of, split_uri
from npcftrace.lifecycle.values import dig, either, quote, walk
from npcftrace.records import NOTE, WARNING
from npcftrace.rules.addressing import NOTIFICATION_URI_WRONG, RESOURCE_URI_WRONG
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN, CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.events import EVENT_DATA_MISSING, EVENT_NOT_SUBSCRIBED
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.amendments import (
    OVERLAP,
    OWED,
    REMOVED,
    reported_at,
)
from npcftrace.services.pa.carriers import MEASUREMENTS, PLACES, on_reports, report_in
from npcftrace.services.pa.declaration import CONTEXT, MEDIA, PA
from npcftrace.services.pa.events import (
    ACCESS_REPORT,
    ALLOCATION_FAILURE,
    EVENTS,
    USAGE_REPORT,
    flow_subscriptions,
    subscribed_by_flows,
)

_RELEASE_CAUSE: Final = "RAN_NAS_CAUSE"
_ANY_MEASUREMENT: Final = frozenset().union(*MEASUREMENTS.values())
_ALTERNATIVES: Final = (
    ("qosReference",),
    ("altSerReqs", "*"),
    ("altSerReqsData", "*", "altQosParamSetRef"),
)


def _requested(scene: Scene) -> Any:
    """The subscription in the request that this message answers."""
    if scene.is_request:
        return None
    if scene.operation.type.policy_in is None:
        return scene.request
    return dig(scene.request, (CONTEXT, SUBSCRIPTION))


def _request_is_clear(scene: Scene) -> bool:
    request = scene.operation.answering.request
    if request is None or request.spoilt:
        return scene.is_request
    return request.readable or (request.message.body_complete and not request.message.body)


@on_reports(EVENT_NOT_SUBSCRIBED)
def _not_subscribed(scene: Scene) -> Iterator[Fault]:
    at, report = report_in(scene)
    if not _request_is_clear(scene) or scene.state.phase == DELETED:
        return
    # An answer may report on what was in force until its request, as well as on that request.
    states = [scene.state] if scene.is_request else [scene.after, scene.state]
    states = states[:1] if scene.creating else states
    if any(state.get(SUBSCRIPTION) is UNKNOWN for state in states):
        return
    events = subscribed(_requested(scene)).union(*(subscribed(s.get(SUBSCRIPTION)) for s in states))
    if dig(_requested(scene), ("usgThres",)):
        events.add(USAGE_REPORT)
    by_flows: set[str] | None = None
    for index, name, entry in listed(report, "evNotifs"):
        event, state = EVENTS.get(name), states[-1]
        if event is None or event.unsolicited or name in events:
            continue
        owed = state.context.get(OWED)
        if name in ((ACCESS_REPORT, USAGE_REPORT) if owed is None else owed):
            continue
        if event.per_flow:
            by_flows = _subscribed_by_flows(states) if by_flows is None else by_flows
            if name in by_flows:
                continue
        pointer, spent = f"{at}/evNotifs/{index}/event", reported_at(state, name)
        if spent is not None:
            # A PCF may take "once" to mean once for each flow.
            message = f"The PCF reports {name} again, but its report{scene.cite(spent)} ended the"
            severity = WARNING if "flows" in entry else None
            yield Fault(f"{message} one-time subscription.", pointer, "4.2.3.2", severity)
        else:
            given = either(sorted(events)[:8], "and") if events else "no event"
            cited = scene.cite(states[0].source(SUBSCRIPTION))
            message = f"The PCF reports {name}, but the AF is subscribed to {given}{cited}."
            yield Fault(message, pointer, event.clause)


@EVENT_NOT_SUBSCRIBED.check("notify.request", service=PA, having=("adReports",))
def _other_application(scene: Scene) -> Iterator[Fault]:
    """Only a start, as an application that has left the list may still be seen to stop."""
    subscription = scene.state.get(SUBSCRIPTION)
    wanted = dig(subscription, ("afAppIds",))
    if not wanted or "APP_DETECTION" not in subscribed(subscription):
        return
    for pointer, detection in walk(scene.body, ("adReports", "*")):
        name = detection.get("afAppId")
        if detection.get("adNotifType") == "APP_START" and name not in (None, *wanted):
            # The session's own afAppId starts detection too (4.2.2.2).
            if scene.state.get("afAppId") not in (name, UNKNOWN):
                cited = scene.cite(scene.state.source(SUBSCRIPTION))
                message = (
                    f"The PCF reports the start of {quote(name)}, which afAppIds{cited} lacks."
                )
                yield Fault(message, f"{pointer}/afAppId", "4.2.5.19", WARNING)


def _subscribed_by_flows(states: list[State]) -> set[str]:
    media = [state.get(MEDIA) for state in states]
    return set(EVENTS) if UNKNOWN in media else set().union(*map(subscribed_by_flows, media))


@on_reports(EVENT_DATA_MISSING)
def _no_data(scene: Scene) -> Iterator[Fault]:
    at, report = report_in(scene)
    sent = scene.part.value["evsNotif"] if at and report else scene.part.value  # spoilt or not
    for name, entry in {name: entry for _, name, entry in listed(report, "evNotifs")}.items():
        event = EVENTS.get(name)
        choices = event.data.split() if event else []
        if event is None or not choices or not sent.keys().isdisjoint(choices):
            continue
        if name == ACCESS_REPORT and not _location_was_required(scene):
            continue
        severity = event.severity
        if name == ALLOCATION_FAILURE and "flows" in entry:
            severity = NOTE  # all that clauses 4.2.5.5 and 4.2.5.10 ask for
        message = f"The PCF reports {name} without {either(choices)}."
        yield Fault(message, f"{at}/{choices[0]}", None, severity)


def _location_was_required(scene: Scene) -> bool:
    """The time zone is due only if it is available."""
    wanted = dig(_requested(scene), ("reqAnis",))
    if wanted is None and not scene.creating:
        context = scene.state.context
        if ACCESS_REPORT in context.get(OWED, EMPTY) and not context.get(OVERLAP):
            wanted = dig(scene.state.get(SUBSCRIPTION), ("reqAnis",))
    elif scene.operation.type.name in ("update", "subscribe"):
        owed = scene.state.context.get(OWED)
        if owed is None or ACCESS_REPORT in owed:  # the report may answer an earlier request
            return False
    return "USER_LOCATION" in (wanted or ())


@on_reports(CONDITIONAL_ATTRIBUTE_MISSING)
def _incomplete_reports(scene: Scene) -> Iterator[Fault]:
    at, report = report_in(scene)
    for pointer, failure in walk(report, ("failedResourcAllocReports", "*"), at):
        if "mcResourcStatus" not in failure and scene.lacks("AuthorizationWithRequiredQoS"):
            message = "The PCF reports a failed allocation without mcResourcStatus."
            yield Fault(message, f"{pointer}/mcResourcStatus", "5.6.2.14")
    for name in sorted(MEASUREMENTS.keys() & report):
        for pointer, item in walk(report, (name, "*"), at):
            if item.keys() <= {"flows"} and not scene.spoilt_below(pointer):
                expected = MEASUREMENTS[name]
                message = f"The PCF sends an item of {name} without {either(expected)}."
                yield Fault(message, f"{pointer}/{expected[0]}", "4.2.5.14", WARNING)
    if "ranNasRelCauses" in report and not scene.spoilt_below(f"{at}/evNotifs"):
        events = {name for _, name, _ in listed(report, "evNotifs")}
        if events and _RELEASE_CAUSE not in events:
            message = f"The PCF sends ranNasRelCauses without the event {_RELEASE_CAUSE}."
            clause = "4.2.5.5" if scene.is_request else "4.2.4.10"
            yield Fault(message, f"{at}/evNotifs", clause, release=18)


@on_reports(ATTRIBUTE_FORBIDDEN)
def _misplaced_in_report(scene: Scene) -> Iterator[Fault]:
    at, report = report_in(scene)
    for name in sorted(MEASUREMENTS.keys() & report):
        allowed = MEASUREMENTS[name]
        for pointer, item in walk(report, (name, "*"), at):
            for member in sorted(_ANY_MEASUREMENT.intersection(item).difference(allowed)):
                message = f"The PCF puts {member} in {name}, which takes {either(allowed)}."
                yield Fault(message, f"{pointer}/{member}", "5.6.2.9")
    for name in ("n3gppTai", "n3IwfId") if "ueLoc" in report else ():
        for pointer, _ in walk(report, ("ueLoc", "n3gaLocation", name), at):
            message = f"The PCF passes on {name}, which is not for an AF."
            yield Fault(message, pointer, "5.6.2.9", release=17)
    if "retryAfter" in report and report.get("ueReachStatus") == "REACHABLE":
        yield Fault("The PCF sends retryAfter for a reachable UE.", f"{at}/retryAfter", "5.6.2.9")


@ATTRIBUTE_FORBIDDEN.check("notify.request", service=PA, having=("qncReports",))
def _alternative_not_offered(scene: Scene) -> Iterator[Fault]:
    chosen = walk(scene.body, ("qncReports", "*", "altSerReq"))
    # After a patch, the report may be about what was offered before it.
    if not chosen or REMOVED not in scene.state.context or MEDIA in scene.state.sources:
        return
    media = scene.state.get(MEDIA)
    offered = [name for place in _ALTERNATIVES for _, name in walk(media, ("*", *place))]
    for pointer, name in chosen if media is not UNKNOWN else ():
        if name not in offered:
            cited = scene.cite(scene.state.source(MEDIA))
            message = f"The PCF reports altSerReq {quote(name)}, which the AF did not offer{cited}."
            yield Fault(message, pointer, "5.6.2.15", WARNING)


@RESOURCE_URI_WRONG.check(*PLACES[1:], service=PA, having=("evSubsUri", "evsNotif"))
def _wrong_subscription_uri(scene: Scene) -> Iterator[Fault]:
    at, report = report_in(scene)
    uri, known = report.get("evSubsUri"), scene.lifecycle and scene.lifecycle.id
    if uri is None or not known:
        return
    if resource_of(uri, PA.api).id != known or not uri.rstrip("/").endswith(SUB_RESOURCE):
        expected = f"{{apiRoot}}{PA.collection}/{known}{SUB_RESOURCE}"
        message = f"The PCF sends evSubsUri {quote(uri)}. The subscription is {expected}."
        yield Fault(message, f"{at}/evSubsUri", "5.6.2.9")


@NOTIFICATION_URI_WRONG.check("notify.request", service=PA, having=(*MEASUREMENTS, "pdvMonReports"))
def _sent_to_the_session(scene: Scene) -> Iterator[Fault]:
    """The generic check rests while flows have URIs. Only the plainest mistake is found here."""
    state, leg, lifecycle = scene.state, scene.operation.legs[0], scene.lifecycle
    subscription, owed = state.get(SUBSCRIPTION), state.context.get(OWED)
    uri = dig(subscription, ("notifUri",))
    if not uri or owed is None or lifecycle is None or lifecycle.redirect is not None:
        return
    path = split_uri(uri).path
    if leg.path != path + leg.type.path or "path" in leg.inferred or not scene.has("EnQoSMon"):
        return
    of_flows = list(flow_subscriptions(state.get(MEDIA)))
    for _, name, _ in listed(scene.body, "evNotifs"):
        event = EVENTS.get(name)
        if event is None or event.unsolicited or name in owed or name in subscribed(subscription):
            continue
        uris = [each.get("notifUri") for each in of_flows if name in subscribed(each)]
        # A proxy may carry the start of the path in a header.
        if uris and all(own and not split_uri(own).path.endswith(path) for own in uris):
            yield Fault(
                f"The PCF sends {name} to the URI of the session's subscription. A flow subscribed "
                f"to it with {quote(uris[0])}{scene.cite(state.source(MEDIA))}.",
                clause="5.6.2.8",
            )
            return


FINAL_REPORT_MISSING = Rule(
    "final-report-missing",
    WARNING,
    "trigger",
    "TS 29.514 4.2.4.3",
    """
    The answer to a delete lacks a report that is due when the app session ends.

    The PCF must hold its answer until it can give the sponsor's usage since the last report, and
    the access information that the delete asks for. Nothing can be reported later. The SMF may have
    failed to supply it, hence a warning.
    """,
)


@FINAL_REPORT_MISSING.check("delete.answer", service=PA, reads_body=False)
def _no_final_report(scene: Scene) -> Iterator[Fault]:
    part = scene.part
    if scene.operation.status != 204 and (not part.readable or part.spoilt):
        return
    reported = {name for _, name, _ in listed(scene.body.get("evsNotif"), "evNotifs")}
    if ACCESS_REPORT in subscribed(scene.request) - reported and scene.has("NetLoc"):
        asked = scene.cite(scene.operation.mark(scene.operation.answering.request))
        message = f"The PCF answers without the {ACCESS_REPORT} that the delete{asked} asks for."
        yield Fault(message, None, "4.2.4.6")
    if USAGE_REPORT not in reported and _usage_is_monitored(scene):
        given = scene.cite(scene.state.source(SUBSCRIPTION))
        yield Fault(f"The PCF answers without {USAGE_REPORT}, although usgThres is set{given}.")


def _usage_is_monitored(scene: Scene) -> bool:
    state = scene.state
    return bool(
        USAGE_REPORT in state.context.get(OWED, EMPTY)
        and scene.has("SponsoredConnectivity")
        and state.get("sponId")
        and state.get("sponStatus") in (None, "SPONSOR_ENABLED")
        and dig(state.get(SUBSCRIPTION), ("usgThres",))
        and USAGE_REPORT in subscribed(state.get(SUBSCRIPTION))
    )
