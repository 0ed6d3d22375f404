import pytest

from samples.am import TAI
from samples.sm import install, remove
from tests.npcftrace.services.sm.decisions import (
    ARMED,
    FASTER,
    MONITORED,
    NOTIFIED,
    TIME,
    USAGE,
    failure,
    graded,
    refuse,
)

AREAS = {"praInfos": {"1": {"praId": "1", "trackingAreaList": [TAI]}}}
SUSPENDED = failure("voice", code="UE_STA_SUSP")


def asking(item):
    return install() | {"lastReqRuleData": [{"refPccRuleIds": ["voice"], "reqData": [item]}]}


@pytest.mark.parametrize(
    ("delta", "trigger"),
    [
        (asking("SUCC_RES_ALLO"), "SUCC_RES_ALLO"),
        (asking("USER_LOC_INFO"), "AN_INFO"),
        ({name: MONITORED[name] for name in ("umDecs", "sessRules")}, "US_RE"),
        (AREAS, "PRA_CH"),
    ],
)
def test_a_request_for_reports_needs_its_trigger(sm, delta, trigger):
    sm.notify(delta)
    sm.delete()
    sm.create(features="UMC NetLoc PRA")
    sm.notify(delta | {ARMED: [trigger]})
    sm.delete()
    sm.create(features="UMC NetLoc PRA")
    call = sm.notify(delta)
    assert sm.findings() == [("required-trigger-missing", call.frame, f"{NOTIFIED}/{ARMED}")]


def test_usage_is_reported_with_its_trigger_or_with_the_failure_of_a_rule(sm):
    sm.create(features="UMC", answer=MONITORED | install())
    sm.update(USAGE | failure("voice"))
    call = sm.update(USAGE)
    missing = ("conditional-attribute-missing", call.frame, "/repPolicyCtrlReqTriggers")
    assert sm.findings() == [missing]


def test_a_revalidation_time_has_no_effect_without_its_trigger(sm):
    sm.create(answer={"revalidationTime": TIME, ARMED: ["RE_TIMEOUT"]})
    sm.report_trigger("RE_TIMEOUT", answer={"revalidationTime": TIME, ARMED: None})
    assert graded(sm) == [("required-trigger-missing", "note", "/revalidationTime")]


def test_presence_may_be_armed_before_its_areas(sm):
    sm.create(features="PRA", answer={ARMED: ["PRA_CH"]})
    assert graded(sm) == [("trigger-data-missing", "note", "/praInfos")]


def test_the_presence_trigger_may_be_removed_alone(sm):
    sm.create(features="PRA", answer=AREAS | {ARMED: ["PRA_CH"]})
    sm.notify({ARMED: None})
    assert graded(sm) == []


def test_a_delete_without_a_body_is_noted(sm):
    sm.create()
    sm.delete(None)
    assert graded(sm) == [("body-missing", "note", "")]


def test_a_newly_armed_trigger_is_answered_with_the_current_value(sm):
    sm.create(answer={ARMED: ["PLMN_CH"]})
    sm.notify({ARMED: ["PLMN_CH", "QOS_NOTIF"]})
    sm.notify({ARMED: ["RAT_TY_CH"]}, status=200, answer={"ratType": "NR"})
    lacking = sm.notify({ARMED: ["AC_TY_CH"]}, status=200, answer={"ratType": "NR"})
    needless = sm.notify(install(), status=200, answer={"ratType": "NR"})
    assert sm.findings(release=18) == [
        ("immediate-report-wrong", lacking.answer_frame, "/accessType"),
        ("immediate-report-wrong", needless.answer_frame, None),
    ]


def test_a_partial_success_is_an_array(sm):
    sm.create()
    sm.notify(install(), status=200, answer={"failureCause": "PCC_RULE_EVENT"} | failure("voice"))
    assert ("immediate-report-wrong", "error", "") in graded(sm)
    assert len(sm.findings()) == 1


def test_while_the_ue_is_suspended_the_pcf_only_removes(sm):
    sm.create(
        features="PolicyUpdateWhenUESuspends", answer=install() | {ARMED: ["UE_STATUS_RESUME"]}
    )
    video, suspended = install("video", 11), failure("video", code="UE_STA_SUSP")
    refuse(sm.notify(video, hold=True), suspended, "UE_STATUS_SUSPEND")
    sm.notify(remove())
    assert sm.findings() == []
    early = refuse(sm.notify(video, hold=True), suspended, "UE_STATUS_SUSPEND")
    sm.report_trigger("UE_STATUS_RESUME")
    sm.notify(video)
    assert sm.findings() == [("notification-while-suspended", early.frame, None)]


def test_an_smf_that_defers_a_notification_answers_204_with_no_values(sm):
    sm.create()
    sm.notify({ARMED: ["UE_TZ_CH"]})
    assert graded(sm) == [("immediate-report-wrong", "note", None)]


def test_a_request_for_recovery_is_answered_with_its_status(sm):
    sm.create()
    done = {"sessionRecovStatus": "REST_TRIGGERED"}
    sm.notify({"sessionRecovStatus": "REST_REQUEST"}, status=200, answer=done)
    assert graded(sm) == []


def test_only_a_new_request_for_rule_data_needs_its_trigger(sm):
    old = {"refPccRuleIds": ["voice"], "reqData": ["CH_ID"]}
    new = {"refPccRuleIds": ["voice"], "reqData": ["SUCC_RES_ALLO"]}
    sm.create(answer=install() | {ARMED: ["AN_CH_COR"], "lastReqRuleData": [old]})
    sm.notify({ARMED: ["SUCC_RES_ALLO"], "lastReqRuleData": [old, new]})
    assert sm.findings() == []


def test_a_new_value_with_no_trigger_is_noted(sm):
    sm.create()
    sm.update({})
    sm.report_trigger("SE_AMBR_CH", {"subsSessAmbr": FASTER})
    sm.update({"subsSessAmbr": FASTER})
    assert graded(sm) == [("conditional-attribute-missing", "note", "/repPolicyCtrlReqTriggers")]


def suspend(sm):
    sm.create(features="PolicyUpdateWhenUESuspends", answer={ARMED: ["UE_STATUS_RESUME"]})
    return refuse(sm.notify(install(), hold=True), SUSPENDED, "UE_STATUS_SUSPEND")


def test_a_notification_that_the_smf_enforces_shows_that_the_ue_is_back(sm):
    suspend(sm)
    sm.notify(install())
    assert sm.findings() == []


@pytest.mark.parametrize(("data", "status"), [({}, 500), (SUSPENDED, 200)])
def test_a_resumption_counts_when_rejected_or_sent_with_a_late_report(sm, data, status):
    suspend(sm)
    sm.report_trigger("UE_STATUS_RESUME", data, status=status)
    refuse(sm.notify(install(), hold=True), SUSPENDED, "UE_STATUS_SUSPEND")
    assert sm.findings() == []


@pytest.mark.parametrize(
    ("how", "lawful"), [({"answer": remove()}, True), ({"status": 403}, True), ({}, False)]
)
def test_a_rule_that_the_ue_deletes_is_removed_in_the_answer(sm, how, lawful):
    sm.create(answer=install())
    filters = [{"packFiltId": "1"}]
    asked = {"ruleOp": "DELETE_PCC_RULE", "pccRuleId": "voice", "packFiltInfo": filters}
    call = sm.report_trigger("RES_MO_RE", {"ueInitResReq": asked}, **how)
    kept = ("answer-attribute-missing", call.answer_frame, "/pccRules/voice")
    assert sm.findings() == ([] if lawful else [kept])
