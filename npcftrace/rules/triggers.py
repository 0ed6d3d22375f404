"""Policy control request triggers, from each service's trigger table."""

from collections.abc import Callable, Iterator
from typing import Any

from npcftrace.lifecycle.declaration import REQUEST, RESPONSE, OperationType, Service, Trigger
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import either, holds_any
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.rule import CheckFunction, Fault, Rule
from npcftrace.rules.scene import Scene

# Guards are the same for all services, so they list the names that any of them uses.
ARMING = ("triggers", "policyCtrlReqTriggers")
REPORTING = ("triggers", "repPolicyCtrlReqTriggers")
_WATCHED = ("pras", "smfSelInfo")


def answers_with_policy(service: Service, operation: OperationType) -> bool:
    return operation.policy_in == RESPONSE and operation.name != "read" and bool(service.triggers)


def notifies_policy(service: Service, operation: OperationType) -> bool:
    return operation.policy_in == REQUEST and bool(operation.callback and service.triggers)


def _reports(service: Service, _: OperationType) -> bool:
    return bool(service.triggers)


def known_triggers(scene: Scene, values: Any, pointer: str) -> list[tuple[str, Trigger]]:
    """Those of the list that the table has, each with its pointer. Others are not ours to judge."""
    if not isinstance(values, list):
        return []
    table = scene.service.trigger
    return [(f"{pointer}/{i}", table[name]) for i, name in enumerate(values) if name in table]


def reported(scene: Scene) -> list[tuple[str, Trigger]]:
    name = scene.service.reported_in
    return known_triggers(scene, scene.body.get(name), "/" + name)


def armed(scene: Scene) -> list[tuple[str, Trigger]]:
    name = scene.service.armed_in
    return known_triggers(scene, scene.policy.get(name), f"{scene.policy_pointer}/{name}")


TRIGGER_NOT_ARMED = Rule(
    "trigger-not-armed",
    ERROR,
    "trigger",
    "TS 29.507 4.2.3.1",
    """
    The consumer reports a trigger that the PCF has not armed.

    Apart from those that are always reported, a trigger may be reported only while the PCF's
    latest trigger list holds it. A new list replaces the old one, and null removes all. A report
    that crosses the message that arms or removes the trigger is lawful.
    """,
)


def _rows(scene: Scene, values: object) -> list[Trigger]:
    table = scene.service.trigger
    return [table[name] for name in values if name in table] if isinstance(values, list) else []


def _reports_unarmed(scene: Scene) -> bool:
    in_force = scene.state.get(scene.service.armed_in) or ()
    rows = _rows(scene, scene.body.get(scene.service.reported_in))
    return any(not row.always_reported and row.name not in in_force for row in rows)


@TRIGGER_NOT_ARMED.check("update.request", where=_reports, having=REPORTING, when=_reports_unarmed)
def _not_armed(scene: Scene) -> Iterator[Fault]:
    name = scene.service.armed_in
    in_force = scene.state.get(name)
    if in_force is UNKNOWN:
        return
    for pointer, trigger in reported(scene):
        if not trigger.always_reported and trigger.name not in (in_force or ()):
            owed = trigger.owed_for
            if owed and (scene.state.get(owed) is not None or owed in scene.state.sources):
                continue
            source = scene.state.source(name)
            listed = "only " + either(in_force[:8], "and") if in_force else "no trigger"
            yield Fault(
                f"{scene.who} reports {trigger.name}, but the PCF armed {listed}"
                f"{scene.cite(source)}.",
                pointer,
                since=source,
            )


TRIGGER_DATA_MISSING = Rule(
    "trigger-data-missing",
    ERROR,
    "conditional",
    "TS 29.507 5.6.2.4",
    """
    A trigger is reported or armed without the attribute that goes with it.

    A report must carry the value that changed: LOC_CH needs userLoc, RFSP_CH needs rfsp, and so
    on. Likewise the PCF must say what to watch when it arms PRA_CH (pras) or SMF_SELECT_CH
    (smfSelInfo), unless that is already in force. A list that has become empty cannot be encoded,
    so the absence of such a list is a warning.
    """,
)


