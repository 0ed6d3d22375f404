"""What one step of a procedure obliges a side to do in the same message or in a later one."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, either, pointer_to, quote, walk
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.conditional import ANSWER_ATTRIBUTE_MISSING, CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.http import BODY_MISSING
from npcftrace.rules.immediate import IMMEDIATE_REPORT_WRONG
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import TRIGGER_DATA_MISSING
from npcftrace.services.sm.decision import PROVISIONS, changes, held, resulting
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.feedback import FORMS
from npcftrace.services.sm.maps import MAPS, PCC_RULES, as_map, provides
from npcftrace.services.sm.tracking import PAUSED

# For each RequestedRuleDataType, the trigger that carries its report.
_RULE_DATA: Final = {
    "CH_ID": "AN_CH_COR",
    "MS_TIME_ZONE": "AN_INFO",
    "USER_LOC_INFO": "AN_INFO",
    "RES_RELEASE": "RES_RELEASE",
    "SUCC_RES_ALLO": "SUCC_RES_ALLO",
    "EPS_FALLBACK": "EPS_FALLBACK",
}
_ONLY_WITH_TRIGGER: Final = {
    "accuUsageReports": "US_RE",
    "appDetectionInfos": "APP_STA",
    "qncReports": "QOS_NOTIF",
    "repPraInfos": "PRA_CH",
    "ueInitResReq": "RES_MO_RE",
    "relIpv4Address": "UE_IP_CH",
    "relIpv6AddressPrefix": "UE_IP_CH",
}
# Table 5.6.2.26-1.
_REPORTED_AT_ONCE: Final = {
    "AC_TY_CH": "accessType",
    "RAT_TY_CH": "ratType",
    "SCNN_CH": "servNfId",
    "PLMN_CH": "servingNetwork",
    "SAREA_CH": "userLocationInfo",
    "UE_TZ_CH": "ueTimeZone",
}
_USUALLY_WITH_TRIGGER: Final = {
    "subsSessAmbr": "SE_AMBR_CH",
    "subsDefQos": "DEF_QOS_CH",
    "ipv4Address": "UE_IP_CH",
    "ipv6AddressPrefix": "UE_IP_CH",
} | {name: trigger for trigger, name in _REPORTED_AT_ONCE.items()}
# Beside triggers, what a UeCampingRep may answer. The second is of Release 19.
_ANSWERED_AT_ONCE: Final = ("lastReqRuleData", "sessionRecovStatus")

REQUIRED_TRIGGER_MISSING = Rule(
    "required-trigger-missing",
    ERROR,
    "trigger",
    "TS 29.512 4.1.6",
    """
    The PCF asks for reports and does not arm the trigger that carries them.

    Usage thresholds need US_RE, presence areas need PRA_CH, and lastReqRuleData needs the trigger
    of each item, such as SUCC_RES_ALLO. Without it the SMF may not report. A new trigger list
    replaces the old one, so it must repeat US_RE while usage is monitored.
    """,
)


def _triggers_needed(scene: Scene) -> Iterator[tuple[str, str, str]]:
    """Each trigger, with what needs it and the clause. What is merely repeated needs none."""
    if asked := scene.policy.get("lastReqRuleData"):
        earlier = {repr(request) for request in held(scene, "lastReqRuleData") or ()}
        fresh = [request for request in asked if repr(request) not in earlier]
        for _, item in walk(fresh, ("*", "reqData", "*")):
            if item in _RULE_DATA:
                yield _RULE_DATA[item], f"asks for {item} in lastReqRuleData", "4.1.6"
    for change in changes(scene, "praInfos"):
        yield "PRA_CH", f"provides the area {quote(change.key)}", "4.2.6.5.6"


@REQUIRED_TRIGGER_MISSING.check(*PROVISIONS, service=SM, having=("lastReqRuleData", "praInfos"))
def _trigger_missing(scene: Scene) -> Iterator[Fault]:
    armed = resulting(scene, SM.armed_in)
    if armed is UNKNOWN:
        return
    settled = set(armed or ())
    for name, need, clause in _triggers_needed(scene):
        features = SM.trigger[name].features
        if name not in settled and not (features and scene.lacks(*features)):
            settled.add(name)
            message = f"The PCF {need}, but {name} is not armed."
            yield Fault(message, f"{scene.policy_pointer}/{SM.armed_in}", clause)


@REQUIRED_TRIGGER_MISSING.check(*PROVISIONS, service=SM, having=("revalidationTime",))
def _revalidation_disabled(scene: Scene) -> Iterator[Fault]:
    armed = resulting(scene, SM.armed_in)
    if armed is not UNKNOWN and "RE_TIMEOUT" not in (armed or ()):
        message = "The PCF sends a revalidationTime, which the SMF ignores without RE_TIMEOUT."
        yield Fault(message, f"{scene.policy_pointer}/revalidationTime", "4.2.4.3", NOTE)


@TRIGGER_DATA_MISSING.check(*PROVISIONS, service=SM, having=(SM.armed_in,))
def _presence_without_areas(scene: Scene) -> Iterator[Fault]:
    if "PRA_CH" in (scene.policy[SM.armed_in] or ()) and scene.has("PRA", "ePRA"):
        areas, before = resulting(scene, "praInfos"), held(scene, SM.armed_in)
        if areas is not UNKNOWN and not areas and "PRA_CH" not in (before or ()):
            message = "The PCF arms PRA_CH, which has no effect until it provides praInfos."
            yield Fault(message, f"{scene.policy_pointer}/praInfos", "4.2.6.5.6", NOTE)


@CONDITIONAL_ATTRIBUTE_MISSING.check(
    "update.request", service=SM, having=_ONLY_WITH_TRIGGER, lacking=(SM.reported_in, *FORMS)
)
def _report_without_trigger(scene: Scene) -> Iterator[Fault]:
    name = next(name for name in _ONLY_WITH_TRIGGER if name in scene.body)
    message = f"The SMF reports {name} but names no trigger, such as {_ONLY_WITH_TRIGGER[name]}."
    yield Fault(message, f"/{SM.reported_in}", "4.2.4.2")


@CONDITIONAL_ATTRIBUTE_MISSING.check(
    "update.request",
    service=SM,
    having=_USUALLY_WITH_TRIGGER,
    lacking=(SM.reported_in, *FORMS, *_ONLY_WITH_TRIGGER),
)
def _change_without_trigger(scene: Scene) -> Fault:
    """Only a note, as nothing forbids a value that merely goes along with something else."""
    name = next(name for name in _USUALLY_WITH_TRIGGER if name in scene.body)
    message = f"The SMF sends {name} without {_USUALLY_WITH_TRIGGER[name]}, so a PCF may ignore it."
    return Fault(message, f"/{SM.reported_in}", "4.2.4.2", NOTE)


@ANSWER_ATTRIBUTE_MISSING.check("update.answer", service=SM, requested=("ueInitResReq",))
def _rule_not_deleted(scene: Scene) -> Fault | None:
    asked = as_map(scene.request["ueInitResReq"])
    key = asked.get("pccRuleId", "")
    if asked.get("ruleOp") != "DELETE_PCC_RULE" or not dig(resulting(scene, PCC_RULES), (key,)):
        return None
    request = scene.cite(scene.operation.mark(scene.operation.answering.request))
    return Fault(
        f"The PCF accepts the UE's request{request} to delete the rule {quote(key)}, but does not "
        "set that rule to null, so it stays in force.",
        pointer_to(PCC_RULES, key),
        "4.2.4.17",
        WARNING,  # a notification may yet remove it
    )


@BODY_MISSING.check("delete.request", service=SM, reads_body=False)
def _delete_without_body(scene: Scene) -> Iterator[Fault]:
    message = scene.part.message
    if message.body_complete and not message.body:
        yield Fault(
            "The SMF's delete has no body. The table allows that, but Annex A does not, and some "
            "PCFs reject it: {} is the safer way.",
            "",
            "5.3.3.4.2.2",
            NOTE,
        )


@IMMEDIATE_REPORT_WRONG.check("notify.answer", service=SM, reads_body=False)
def _immediate_report(scene: Scene) -> Iterator[Fault]:
    operation, request = scene.operation, scene.operation.answering.request
    if request is None or not request.readable or request.spoilt:
        return
    delta = as_map(scene.request.get("smPolicyDecision"))
    if (operation.status == 204 and SM.armed_in not in delta) or operation.answering.inferred:
        return
    cited, before = scene.cite(operation.mark(request)), scene.state.get(SM.armed_in)
    armed = () if before is UNKNOWN else delta.get(SM.armed_in) or ()
    fresh = [name for name in _REPORTED_AT_ONCE if name in armed and name not in (before or ())]
    if operation.status == 204 and fresh:
        yield Fault(
            f"The SMF answers 204, but the notification{cited} armed {either(fresh, 'and')}. 200 "
            "with the current values is due, unless it defers the change during a handover.",
            severity=NOTE,
        )
    elif operation.status == 200 and scene.part.readable:
        missing = [name for name in fresh if _REPORTED_AT_ONCE[name] not in scene.part.value]
        if "failureCause" in scene.body:
            yield Fault(
                "The SMF sends one PartialSuccessReport where an array is due.", "", "5.5.2.2"
            )
        elif not delta.get(SM.armed_in) and delta.keys().isdisjoint(_ANSWERED_AT_ONCE):
            yield Fault(
                f"The SMF answers 200, but the notification{cited} armed nothing to report."
            )
        elif missing:
            name = _REPORTED_AT_ONCE[missing[0]]
            message = f"The SMF sends no {name}, but the notification{cited} armed {missing[0]}."
            yield Fault(message, f"/{name}", "5.6.2.26", release=18)


NOTIFICATION_WHILE_SUSPENDED = Rule(
    "notification-while-suspended",
    WARNING,
    "order",
    "TS 29.512 B.3.3.1",
    """
    The PCF provisions policy after the SMF said that it cannot enforce any.

    While the UE is suspended or the S-GW has failed, the PCF may only remove rules. It must wait
    for UE_STATUS_RESUME or SCNN_CH. Its notification may have been under way, hence a warning.
    One that the SMF accepts is not flagged.
    """,
)


@NOTIFICATION_WHILE_SUSPENDED.check("notify.request", service=SM, having=MAPS)
def _while_suspended(scene: Scene) -> Iterator[Fault]:
    paused = scene.state.context.get(PAUSED)
    # An SMF that takes the change has recovered, which the PCF may have learnt in another way.
    if paused and provides(scene.policy) and not scene.operation.accepted:
        reason, mark = paused
        yield Fault(
            f"The PCF adds or modifies policy, but the SMF reported {reason}{scene.cite(mark)} and "
            "no recovery since.",
            clause=None if reason.startswith("UE_") else "B.3.3.3",
            since=mark,
        )
