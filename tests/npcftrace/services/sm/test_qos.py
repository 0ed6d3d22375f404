import pytest

from samples.sm import ARP, SESSION_RULE, VOICE_QOS, install
from tests.npcftrace.services.sm.decisions import ARMED, NOTIFIED, both, graded

FORBIDDEN = "attribute-forbidden"


def with_class(name, identifier):
    qos = {"qosId": name, "5qi": identifier, "arp": ARP}
    return install(name, 20) | {"qosDecs": {name: qos}}


def fallback(*rules):
    return {"lastReqRuleData": [{"refPccRuleIds": list(rules), "reqData": ["EPS_FALLBACK"]}]}


def default(qos):
    return {"sessRules": {"session": SESSION_RULE | {"authDefQos": qos}}}


def test_only_voice_falls_back(sm):
    rules = both(install(), with_class("web", 8))
    sm.create(features="EPSFallbackReport", answer=rules | {ARMED: ["EPS_FALLBACK"]})
    sm.notify(fallback("voice", "web"))
    assert sm.findings(notes=True) == []
    sm.notify(fallback("web"))
    sm.notify(fallback("web"))
    assert graded(sm) == [(FORBIDDEN, "warning", NOTIFIED + "/lastReqRuleData/0/refPccRuleIds")]


def test_the_class_of_a_rule_from_before_the_capture_is_unknown(sm):
    sm.notify(fallback("web"))
    assert sm.findings(notes=True) == []


@pytest.mark.parametrize(
    ("asked", "granted", "identifier", "lawful"),
    [
        ("IMS_SIG", "IMS_SIG", 5, True),
        ("IMS_SIG", "GENERAL", 8, True),
        ("GENERAL", "GENERAL", 5, True),
        ("IMS_SIG", "GENERAL", 5, False),
    ],
)
def test_a_refused_signalling_flow_gets_no_such_qos(sm, asked, granted, identifier, lawful):
    answer = with_class("sip", identifier) | {"qosFlowUsage": granted}
    sm.create({"qosFlowUsage": asked}, answer=answer)
    assert graded(sm) == ([] if lawful else [(FORBIDDEN, "warning", "/pccRules/sip/refQosData")])


def test_the_visited_network_limits_the_default_qos(sm):
    visited = {"5qi": 9, "add5QiList": [1], "guaFbrUl": "64 Kbps"}
    sm.create({"vplmnQos": visited}, features="VPLMN-QoS-Control")
    sm.notify(default(VOICE_QOS))
    assert sm.findings(release=18) == []
    fast = sm.notify(default(VOICE_QOS | {"gbrUl": "65 Kbps", "maxbrUl": "1 Mbps"}))
    other = sm.notify(default({"5qi": 8, "arp": ARP}))
    pointer = NOTIFIED + "/sessRules/session/authDefQos"
    assert sm.findings(release=18) == [
        ("bit-rate-above-limit", fast.frame, pointer + "/gbrUl"),
        (FORBIDDEN, other.frame, pointer + "/5qi"),
    ]
