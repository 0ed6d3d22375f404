import pytest

from samples.sm import install
from tests.npcftrace.services.sm.decisions import ARMED, FASTER, both, failure, partly, refuse, rule

TWO = both(install(), install("video", 20))
INVALID = failure("voice", code="INCOR_FLOW_INFO")


@pytest.mark.parametrize(
    ("decision", "reports"),
    [
        (TWO, INVALID),
        (install(), failure("voice")),
        (install() | {ARMED: ["RE_TIMEOUT"]}, INVALID),
        (both(install(), {"pccRules": {"old": None}}), INVALID),
    ],
)
def test_a_notification_of_which_something_stands_is_a_partial_success(sm, decision, reports):
    sm.create(answer=install("old", 30))
    sm.notify(decision, **partly(reports))
    assert sm.findings() == []


def test_a_notification_of_invalid_rules_alone_is_no_success(sm):
    sm.create()
    call = sm.notify(install(), **partly(INVALID))
    assert sm.findings() == [("status-not-allowed", call.answer_frame, None)]


def test_a_refusal_accounts_for_every_new_rule(sm):
    sm.create(answer=install("old", 30))
    refuse(sm.notify(both(TWO, install("old", 30)), hold=True), failure("voice", "video"))
    assert sm.findings() == []
    call = refuse(sm.notify(TWO, hold=True), INVALID)
    assert sm.findings() == [("status-not-allowed", call.answer_frame, None)]


def test_a_suspended_ue_keeps_the_rules_that_it_has(sm):
    def suspended(decision, reports):
        call = refuse(sm.notify(decision, hold=True), reports, "UE_STATUS_SUSPEND")
        sm.report_trigger("UE_STATUS_RESUME")
        return call

    decision = install() | {ARMED: ["UE_STATUS_RESUME"]}
    sm.create(features="PolicyUpdateWhenUESuspends", answer=decision)
    suspended(install("video", 20), failure("video", code="UE_STA_SUSP"))
    suspended(install(precedence=11), failure("voice", status="ACTIVE", code="UE_STA_SUSP"))
    assert sm.findings(release=16) == []
    call = suspended(install(precedence=11), failure("voice", code="UE_STA_SUSP"))
    pointer = "/ruleReports/0/ruleStatus"
    assert sm.findings(release=16) == [("rule-status-wrong", call.answer_frame, pointer)]


def test_data_that_no_failed_rule_uses_makes_a_partial_success(sm):
    sm.create(answer=install("old", 30))
    slower = {"qosDecs": {"old": {"qosId": "old", "gbrUl": "32 Kbps"}}}
    sm.notify(both(install(), slower), **partly(INVALID))
    assert sm.findings() == []


def test_the_failure_of_every_session_rule_is_reason_enough_to_refuse(sm):
    sm.create(features="SessionRuleErrorHandling")
    change = {"sessRules": {"session": {"sessRuleId": "session", "authSessAmbr": FASTER}}}
    report = {"ruleIds": ["session"], "ruleStatus": "ACTIVE", "sessRuleFailureCode": "NF_MAL"}
    reports = INVALID | {"sessRuleReports": [report]}
    refuse(sm.notify(TWO | change, hold=True), reports, "RULE_PERMANENT_ERROR")
    assert sm.findings() == []


def test_a_refusal_may_name_the_members_of_a_rule_base(sm):
    sm.create()
    refuse(sm.notify(rule("base"), hold=True), failure("member", code="RA_GR_ERR"))
    assert sm.findings() == []
