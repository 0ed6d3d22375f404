"""Subscriptions to events, and the PCF's reports in a notification or in an answer."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Final

from npcftrace.lifecycle.state import DELETED, UNKNOWN
from npcftrace.lifecycle.subscriptions import SUBSCRIPTION, listed, subscribed
from npcftrace.lifecycle.values import dig, either, quote, walk
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.conditional import (
    ANSWER_ATTRIBUTE_MISSING,
    ATTRIBUTE_FORBIDDEN,
    CONDITIONAL_ATTRIBUTE_MISSING,
)
from npcftrace.rules.events import EVENT_DATA_MISSING, EVENT_NOT_SUBSCRIBED
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.subscriptions import subscription_resource
from npcftrace.services.ampa.amendments import REPORTED
from npcftrace.services.ampa.declaration import AMPA, REQUIREMENTS

_REQUESTS: Final = ("create.request", "update.request", "subscribe.request")
_ANSWERS: Final = ("create.answer", "update.answer", "subscribe.answer")
_REPORTS: Final = ("notify.request", *_ANSWERS)
_EVENT_DATA: Final = {"SAC_CH": "appliedCov", "PDUID_CH": "pduidInfo"}
"""The events of Release 18. A later one is not judged."""
_CLOCK_SLACK_SECONDS: Final = 60.0
"""By how much the PCF's clock may lag behind that of the capture."""


def _most_reports(entry: dict[str, Any]) -> int | None:
    """No text says what a maximum of 0 means, so it is taken as none."""
    return 1 if entry.get("notifMethod") == "ONE_TIME" else entry.get("maxReportNbr") or None


def _end_of(entry: dict[str, Any]) -> float | None:
    try:
        end = datetime.fromisoformat(entry.get("monDur", "").upper())
    except ValueError:
        return None
    return end.timestamp() if end.tzinfo else None


def _subscription(scene: Scene, body: dict[str, Any]) -> tuple[str, Any]:
    """The subscription in this operation's request or answer, with its pointer."""
    if scene.operation.type.name == "subscribe":
        return "", body
    return f"/{SUBSCRIPTION}", body.get(SUBSCRIPTION)


subscription_resource(
    AMPA,
    "4.2.5.2",
    may_lapse=lambda entry: _most_reports(entry) is not None or "monDur" in entry,
    is_bare=lambda context: not any(context.get(name) for name in REQUIREMENTS),
)


# The consumer's subscription


@CONDITIONAL_ATTRIBUTE_MISSING.check(*_REQUESTS, service=AMPA)
def _incomplete(scene: Scene) -> Iterator[Fault]:
    at, subscription = _subscription(scene, scene.body)
    if subscription is None:
        return
    for index, name, entry in listed(subscription):
        if entry.get("notifMethod") == "PERIODIC" and "repPeriod" not in entry:
            message = f"The AF asks for periodic reports of {name} without repPeriod."
            yield Fault(message, f"{at}/events/{index}/repPeriod", "5.6.2.8", WARNING)
    patching = scene.operation.type.name == "update"
    if patching and scene.state.get(SUBSCRIPTION) is not None:
        return
    clause = "4.2.3.2" if patching else "4.2.2.2" if scene.creating else "4.2.5.2"
    if patching and "eventNotifUri" not in subscription:  # elsewhere the schema requires it
        message = "The AF creates a subscription without eventNotifUri."
        yield Fault(message, f"{at}/eventNotifUri", clause)
    if "events" not in subscription:  # the table wants it only if available
        yield Fault("The AF subscribes but lists no events.", f"{at}/events", clause, WARNING)


@ATTRIBUTE_FORBIDDEN.check("create.request", service=AMPA, having=(SUBSCRIPTION,))
def _discovery_id_with_policy(scene: Scene) -> Iterator[Fault]:
    """PDUID_CH binds to the UE policy association, and all else to the AM one (4.2.5.3)."""
    if not any(scene.body.get(name) for name in REQUIREMENTS):
        return
    for index, name, _ in listed(scene.body[SUBSCRIPTION]):
        if name == "PDUID_CH":
            yield Fault(
                "The AF subscribes to PDUID_CH while it asks for AM policy. That event needs a "
                "create that holds only the subscription, or a PUT.",
                f"/{SUBSCRIPTION}/events/{index}/event",
                "5.6.3.3",
                WARNING,
            )


@ATTRIBUTE_FORBIDDEN.check("update.request", service=AMPA, having=(SUBSCRIPTION,))
def _discovery_id_by_patch(scene: Scene) -> Iterator[Fault]:
    """A patch replaces the list of events, so it may repeat this one."""
    for index, name, _ in listed(scene.body[SUBSCRIPTION]):
        if name == "PDUID_CH":
            before = scene.state.get(SUBSCRIPTION)
            if before is not UNKNOWN and name not in subscribed(before):
                yield Fault(
                    "The AF adds PDUID_CH by a patch. That event needs a create that holds only "
                    "the subscription, or a PUT.",
                    f"/{SUBSCRIPTION}/events/{index}/event",
                    "5.6.3.3",
                    WARNING,
                )


# The PCF's confirmation

SUBSCRIPTION_EXTENDED = Rule(
    "subscription-extended",
    WARNING,
    "conditional",
    "TS 29.534 4.2.5.2",
    """
    The PCF confirms a subscription with a later end than the one requested.

    The PCF may shorten monDur but not prolong it, or it would report to a consumer that no longer
    listens. The clause states that as a fact and not as a duty, hence a warning.
    """,
)