@TRIGGER_DATA_MISSING.check("update.request", where=_reports, having=REPORTING)
def _report_lacks_data(scene: Scene) -> list[Fault] | None:
    sent, faults = scene.part.value, []
    for trigger in _rows(scene, scene.body.get(scene.service.reported_in)):
        for choice in trigger.data:
            if not holds_any(sent, choice) and not _lacks_feature(scene, trigger):
                seen = f"{scene.who} reports {trigger.name} without {either(choice)}"
                excuse = trigger.no_data_if
                message = f"{seen}, which is due unless {excuse}." if excuse else f"{seen}."
                severity = WARNING if excuse else None
                faults.append(Fault(message, "/" + choice[0], trigger.data_clause, severity))
    return faults or None


def _lacks_feature(scene: Scene, trigger: Trigger) -> bool:
    """Then the trigger is the fault. Either way there is one, so lost packets cannot excuse it."""
    recalled = scene.recalled
    lacks = bool(trigger.features) and scene.lacks(*trigger.features)
    scene.recalled = recalled
    return lacks


def _arms_special(scene: Scene) -> bool:
    """A trigger that may not be armed just like that."""
    rows = _rows(scene, scene.policy.get(scene.service.armed_in))
    return any(not row.armable or bool(row.arms_with or row.companion) for row in rows)


def _arming(rule: Rule) -> Callable[[CheckFunction], CheckFunction]:
    in_answer = rule.check("answer", where=answers_with_policy, having=ARMING, when=_arms_special)
    in_request = rule.check("request", where=notifies_policy, having=ARMING, when=_arms_special)
    return lambda check: in_answer(in_request(check))


@_arming(TRIGGER_DATA_MISSING)
def _armed_without_data(scene: Scene) -> Iterator[Fault]:
    for _, trigger in armed(scene):
        name = trigger.arms_with
        if name is None or scene.policy.get(name) is not None or _lacks_feature(scene, trigger):
            continue
        if scene.creating or name in scene.policy or scene.state.get(name) is None:
            earlier = "" if scene.creating else ", and none stays in force"
            clause = scene.service.clauses.get("arming" if scene.creating else "rearming")
            yield Fault(
                f"The PCF arms {trigger.name} but provides no {name}{earlier}.",
                f"{scene.policy_pointer}/{name}",
                clause,
            )


TRIGGER_NOT_ARMABLE = Rule(
    "trigger-not-armable",
    ERROR,
    "trigger",
    "TS 29.507 5.6.2.2",
    """
    The PCF arms a trigger that needs no subscription.

    Triggers such as RFSP_CH and SERV_AREA_CH are always reported. The PCF's list may hold only
    those that need a subscription.
    """,
)


@_arming(TRIGGER_NOT_ARMABLE)
def _not_armable(scene: Scene) -> Iterator[Fault]:
    for pointer, trigger in armed(scene):
        if not trigger.armable:
            yield Fault(
                f"The PCF arms {trigger.name}, which the {scene.service.consumer} always reports "
                "and a PCF may not arm.",
                pointer,
                None if scene.creating else scene.service.clauses.get("not-rearmable"),
            )


TRIGGER_WITHOUT_COMPANION = Rule(
    "trigger-without-companion",
    WARNING,
    "trigger",
    "TS 29.507 4.2.3.2",
    """
    The PCF arms a trigger without another one on which it depends.

    SMF_SELECT_CH applies only while ALLOWED_NSSAI_CH is armed too, so alone it has no effect. The
    specification says so in a note and not with a "shall", hence a warning.
    """,
)


@_arming(TRIGGER_WITHOUT_COMPANION)
def _without_companion(scene: Scene) -> Iterator[Fault]:
    for pointer, trigger in armed(scene):
        if trigger.companion and trigger.companion not in scene.policy[scene.service.armed_in]:
            message = f"The PCF arms {trigger.name}, which applies only with {trigger.companion}."
            yield Fault(message, pointer)


