"""What the entries of a decision must hold: PCC rules, QoS, charging and traffic control."""

import pytest

from samples.scenario import ABSENT, overlay
from samples.sm import ARP, FLOW, VOICE_QOS, install
from tests.npcftrace.services.sm.decisions import NOTIFIED, both, graded, rule

TO_UE = [FLOW | {"packetFilterUsage": True}]
SHORTEST = {"steerModeValue": "SMALLEST_DELAY"}
REDIRECT = {"redirectAddressType": "URL", "redirectServerAddress": "http://example.com"}


def qos(**changes):
    return {"qosDecs": {"voice": overlay({"qosId": "voice"} | VOICE_QOS, changes)}}


def control(**attributes):
    return {"traffContDecs": {"voice": {"tcId": "voice", **attributes}}}


def steering(mode, **more):
    return control(steerModeDl={"steerModeValue": mode, **more})


GAPS = [
    (install(flowInfos=ABSENT), install(flowInfos=ABSENT, appId="a"), "/pccRules/voice/flowInfos"),
    (rule(precedence=1), rule(), "/pccRules/voice/flowInfos"),
    (install(precedence=ABSENT), install(), "/pccRules/voice/precedence"),
    (qos(arp=ABSENT), qos(arp=ABSENT, defQosFlowIndication=True), "/qosDecs/voice/arp"),
    (qos(**{"5qi": ABSENT}), qos(), "/qosDecs/voice/5qi"),
    (qos(gbrUl=ABSENT, gbrDl=ABSENT), qos(gbrUl=ABSENT), "/qosDecs/voice/gbrUl"),
    (qos(maxbrUl=ABSENT, maxbrDl=ABSENT), qos(maxbrDl=ABSENT), "/qosDecs/voice/maxbrUl"),
    (
        {"chgDecs": {"a": {"chgId": "a"}}},
        {"chgDecs": {"a": {"chgId": "a", "ratingGroup": 1}}},
        "/chgDecs/a/ratingGroup",
    ),
    (
        control(redirectInfo=REDIRECT),
        control(redirectInfo=REDIRECT | {"redirectEnabled": True}),
        "/traffContDecs/voice/redirectInfo/redirectEnabled",
    ),
    (
        control(steerFun="MPQUIC", steerModeUl=SHORTEST),
        control(steerFun="MPQUIC", steerModeUl=SHORTEST, transMode="STREAM_MODE"),
        "/traffContDecs/voice/transMode",
    ),
    (
        steering("ACTIVE_STANDBY"),
        steering("ACTIVE_STANDBY", active="3GPP_ACCESS"),
        "/traffContDecs/voice/steerModeDl/active",
    ),
]
FEATURES = "ADC ATSSS EnATSSS EnATSSS_v2"


@pytest.mark.parametrize(("faulty", "lawful", "pointer"), GAPS)
def test_an_entry_must_be_complete_when_it_first_comes(sm, faulty, lawful, pointer):
    first = sm.create(features=FEATURES, answer=faulty)
    sm.delete()
    sm.create(features=FEATURES)
    added = sm.notify(faulty)
    sm.delete()
    sm.create(features=FEATURES, answer=lawful)
    assert sm.findings(release=18) == [
        ("conditional-attribute-missing", first.answer_frame, pointer),
        ("new-entry-incomplete", added.frame, NOTIFIED + pointer),
    ]


def test_a_modification_may_be_partial_and_so_may_any_entry_of_an_older_association(sm):
    partial = both(rule(precedence=20), {"qosDecs": {"voice": {"qosId": "voice", "arp": ARP}}})
    sm.notify(partial)
    sm.delete()
    sm.create(answer=install())
    sm.notify(partial)
    assert graded(sm) == []


def test_a_change_to_a_gbr_5qi_needs_bit_rates(sm):
    sm.create(answer={"qosDecs": {"a": {"qosId": "a", "5qi": 9, "arp": ARP, "maxbrUl": "1 Mbps"}}})
    sm.notify({"qosDecs": {"a": {"qosId": "a", "5qi": 2}}})
    assert graded(sm) == [("conditional-attribute-missing", "error", f"{NOTIFIED}/qosDecs/a/gbrUl")]


