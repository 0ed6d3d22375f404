import re

import pytest

from npcftrace.model import load_model
from npcftrace.services.sm import SM
from samples.am import CELL, PLMN
from samples.scenario import ABSENT, SCP
from samples.sm import SmConversation, install, remove
from tests.needs import shared
from tests.npcftrace.services.sm.decisions import (
    ARMED,
    FASTER,
    MONITORED,
    USAGE,
    failure,
    graded,
    policy,
)


@pytest.mark.parametrize("scp", [None, SCP])
@pytest.mark.parametrize("release", [None, 15, 18])
def test_a_long_lawful_session_has_no_finding_at_all(scenario, scp, release):
    sm = SmConversation(scenario, scp=scp)
    sm.create(features="UMC RAN-NAS-Cause", answer=MONITORED)
    armed = {ARMED: ["US_RE", "SUCC_RES_ALLO", "RES_RELEASE", "PLMN_CH"]}
    confirm = {"lastReqRuleData": [{"refPccRuleIds": ["voice"], "reqData": ["SUCC_RES_ALLO"]}]}
    sm.notify(install() | armed | confirm, status=200, answer={"servingNetwork": PLMN})
    sm.report_trigger("SUCC_RES_ALLO", failure("voice", status="ACTIVE", code=None))
    sm.notify({"qosDecs": {"voice": {"qosId": "voice", "maxbrDl": "128 Kbps"}}})
    sm.report_trigger("US_RE", USAGE, answer={"umDecs": MONITORED["umDecs"]})
    faster = {"sessRules": {"session": {"sessRuleId": "session", "authSessAmbr": FASTER}}}
    sm.report_trigger("SE_AMBR_CH", {"subsSessAmbr": FASTER}, answer=faster)
    confirm = {"lastReqRuleData": [{"refPccRuleIds": ["voice"], "reqData": ["RES_RELEASE"]}]}
    sm.notify(remove() | confirm)
    sm.report_trigger("RES_RELEASE", failure("voice", code=None))
    sm.read()
    sm.terminate()
    sm.report_trigger("UE_IP_CH", {"relIpv4Address": sm.ue_address})
    sm.delete(USAGE | {"userLocationInfo": CELL})
    assert graded(sm, release=release) == []
    (association,) = sm.report().associations
    assert (association.state, association.features) == ("deleted", ["UMC", "RAN-NAS-Cause"])
    assert association.policy["pccRules"] == {}
    assert association.policy["sessRules"]["session"]["authSessAmbr"] == FASTER


def test_a_notification_is_a_delta_in_which_null_removes_and_absence_keeps(sm):
    sm.create()
    sm.notify(install("voice"))
    sm.notify(install("video", 11))
    sm.notify(remove("voice"))
    assert list(policy(sm)["pccRules"]) == list(policy(sm)["qosDecs"]) == ["video"]
    assert graded(sm) == []


def test_a_read_teaches_the_decision_of_an_older_association(sm):
    sm.read()
    report = sm.report_trigger("PLMN_CH", {"servingNetwork": PLMN})
    assert sm.findings() == [("trigger-not-armed", report.frame, "/repPolicyCtrlReqTriggers/0")]
    assert sm.report().associations[0].supi == sm.supi


def test_an_armed_trigger_is_reported_with_its_data_until_a_new_list_drops_it(sm):
    sm.create(answer={ARMED: ["PLMN_CH", "UE_IP_CH"]})
    sm.report_trigger("PLMN_CH", {"servingNetwork": PLMN})
    bare = sm.report_trigger("PLMN_CH", answer={ARMED: ["RE_TIMEOUT"]})
    late = sm.report_trigger("PLMN_CH", {"servingNetwork": PLMN})
    assert sm.findings() == [
        ("trigger-data-missing", bare.frame, "/servingNetwork"),
        ("trigger-not-armed", late.frame, "/repPolicyCtrlReqTriggers/0"),
    ]


def test_the_last_usage_report_may_follow_the_removal_of_its_trigger(sm):
    sm.create(features="UMC", answer=MONITORED)
    off = {"sessRules": {"session": {"sessRuleId": "session", "refUmData": None}}}
    sm.notify(off | {"umDecs": None, ARMED: None})
    sm.report_trigger("US_RE", USAGE)
    assert sm.findings() == []


