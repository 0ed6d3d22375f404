import pytest

from samples.sm import install, remove
from tests.npcftrace.services.sm.decisions import (
    ARMED,
    MONITORED,
    both,
    failure,
    graded,
    partly,
    policy,
    refuse,
    rule,
)

MISSING = "conditional-attribute-missing"
TWO = both(install("voice"), install("video", 11))


def test_a_failed_rule_is_noted_with_its_reason(sm):
    sm.create(answer=install())
    assert sm.findings(notes=True) == []
    sm.update(failure("voice"))
    (finding,) = sm.report().findings
    assert (finding.rule, finding.severity) == ("rule-not-enforced", "note")
    assert '"RES_ALLO_FAIL" for the PCC rule "voice"' in finding.message


def test_a_failure_has_a_code(sm):
    sm.create(answer=install("old", 9))
    sm.notify(TWO, **partly(failure("video", code=None)))
    sm.update(failure("old", code=None))
    assert graded(sm) == [
        (MISSING, "error", "/0/ruleReports/0/failureCode"),
        (MISSING, "warning", "/ruleReports/0/failureCode"),
    ]


def test_a_report_on_a_versioned_rule_names_the_version(sm):
    sm.create(
        features="RuleVersioning", answer=both(install("a", contVer=1), install("b", contVer=1))
    )
    sm.update(failure("a", contVers=[1]))
    call = sm.update(failure("b"))
    assert sm.findings() == [(MISSING, call.frame, "/ruleReports/0/contVers")]


def test_no_credit_comes_with_the_final_unit_action(sm):
    sm.create(answer=install() | {ARMED: ["NO_CREDIT"]})
    sm.report_trigger("NO_CREDIT", failure("voice", status="ACTIVE", code=None))
    assert graded(sm) == [("trigger-data-missing", "warning", "/ruleReports/0/finUnitAct")]


def test_a_successful_allocation_has_an_active_rule(sm):
    sm.create(answer=both(TWO, install("chat", 12)) | {ARMED: ["SUCC_RES_ALLO"]})
    good = failure("voice", status="ACTIVE", code=None)["ruleReports"]
    sm.report_trigger("SUCC_RES_ALLO", {"ruleReports": failure("video")["ruleReports"] + good})
    assert sm.findings() == []
    call = sm.report_trigger("SUCC_RES_ALLO", failure("chat"))
    assert sm.findings() == [("rule-status-wrong", call.frame, "/ruleReports/0/ruleStatus")]


@pytest.mark.parametrize(("delta", "name"), [(install("video", 11), "video"), (remove(), "voice")])
def test_neither_a_new_rule_nor_a_removed_one_stays_active(sm, delta, name):
    sm.create(answer=install())
    call = sm.notify(delta, **partly(failure(name, status="ACTIVE")))
    assert sm.findings() == [
        ("rule-status-wrong", call.answer_frame, "/0/ruleReports/0/ruleStatus")
    ]


def test_the_smf_reports_on_what_was_never_provided(sm):
    sm.create(features="UMC", answer=MONITORED | install())
    update = sm.update(failure("voice", "x"))
    answer = sm.notify(install("video", 11), **partly(failure("y")))
    delete = sm.delete({"accuUsageReports": [{"refUmIds": "total"}, {"refUmIds": "z"}]})
    assert sm.findings() == [
        ("reported-id-unknown", update.frame, "/ruleReports/0/pccRuleIds/1"),
        ("reported-id-unknown", answer.answer_frame, "/0/ruleReports/0/pccRuleIds/0"),
        ("reported-id-unknown", delete.frame, "/accuUsageReports/1/refUmIds"),
    ]


def test_a_report_may_name_a_removed_rule_a_member_of_a_rule_base_or_an_older_one(sm):
    sm.update(failure("older"))
    sm.delete()
    sm.create(answer=install())
    sm.notify(remove())
    sm.update(failure("voice"))
    sm.notify(rule("base"))
    sm.update(failure("member"))
    assert sm.findings() == []


def test_a_refusal_of_rules_is_an_error_report_that_names_them(sm):
    sm.create()
    refuse(sm.notify(install(), hold=True), failure("voice"))
    sm.notify(install(), status=400, cause="INVALID_MSG_FORMAT")
    unnamed = refuse(sm.notify(install(), hold=True), {})
    plain = sm.notify(install(), status=400, cause="PCC_RULE_EVENT")
    partial = sm.notify(TWO, **partly({}))
    assert sm.findings() == [
        (MISSING, unnamed.answer_frame, "/ruleReports"),
        (MISSING, plain.answer_frame, "/error"),
        (MISSING, partial.answer_frame, "/0/ruleReports"),
    ]


def test_the_reports_of_a_partial_success_are_checked_against_their_type(sm):
    sm.create()
    sm.notify(TWO, status=200, answer=[{"ruleReports": [{"pccRuleIds": 5}]}, 7])
    rules = {name for name, _, _ in sm.findings()}
    assert rules >= {"required-attribute-missing", "wrong-type"}


@pytest.mark.parametrize(
    ("features", "right", "wrong"),
    [
        ("", "PCC_QOS_FLOW_EVENT", "RULE_TEMPORARY_ERROR"),
        ("SessionRuleErrorHandling", "RULE_PERMANENT_ERROR", "PCC_RULE_EVENT"),
    ],
)
def test_the_cause_of_a_refusal_depends_on_a_feature(sm, features, right, wrong):
    sm.create(features=features)
    refuse(sm.notify(install(), hold=True), failure("voice"), right)
    call = refuse(sm.notify(install(), hold=True), failure("voice"), wrong)
    assert sm.findings() == [("cause-not-applicable", call.answer_frame, "/error/cause")]


def test_a_cause_belongs_to_its_operations(sm):
    sm.create(status=400, cause="ERROR_INITIAL_PARAMETERS")
    call = sm.create(status=400, cause="ERROR_TRIGGER_EVENT")
    assert sm.findings() == [("cause-not-applicable", call.answer_frame, "/cause")]


def test_a_partial_success_may_also_list_the_rules_that_did_well(sm):
    sm.create()
    good = failure("video", status="ACTIVE", code=None)["ruleReports"]
    reports = {"ruleReports": failure("voice")["ruleReports"] + good}
    sm.notify(both(install(), install("video", 11)), **partly(reports))
    assert sm.findings() == []
    assert list(policy(sm)["pccRules"]) == ["video"]


def test_a_rule_that_a_handover_to_2g_removes_needs_no_code(sm):
    sm.create(features="2G3GIWK", answer=install())
    sm.update(failure("voice", code=None))
    assert sm.findings() == []


def test_the_members_of_a_rule_base_may_be_reported_after_its_removal(sm):
    sm.create(answer=rule("base"))
    sm.notify({"pccRules": {"base": None}})
    sm.update(failure("member"))
    assert sm.findings() == []


def test_a_new_rule_stays_active_when_only_its_credit_control_fails(sm):
    sm.create()
    sm.notify(TWO, **partly(failure("video", status="ACTIVE", code="CM_CREDIT_CON_NOT_APP")))
    assert sm.findings() == []