@pytest.mark.parametrize("more", [{}, {"packetDelayBudget": 50}])
def test_an_alternative_qos_needs_no_5qi(sm, more):
    lesser = {"qosDecs": {"lesser": {"qosId": "lesser", "gbrUl": "32 Kbps", **more}}}
    decision = both(install(refAltQosParams=["lesser"]), lesser)
    sm.create(features="AuthorizationWithRequiredQoS", answer=decision)
    assert graded(sm) == []


def test_a_rule_without_traffic_control_data_is_only_noted(sm):
    sm.create(answer=install(refTcData=ABSENT))
    assert graded(sm) == [("conditional-attribute-missing", "note", "/pccRules/voice/refTcData")]


def test_a_feature_asks_every_rule_for_its_allocation_precedence(sm):
    decision = both(install("a", packFiltAllPrec=1), install("b"))
    sm.create(features="PackFiltAllocPrecedence", answer=decision)
    assert graded(sm) == [("conditional-attribute-missing", "note", "/pccRules/b/packFiltAllPrec")]


def test_a_guaranteed_rate_may_reach_the_maximum_in_any_unit_but_not_pass_it(sm):
    sm.create(answer=qos(gbrUl="64000 bps", gbrDl="0.064 Mbps"))
    assert sm.findings() == []
    sm.notify({"qosDecs": {"voice": {"qosId": "voice", "gbrDl": "65 Kbps"}}})
    assert graded(sm) == [("bit-rate-above-limit", "warning", f"{NOTIFIED}/qosDecs/voice/gbrDl")]


def test_a_guaranteed_rate_on_a_non_gbr_flow_is_noted(sm):
    sm.create(answer=qos(**{"5qi": 9}))
    assert graded(sm) == [("attribute-forbidden", "note", "/qosDecs/voice/gbrUl")]


def test_a_flow_with_a_direction_and_no_description(sm):
    flows = [{"flowDirection": "UPLINK", "spi": "0000abcd"}, {"flowDirection": "DOWNLINK"}]
    sm.create(answer=install(flowInfos=flows[:1]))
    assert sm.findings() == []
    sm.delete()
    sm.create(answer=install(flowInfos=flows))
    pointer = "/pccRules/voice/flowInfos/1/flowDescription"
    assert graded(sm) == [("flow-without-filter", "warning", pointer)]


@pytest.mark.parametrize(
    ("name", "faulty", "lawful"),
    [
        ("flowDescription", "permit out ip from any", "permit out ip from any to assigned"),
        ("tosTrafficClass", "46", "B8FC"),
    ],
)
def test_a_filter_has_its_notation(sm, name, faulty, lawful):
    sm.create(answer=install(flowInfos=[FLOW | {name: lawful}, FLOW | {name: faulty}]))
    pointer = f"/pccRules/voice/flowInfos/1/{name}"
    assert graded(sm, release=16) == [("value-malformed", "error", pointer)]


def test_only_rules_whose_filters_reach_the_ue_need_distinct_precedences(sm):
    sm.create(answer=both(install("a", flowInfos=TO_UE), install("b")))
    sm.notify(both(rule("a", precedence=11), install("c", flowInfos=TO_UE)))
    assert sm.findings() == []
    clash = sm.notify(rule("b", flowInfos=TO_UE))
    assert sm.findings() == [
        ("precedence-invalid", clash.frame, f"{NOTIFIED}/pccRules/b/precedence")
    ]


@pytest.mark.parametrize(
    ("precedence", "reflective", "lawful"),
    [(255, False, True), (256, False, False), (70, True, True), (69, True, False)],
)
def test_the_range_of_a_precedence(sm, precedence, reflective, lawful):
    watched = {"policyCtrlReqTriggers": ["REF_QOS_IND_CH"]}
    sm.create(answer=install(precedence=precedence) | qos(reflectiveQos=reflective) | watched)
    expected = [] if lawful else [("precedence-invalid", "error", "/pccRules/voice/precedence")]
    assert graded(sm, release=16) == expected


