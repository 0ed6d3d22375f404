from samples.am import TAI
from samples.sm import SESSION_RULE, install, remove
from tests.npcftrace.services.sm.decisions import (
    ARMED,
    FASTER,
    NOTIFIED,
    both,
    failure,
    partly,
    policy,
    refuse,
    rule,
)

SPARE = {"chgDecs": {"spare": {"chgId": "spare", "ratingGroup": 1}}}


def test_a_rule_reported_inactive_leaves_and_its_data_stays(sm):
    sm.create(answer=install())
    sm.update(failure("voice"))
    assert (policy(sm)["pccRules"], list(policy(sm)["qosDecs"])) == ({}, ["voice"])
    sm.notify({"qosDecs": {"voice": None}})
    assert sm.findings() == []


def test_the_pcf_may_remove_a_failed_rule_once(sm):
    sm.create(answer=install())
    sm.update(failure("voice"), answer=remove())
    again = sm.notify({"pccRules": {"voice": None}})
    assert sm.findings() == [("removal-of-absent-entry", again.frame, f"{NOTIFIED}/pccRules/voice")]


def test_the_answer_to_the_report_may_install_the_rule_anew(sm):
    sm.create(answer=install(appReloc=True), features="TSC")
    sm.update(failure("voice"), answer=install(precedence=20))
    assert policy(sm)["pccRules"] == install(precedence=20)["pccRules"]
    assert sm.findings() == []


def test_a_failed_rule_cannot_be_modified(sm):
    sm.create(answer=install())
    sm.update(failure("voice"))
    change = sm.notify(rule(precedence=20))
    pointer = f"{NOTIFIED}/pccRules/voice/flowInfos"
    assert sm.findings() == [("new-entry-incomplete", change.frame, pointer)]


def test_a_modification_that_crosses_the_failure_report_is_lawful(sm):
    sm.create(answer=install())
    report = sm.update(failure("voice"), hold=True)
    sm.notify(rule(precedence=20))
    report.finish()
    assert sm.findings() == []


def test_a_partial_success_undoes_only_what_it_names(sm):
    sm.create()
    sm.notify(both(install("voice"), install("video", 11)), **partly(failure("video")))
    assert list(policy(sm)["pccRules"]) == ["voice"]
    assert sm.findings() == []


def test_a_failed_modification_leaves_the_rule_and_its_qos_as_they_were(sm):
    sm.create(answer=install())
    more = {"qosDecs": {"voice": {"qosId": "voice", "maxbrDl": "1 Mbps"}}}
    change = both(rule(precedence=20), more, install("video", 11))
    sm.notify(change, **partly(failure("voice", status="ACTIVE")))
    for kind in ("pccRules", "qosDecs"):
        assert policy(sm)[kind] == both(install(), install("video", 11))[kind]
    assert sm.findings() == []


def test_a_modification_that_fails_later_is_undone_too(sm):
    sm.create(answer=install())
    sm.notify(rule(precedence=20))
    sm.update(failure("voice", status="ACTIVE"))
    assert policy(sm)["pccRules"]["voice"]["precedence"] == 10


def test_a_failure_of_credit_control_undoes_nothing(sm):
    sm.create(answer=install() | {ARMED: ["CM_SES_FAIL"]})
    sm.notify(rule(precedence=20))
    sm.report_trigger("CM_SES_FAIL", failure("voice", status="ACTIVE", code="CM_RAT_FAILED"))
    assert policy(sm)["pccRules"]["voice"]["precedence"] == 20


def test_a_rule_that_was_out_of_credit_may_be_modified(sm):
    sm.create(answer=install() | {ARMED: ["NO_CREDIT"]})
    sm.report_trigger("NO_CREDIT", failure("voice", code=None, finUnitAct="RESTRICT_ACCESS"))
    sm.notify(rule(precedence=20))
    assert sm.findings() == []


def test_a_session_rule_report_undoes_the_change(sm):
    sm.create(features="SessionRuleErrorHandling")
    faster = {"sessRules": {"session": {"sessRuleId": "session", "authSessAmbr": FASTER}}}
    report = {"ruleIds": ["session"], "ruleStatus": "ACTIVE", "sessRuleFailureCode": "RES_LIM"}
    sm.notify(faster | install(), **partly({"sessRuleReports": [report]}, "RULE_TEMPORARY_ERROR"))
    assert policy(sm)["sessRules"] == {"session": SESSION_RULE}
    assert sm.findings() == []


def test_an_error_report_rejects_the_data_with_the_rule(sm):
    sm.create()
    refuse(sm.notify(install(), hold=True), failure("voice"))
    assert list(policy(sm)) == ["sessRules"]
    retry = sm.notify(install() | {"qosDecs": {"other": install("other")["qosDecs"]["other"]}})
    pointer = f"{NOTIFIED}/pccRules/voice/refQosData/0"
    assert sm.findings() == [("reference-undefined", retry.frame, pointer)]


def test_an_error_report_can_take_away_the_rule_that_was_to_be_modified(sm):
    sm.create(answer=install())
    refuse(sm.notify(rule(precedence=20), hold=True), failure("voice"))
    assert policy(sm)["pccRules"] == {}


def test_the_pcf_may_remove_what_the_smf_never_accepted(sm):
    sm.create()
    sm.notify(install(), status=500)
    sm.notify(remove())
    assert sm.findings() == []


def test_a_removal_in_a_refused_notification_may_or_may_not_have_happened(sm):
    sm.create(answer=install())
    swap = both({"pccRules": {"voice": None}}, install("video", 11))
    refuse(sm.notify(swap, hold=True), failure("video"))
    sm.notify({"qosDecs": {"voice": None}})
    assert sm.findings() == []


def test_a_report_counts_although_the_pcf_rejects_the_update(sm):
    sm.create(answer=install())
    sm.update(failure("voice"), status=500)
    assert policy(sm)["pccRules"] == {}


def test_data_that_could_not_be_stored_is_gone_unless_a_rule_uses_it(sm):
    sm.create(features="PolicyDecisionErrorHandling")
    sm.notify(install() | SPARE, status=200, answer=["CHG_DECS_ERR", "QOS_DECS_ERR"])
    assert (policy(sm)["chgDecs"], list(policy(sm)["qosDecs"])) == ({}, ["voice"])
    sm.notify(SPARE)
    sm.update({"policyDecFailureReports": ["CHG_DECS_ERR"]})
    assert policy(sm)["chgDecs"] == {}
    assert sm.findings() == []


def test_with_epra_an_area_is_replaced(sm):
    cells = [{"plmnId": TAI["plmnId"], "nrCellId": "000000010"}]
    first = {"praInfos": {"1": {"praId": "1", "trackingAreaList": [TAI]}}, ARMED: ["PRA_CH"]}
    sm.create(features="ePRA", answer=first)
    sm.notify({"praInfos": {"1": {"praId": "1", "ncgiList": cells}}})
    assert policy(sm)["praInfos"] == {"1": {"praId": "1", "ncgiList": cells}}
    assert sm.findings() == []


def test_rules_that_left_long_ago_are_forgotten_without_an_accusation(sm):
    sm.create(answer=install("first"))
    sm.update(failure("first"))
    many = [f"call-{number}" for number in range(40)]
    sm.notify(both(*map(install, many)))
    sm.notify(both(*map(remove, many)))
    sm.update(failure("call-0"), answer={"pccRules": {"first": None}})
    assert sm.findings() == []
