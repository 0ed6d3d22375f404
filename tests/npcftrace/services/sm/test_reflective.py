import pytest

from samples.sm import ARP, FLOW, install
from tests.npcftrace.services.sm.decisions import ARMED, NOTIFIED, graded

WATCHED = {ARMED: ["REF_QOS_IND_CH"]}
EVERYTHING = FLOW | {"flowDescription": "permit out ip from any to assigned"}
POINTER = "/qosDecs/web/reflectiveQos"


def reflective(flow=FLOW, on=True):
    qos = {"qosId": "web", "5qi": 8, "arp": ARP, "reflectiveQos": on}
    return install("web", 70, flowInfos=[flow]) | {"qosDecs": {"web": qos}}


def test_the_pcf_must_watch_the_ues_support(sm):
    sm.create({"refQosIndication": True}, answer=reflective(on=False))
    assert sm.findings(notes=True) == []
    sm.notify(reflective())
    sm.notify(reflective(EVERYTHING | {"tosTrafficClass": "b8fc"}))
    assert graded(sm) == [("required-trigger-missing", "warning", f"{NOTIFIED}/{ARMED}")]


def test_triggers_from_before_the_capture_are_unknown(sm):
    sm.notify(reflective())
    assert sm.findings(notes=True) == []


@pytest.mark.parametrize("flow", [FLOW, EVERYTHING | {"tosTrafficClass": "b8fc"}])
def test_a_rule_for_some_traffic_may_have_it(sm, flow):
    sm.create({"refQosIndication": True}, answer=reflective(flow) | WATCHED)
    assert sm.findings(notes=True) == []


def test_a_rule_for_all_traffic_may_not(sm):
    sm.create({"refQosIndication": True}, answer=reflective(EVERYTHING) | WATCHED)
    assert graded(sm, release=16) == [("attribute-forbidden", "error", POINTER)]


@pytest.mark.parametrize(
    ("supported", "answer", "lawful"),
    [
        (True, {}, True),
        (False, reflective(on=False), True),
        (False, {"pccRules": {"web": None}}, True),
        (False, {}, False),
    ],
)
def test_it_ends_when_the_ue_withdraws_its_support(sm, supported, answer, lawful):
    sm.create({"refQosIndication": True}, answer=reflective() | WATCHED)
    sm.report_trigger("REF_QOS_IND_CH", {"refQosIndication": supported}, answer=answer)
    assert graded(sm) == ([] if lawful else [("answer-attribute-missing", "warning", POINTER)])


def test_data_that_is_kept_for_later_enables_nothing(sm):
    sm.create({"refQosIndication": True}, answer={"qosDecs": reflective()["qosDecs"]})
    assert sm.findings(notes=True) == []


def test_a_default_value_in_another_report_withdraws_nothing(sm):
    sm.create({"refQosIndication": True}, answer=reflective() | WATCHED)
    sm.report_trigger("UE_IP_CH", {"ipv4Address": sm.ue_address, "refQosIndication": False})
    assert sm.findings() == []