def test_each_change_to_a_versioned_rule_has_a_new_version(sm):
    sm.create(features="RuleVersioning", answer=install(contVer=1))
    sm.notify(install(precedence=11, contVer=2))
    sm.notify(install(precedence=11, contVer=2))
    stale = sm.notify(install(precedence=12, contVer=2))
    pointer = f"{NOTIFIED}/pccRules/voice/contVer"
    assert sm.findings() == [("content-version-not-renewed", stale.frame, pointer)]


def test_a_predefined_rule_may_have_an_allocation_precedence(sm):
    sm.create(features="PackFiltAllocPrecedence", answer=rule("basic", packFiltAllPrec=1))
    assert graded(sm) == []


def test_an_unstructured_session_has_flows_without_filters(sm):
    sm.create({"pduSessionType": "UNSTRUCTURED"})
    sm.notify(install(flowInfos=[{"flowDirection": "BIDIRECTIONAL"}]))
    assert graded(sm) == []


@pytest.mark.parametrize(("start", "severity"), [("deny out", "warning"), ("permit in", "note")])
def test_a_filter_permits_and_is_written_for_downlink(sm, start, severity):
    sm.create(answer=install(flowInfos=[{"flowDescription": f"{start} ip from any to assigned"}]))
    pointer = "/pccRules/voice/flowInfos/0/flowDescription"
    assert graded(sm) == [("value-malformed", severity, pointer)]


def test_a_change_to_the_data_of_a_rule_renews_its_version(sm):
    def slower(rate):
        return {"qosDecs": {"voice": {"qosId": "voice", "gbrUl": rate}}}

    sm.create(features="RuleVersioning", answer=install(contVer=1))
    sm.notify(install(contVer=2) | slower("32 Kbps"))
    assert sm.findings() == []
    call = sm.notify(slower("16 Kbps"))
    pointer = NOTIFIED + "/qosDecs/voice"
    assert sm.findings() == [("content-version-not-renewed", call.frame, pointer)]


def test_a_session_from_before_the_capture_may_be_unstructured(sm):
    sm.notify(install(flowInfos=[{"flowDirection": "BIDIRECTIONAL"}]))
    assert [severity for _, severity, _ in graded(sm)] == ["note"]


def test_an_alternative_qos_is_known_by_the_reference_to_it(sm):
    lesser = {"qosDecs": {"lesser": {"qosId": "lesser", "5qi": 1, "gbrUl": "32 Kbps"}}}
    decision = both(install(refAltQosParams=["lesser"]), lesser)
    sm.create(features="AuthorizationWithRequiredQoS", answer=decision)
    assert graded(sm) == []


@pytest.mark.parametrize(
    ("kind", "faulty", "lawful"),
    [("IPV4_ADDR", "http://192.0.2.1", "192.0.2.1"), ("IPV6_ADDR", "192.0.2.1", "2001:db8::1")],
)
def test_a_redirection_goes_to_an_address_of_its_type(sm, kind, faulty, lawful):
    def redirect(address, enabled=True):
        server = {"redirectAddressType": kind, "redirectServerAddress": address}
        return control(redirectInfo=server | {"redirectEnabled": enabled})

    sm.create(features="ADC", answer=redirect(lawful))
    sm.notify(redirect(faulty, enabled=False))
    assert graded(sm) == []
    sm.notify(redirect(faulty))
    pointer = f"{NOTIFIED}/traffContDecs/voice/redirectInfo/redirectServerAddress"
    assert graded(sm) == [("value-malformed", "error", pointer)]


def test_each_version_of_a_rule_is_whole(sm):
    sm.create(features="RuleVersioning", answer=both(install(contVer=1), install("plain", 20)))
    sm.notify(both(install(precedence=11, contVer=2), rule("plain", precedence=21)))
    assert graded(sm) == []
    sm.notify(rule(precedence=12, contVer=3))
    pointer = f"{NOTIFIED}/pccRules/voice/flowInfos"
    assert graded(sm, release=16) == [("conditional-attribute-missing", "error", pointer)]
