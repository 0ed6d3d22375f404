import pytest

from samples.scenario import ABSENT, overlay
from samples.sm import SESSION_RULE, VOICE_QOS, install, remove
from tests.npcftrace.services.sm.decisions import (
    ARMED,
    MONITORED,
    NOTIFIED,
    both,
    failure,
    graded,
    refuse,
    rule,
)

CHARGED = both(
    install(refChgData=["bill"]), {"chgDecs": {"bill": {"chgId": "bill", "ratingGroup": 1}}}
)
CHARACTERISTICS = {
    "5qi": 130,
    "resourceType": "NON_GBR",
    "priorityLevel": 20,
    "packetDelayBudget": 100,
    "packetErrorRate": "1E-3",
}


@pytest.mark.parametrize(
    ("name", "value", "below"),
    [
        ("refQosData", ["x"], "/0"),
        ("refTcData", ["x"], "/0"),
        ("refChgData", ["x"], "/0"),
        ("refUmData", ["x"], "/0"),
        ("refQosMon", ["x"], "/0"),
        ("refCondData", "x", ""),
    ],
)
def test_a_rule_refers_to_nothing(sm, name, value, below):
    create = sm.create(features="UMC QosMonitoring", answer=install(**{name: value}))
    pointer = f"/pccRules/voice/{name}{below}"
    assert sm.findings() == [("reference-undefined", create.answer_frame, pointer)]


def test_a_session_rule_refers_to_nothing(sm):
    sm.create(features="UMC", answer={"sessRules": MONITORED["sessRules"]})
    assert graded(sm) == [("reference-undefined", "error", "/sessRules/session/refUmData")]


def test_a_rule_may_refer_to_data_that_came_earlier(sm):
    sm.create(answer=overlay(install(), {"pccRules": ABSENT}))
    sm.notify({"pccRules": install()["pccRules"]})
    assert graded(sm) == []


def test_data_from_before_the_capture_may_exist_unless_the_message_removes_it(sm):
    sm.notify({"pccRules": install()["pccRules"]})
    call = sm.notify(rule("other", refQosData=["x"]) | {"qosDecs": {"x": None}})
    pointer = f"{NOTIFIED}/pccRules/other/refQosData/0"
    assert sm.findings() == [("reference-undefined", call.frame, pointer)]


def test_a_wrong_key_is_one_fault(sm):
    sm.create(answer=install() | {"qosDecs": {"1": {"qosId": "voice"} | VOICE_QOS}})
    assert graded(sm) == [("map-key-mismatch", "error", "/qosDecs/1")]


def test_a_repeated_reference_to_nothing_is_reported_once(sm):
    sm.create(answer=install(refChgData=["x"]))
    sm.notify(install(precedence=20, refChgData=["x"]))
    assert len(sm.findings()) == 1


def test_data_is_requested_of_a_rule_that_was_provided(sm):
    def asking(*names):
        return {"lastReqRuleData": [{"refPccRuleIds": list(names), "reqData": ["CH_ID"]}]}

    sm.create(answer=install() | asking("voice") | {ARMED: ["AN_CH_COR"]})
    sm.notify(remove())
    call = sm.notify(asking("voice", "x"))
    pointer = f"{NOTIFIED}/lastReqRuleData/0/refPccRuleIds/1"
    assert sm.findings() == [("reference-undefined", call.frame, pointer)]


def test_usage_is_requested_of_a_key_that_exists(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.notify({"lastReqUsageData": {"refUmIds": ["total"]}})
    sm.notify({"lastReqUsageData": {"allUmIds": True}})
    call = sm.notify({"lastReqUsageData": {"refUmIds": ["x"]}})
    pointer = f"{NOTIFIED}/lastReqUsageData/refUmIds/0"
    assert sm.findings() == [("reference-undefined", call.frame, pointer)]


@pytest.mark.parametrize(
    ("delta", "pointer"),
    [({"qosDecs": {"voice": None}}, "/qosDecs/voice"), ({"chgDecs": None}, "/chgDecs")],
)
def test_data_is_removed_from_under_its_rules(sm, delta, pointer):
    sm.create(answer=both(CHARGED, install("twin", 11, refQosData=["voice"], refChgData=["bill"])))
    call = sm.notify(delta)
    assert sm.findings() == [("decision-removed-in-use", call.frame, NOTIFIED + pointer)]


@pytest.mark.parametrize(
    "delta",
    [
        remove(),
        {"pccRules": None, "chgDecs": None},
        rule(refChgData=None) | {"chgDecs": {"bill": None}},
        both(rule(refQosData=["new"]), {"qosDecs": {"voice": None} | install("new")["qosDecs"]}),
    ],
)
def test_data_may_go_with_the_last_reference_to_it(sm, delta):
    sm.create(answer=CHARGED)
    sm.notify(delta)
    assert graded(sm) == []


def test_a_monitoring_key_serves_the_session_or_flows_but_not_both(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.notify(install("a", refUmData=["own"]) | {"umDecs": {"own": {"umId": "own"}}})
    call = sm.notify(install("b", refUmData=["total"]))
    assert sm.findings() == [("usage-key-shared", call.frame, f"{NOTIFIED}/pccRules/b/refUmData/0")]


@pytest.mark.parametrize(
    ("first", "then", "pointer"),
    [
        ({"online": True}, {"online": False}, "/online"),
        ({}, {"ipv4Index": 1}, "/ipv4Index"),
        ({"reflectiveQoSTimer": 60}, {"reflectiveQoSTimer": 30}, "/reflectiveQoSTimer"),
        (
            {"qosChars": {"130": CHARACTERISTICS}},
            {"qosChars": {"130": CHARACTERISTICS | {"priorityLevel": 21}}},
            "/qosChars/130",
        ),
        (install(appId="a"), rule(appId="b"), "/pccRules/voice/appId"),
        (
            install(appId="a"),
            {"traffContDecs": {"voice": {"tcId": "voice", "muteNotif": True}}},
            "/traffContDecs/voice/muteNotif",
        ),
    ],
)
def test_what_is_fixed_may_be_repeated_but_not_changed(sm, first, then, pointer):
    sm.create(features="ADC", answer=first)
    sm.notify(first | {"sessRules": {"session": SESSION_RULE}})
    call = sm.notify(then)
    assert sm.findings(release=18) == [("fixed-attribute-changed", call.frame, NOTIFIED + pointer)]


def test_the_reflective_timer_may_first_come_later(sm):
    sm.create()
    sm.notify({"reflectiveQoSTimer": 60, "online": False})
    assert graded(sm) == []


def test_a_retry_that_leaves_out_the_refused_data_is_only_a_warning(sm):
    sm.create()
    refuse(sm.notify(install(), hold=True), failure("voice"))
    sm.notify({kind: install()[kind] for kind in ("pccRules", "traffContDecs")})
    pointer = NOTIFIED + "/pccRules/voice/refQosData/0"
    assert graded(sm)[-1] == ("reference-undefined", "warning", pointer)