def _limited_entries(scene: Scene) -> Iterator[tuple[str, str, dict[str, Any], dict[str, Any]]]:
    """Each confirmed event whose request had monDur: pointer, name, that entry and the answer's."""
    asked: dict[str, dict[str, Any]] = {}
    for _, name, entry in listed(_subscription(scene, scene.request)[1]):
        asked[name] = {} if name in asked else entry  # two entries cannot be told apart
    at, confirmed = _subscription(scene, scene.body)
    for index, name, entry in listed(confirmed):
        if "monDur" in asked.get(name, ()):
            yield f"{at}/events/{index}/monDur", name, asked[name], entry


@ANSWER_ATTRIBUTE_MISSING.check(*_ANSWERS, service=AMPA, requested=(SUBSCRIPTION, "events"))
def _end_not_confirmed(scene: Scene) -> Iterator[Fault]:
    for pointer, name, asked, entry in _limited_entries(scene):
        if "monDur" not in entry:
            message = f"The PCF confirms {name} without monDur. The request had {asked['monDur']}."
            yield Fault(message, pointer, "5.6.2.8")


@SUBSCRIPTION_EXTENDED.check(*_ANSWERS, service=AMPA, requested=(SUBSCRIPTION, "events"))
def _extended(scene: Scene) -> Iterator[Fault]:
    for pointer, name, asked, entry in _limited_entries(scene):
        wanted, granted = _end_of(asked), _end_of(entry)
        if wanted is not None and granted is not None and granted - wanted >= 1:  # not by rounding
            seen = f"The PCF confirms {name} until {entry['monDur']}"
            yield Fault(f"{seen}, but the request had {asked['monDur']}.", pointer)


# The PCF's reports


@EVENT_NOT_SUBSCRIBED.check(*_REPORTS, service=AMPA, having=("repEvents",))
def _not_subscribed(scene: Scene) -> Iterator[Fault]:
    # An answer may report on what was in force until its request, as well as on that request.
    states = [] if scene.is_request else [scene.after]
    states += [] if scene.creating else [scene.state]
    subscriptions = [state.get(SUBSCRIPTION) for state in states]
    if UNKNOWN in subscriptions or states[-1].phase == DELETED:
        return
    events = set().union(*map(subscribed, subscriptions))
    cited = scene.cite(states[0].source(SUBSCRIPTION))
    for index, name, _ in listed(scene.body, "repEvents"):
        pointer = f"/repEvents/{index}/event"
        if name in _EVENT_DATA and name not in events:
            given = either(sorted(events)[:8], "and") if events else "no event"
            message = f"The PCF reports {name}, but the AF is subscribed to {given}{cited}."
            yield Fault(message, pointer)
        elif name in _EVENT_DATA and scene.is_request and (lapse := _lapse(scene, name)):
            message = f"The PCF reports {name}, but the subscription{cited} {lapse[0]}."
            yield Fault(message, pointer, "5.6.2.8", lapse[1])


def _lapse(scene: Scene, event: str) -> tuple[str, str] | None:
    """How a subscription to the event has ended by itself, and the severity of a further report."""
    state = scene.state
    entries = [entry for _, name, entry in listed(state.get(SUBSCRIPTION)) if name == event]
    if len(entries) != 1:
        return None
    most, end, start = _most_reports(entries[0]), _end_of(entries[0]), state.source(SUBSCRIPTION)
    if most is not None and state.context.get(REPORTED, {}).get(event, 0) >= most:
        return f"ended with report number {most}", ERROR
    # An end that had passed from the start shows only that the clocks differ.
    if end and start and start.time < end < scene.operation.time - _CLOCK_SLACK_SECONDS:
        return f"ended at {entries[0]['monDur']}, by the clock of the capture", WARNING
    return None


@EVENT_DATA_MISSING.check(*_REPORTS, service=AMPA, having=("repEvents",))
def _no_data(scene: Scene) -> Iterator[Fault]:
    for index, name, entry in listed(scene.body, "repEvents"):
        data = _EVENT_DATA.get(name)
        if data is not None and data not in entry:
            yield Fault(f"The PCF reports {name} without {data}.", f"/repEvents/{index}/{data}")


COVERAGE_NOT_REQUESTED = Rule(
    "coverage-not-requested",
    NOTE,
    "conditional",
    "TS 29.534 4.2.7.4",
    """
    The PCF reports coverage in a tracking area that the AF has not asked for.

    appliedCov should list which of the requested areas are allowed. The text also lets the applied
    coverage differ from the request, and the report may be about an earlier one, hence a note.
    """,
)


@COVERAGE_NOT_REQUESTED.check("notify.request", service=AMPA, having=("repEvents",))
def _other_coverage(scene: Scene) -> Iterator[Fault]:
    wanted = {tac.lower() for _, tac in walk(scene.state.get("covReq"), ("*", "tacList", "*"))}
    for index, _, entry in listed(scene.body, "repEvents") if wanted else ():
        applied = dig(entry, ("appliedCov", "tacList")) or ()
        if other := [tac for tac in applied if tac and tac.lower() not in wanted]:
            yield Fault(
                f"The PCF reports coverage in {quote(other)}, which is not in covReq"
                f"{scene.cite(scene.state.source('covReq'))}.",
                f"/repEvents/{index}/appliedCov/tacList",
            )