def test_usage_that_nobody_asked_for_is_not_armed(sm):
    sm.create(features="UMC")
    sm.report_trigger("US_RE", USAGE)
    assert "trigger-not-armed" in [name for name, _, _ in sm.findings()]


def test_a_cause_has_one_status(sm):
    sm.create(status=403, cause="POLICY_CONTEXT_DENIED")
    wrong = sm.create(status=404, cause="USER_UNKNOWN")
    assert sm.findings() == [("cause-status-mismatch", wrong.answer_frame, "/cause")]


def test_a_release_cause_in_an_answer_obliges_the_smf_to_delete(sm, scenario):
    sm.create(features="RespBasedSessionRel")
    release = {"relCause": "UE_SUBSCRIPTION"}
    update = sm.report_trigger("UE_IP_CH", {"ipv4Address": "198.51.100.9"}, answer=release)
    assert sm.report().associations[0].state == "terminating"
    scenario.wait(20)
    assert sm.findings() == [("termination-without-delete", update.frame, None)]
    sm.delete()
    assert sm.findings() == []


def test_duplicate_keys_in_the_maps_of_a_decision_are_found(sm):
    sm.create()
    twice = '"pccRules":{"a":{"pccRuleId":"a"},"a":{"pccRuleId":"a"}}'
    call = sm.notify(None, f'{{"resourceUri":"{sm.uri}","smPolicyDecision":{{{twice}}}}}'.encode())
    assert sm.findings() == [("duplicate-key", call.frame, "/smPolicyDecision/pccRules/a")]


@pytest.mark.parametrize("answer", [None, {"title": "Internal error"}])
def test_a_failure_with_no_problem_details_or_no_cause_is_lawful(sm, answer):
    sm.create(status=500, answer=answer)
    assert graded(sm) == [("request-rejected", "note", None)]


def test_after_a_restart_the_pcf_finds_none_of_its_associations(scenario):
    sessions = [SmConversation(scenario) for _ in range(3)]
    for sm in sessions:
        sm.create()
    frames = [sm.delete(status=404).answer_frame for sm in sessions]
    assert scenario.findings() == [("live-association-not-found", f, None) for f in frames]


def test_a_termination_needs_a_body(sm):
    sm.create()
    call = sm.terminate(None)
    assert sm.findings() == [("body-missing", call.frame, "")]


def test_a_notification_without_its_resource_uri_is_still_followed(sm):
    sm.create()
    call = sm.notify(install(), {"resourceUri": ABSENT})
    assert sm.findings() == [("conditional-attribute-missing", call.frame, "/resourceUri")]
    assert "voice" in policy(sm)["pccRules"]


def test_the_triggers_agree_with_the_model():
    model = load_model()
    values = load_model(18).type("sm.PolicyControlRequestTrigger").values
    assert {name: set(f) for name, f in values.items()} == {
        trigger.name: set(trigger.features) for trigger in SM.triggers
    }
    data = {name for trigger in SM.triggers for choice in trigger.data for name in choice}
    assert data <= model.type("sm.SmPolicyUpdateContextData").attributes.keys()


def test_the_tables_agree_with_the_specification():
    text = shared("specs/text/TS29512-v18.9.0.md").read_text().replace("\xa0", " ")

    def clause(number):
        return re.split(r"^#+ ", text.split(f"# {number} ")[1], flags=re.MULTILINE)[0]

    features = re.findall(r"^\| (\d+) \| (\S+) \|", clause("5.8"), re.MULTILINE)
    assert features == [(str(feature.number), feature.name) for feature in SM.features]
    causes = re.findall(r"^\| ([A-Z_]+) \| (\d+) ", clause("5.7.3"), re.MULTILINE)
    assert {cause: int(status) for cause, status in causes} == SM.causes
    always = re.findall(r"^\| (\w+) \|.*\(NOTE\)", clause("5.6.3.6"), re.MULTILINE)
    assert {t.name for t in SM.triggers if t.always_reported} == {*always, "UE_MAC_CH"}
    for number in SM.clauses.values():
        assert f"# {number} " in text