TRIGGER_REMOVED_WITHOUT_NULL = Rule(
    "trigger-removed-without-null",
    ERROR,
    "null",
    "TS 29.507 4.2.3.3.2",
    """
    The PCF removes a trigger and leaves its data in force.

    When PRA_CH or SMF_SELECT_CH leaves the trigger list, the same message must set pras or
    smfSelInfo to null. An absent attribute means "unchanged", so the consumer keeps stale areas
    or candidates.
    """,
)


@TRIGGER_REMOVED_WITHOUT_NULL.check("update.answer", where=answers_with_policy, having=ARMING)
@TRIGGER_REMOVED_WITHOUT_NULL.check("request", where=notifies_policy, having=ARMING)
def _removed_without_null(scene: Scene) -> Iterator[Fault]:
    list_name = scene.service.armed_in
    if list_name not in scene.policy or scene.offer is not None:  # renegotiation restates all
        return
    kept = scene.policy[list_name] or ()
    for _, trigger in known_triggers(scene, scene.state.get(list_name), ""):
        name = trigger.arms_with
        if name is None or not trigger.removed_with_null:
            continue
        if trigger.name in kept or not scene.state.get(name):
            continue
        # When the request asked about this attribute, the answer needs it for the decision.
        if scene.policy.get(name, UNKNOWN) is not None and not (
            name in scene.request and not scene.is_request
        ):
            yield Fault(
                f"The PCF removes {trigger.name}, but does not set to null the {name} that it "
                f"provided{scene.cite(scene.state.source(name))}.",
                f"{scene.policy_pointer}/{name}",
            )


TRIGGER_LEFT_WITHOUT_DATA = Rule(
    "trigger-left-without-data",
    WARNING,
    "null",
    "TS 29.507 4.2.3.3.2",
    """
    The PCF removes a trigger's data and leaves the trigger armed.

    Setting pras or smfSelInfo to null belongs with the removal of PRA_CH or SMF_SELECT_CH. Here
    the trigger stays armed with nothing to watch, so a new trigger list was probably forgotten.
    """,
)


def _removes(scene: Scene) -> bool:
    return any(value is None for value in scene.policy.values())


@TRIGGER_LEFT_WITHOUT_DATA.check(
    "update.answer", where=answers_with_policy, lacking=ARMING, when=_removes
)
@TRIGGER_LEFT_WITHOUT_DATA.check("request", where=notifies_policy, lacking=ARMING, when=_removes)
def _left_without_data(scene: Scene) -> Iterator[Fault]:
    list_name = scene.service.armed_in
    if list_name in scene.policy:
        return
    for _, trigger in known_triggers(scene, scene.state.get(list_name), ""):
        name = trigger.arms_with
        if name is not None and scene.policy.get(name, UNKNOWN) is None:
            yield Fault(
                f"The PCF sets {name} to null while {trigger.name} stays armed"
                f"{scene.cite(scene.state.source(list_name))}.",
                f"{scene.policy_pointer}/{name}",
            )


DATA_WITHOUT_TRIGGER = Rule(
    "data-without-trigger",
    NOTE,
    "trigger",
    "TS 29.507 4.2.2.1",
    """
    The PCF says what to watch, but has not armed the trigger that reports it.

    Nothing forbids pras without PRA_CH, or smfSelInfo without SMF_SELECT_CH. They have no effect,
    though, and the PCF will wait in vain for a report.
    """,
)


@DATA_WITHOUT_TRIGGER.check("answer", where=answers_with_policy, having=_WATCHED)
@DATA_WITHOUT_TRIGGER.check("request", where=notifies_policy, having=_WATCHED)
def _data_without_trigger(scene: Scene) -> Iterator[Fault]:
    for trigger in scene.service.triggers:
        name = trigger.arms_with
        if name is None or not scene.policy.get(name) or not scene.after.get(name):
            continue
        in_force = scene.after.get(scene.service.armed_in)
        is_decision = name in scene.request and not scene.is_request
        if in_force is not UNKNOWN and trigger.name not in (in_force or ()) and not is_decision:
            message = f"The PCF provides {name}, which has no effect without {trigger.name}."
            yield Fault(message, f"{scene.policy_pointer}/{name}")
