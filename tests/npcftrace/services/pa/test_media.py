import pytest

from samples.pa import UE_ADDRESS, audio, flow
from samples.scenario import ABSENT

COMPONENT = "/ascReqData/medComponents/1"
FLOW = COMPONENT + "/medSubComps/1"
MISSING = "conditional-attribute-missing"
MAC = "00-00-5e-00-53-01"


def with_flow(**more):
    return {"medComponents": audio(medSubComps=flow(**more))}


def verdicts(pa):
    return [(f.rule, f.severity, f.pointer) for f in pa.report().findings]


@pytest.mark.parametrize(
    "text",
    [
        "permit out ip from any to any",
        "permit in icmp from any to any",
        "permit out 17 from any to 2001:db8::7",
        "permit out 17 from 0.0.0.0/0 to 2001:db8::7",
        "permit  out 17 from 2001:DB8::/64 to 2001:db8:1::7 5000-5001,6000",
        f"permit out 6 from 198.51.100.0/24 443 to {UE_ADDRESS}/32",
        f"permit out 17 from {UE_ADDRESS} 1 to {UE_ADDRESS} 2",
        "permit out 17 from 198.51.100.80 to 203.0.113.99",
    ],
)
def test_a_lawful_filter(pa, text):
    pa.create(with_flow(fDescs=[text]))
    assert verdicts(pa) == []


@pytest.mark.parametrize(
    ("text", "severity", "words"),
    [
        ("", "error", "is not like"),
        ("permit out 17 from any", "error", "is not like"),
        ("permit out 256 from any to any", "error", "bad protocol"),
        ("permit out 17 from 198.51.100.256 to any", "error", "bad address"),
        ("permit out 17 from any to 2001:db8::/129", "error", "bad address"),
        ("permit out 17 from any to [2001:db8::1]", "error", "bad address"),
        ("permit out 17 from any 65536 to any", "error", "bad port"),
        ("permit out 17 from 198.51.100.80 to 2001:db8::7", "warning", "IPv4 and an IPv6"),
        ("deny out 17 from any to any", "error", "action deny"),
        ("permit out 17 from any to assigned", "error", "assigned"),
        ("permit out 17 from !198.51.100.1 to any", "error", "!"),
        ("permit out 6 from any to any 80 established", "error", "options"),
        (f"permit out 17 from {UE_ADDRESS} to 198.51.100.80", "warning", "as its source"),
        (f"permit in 17 from any to {UE_ADDRESS}/32", "warning", "as its destination"),
    ],
)
def test_a_faulty_filter(pa, text, severity, words):
    pa.create()
    pa.update(with_flow(fDescs=[text]))
    assert verdicts(pa) == [("flow-description-invalid", severity, FLOW + "/fDescs/0")]
    assert words in pa.report().findings[0].message.rpartition(text or '""')[2]


def test_a_flow_has_one_filter_for_each_direction(pa):
    pa.create(with_flow(fDescs=["permit out 6 from any to any", "permit out 17 from any to any"]))
    assert verdicts(pa) == [("flow-description-invalid", "warning", FLOW + "/fDescs/1")]


UPLINK = {"ethType": "0800", "fDesc": "permit in ip from any to any"}


@pytest.mark.parametrize(
    ("faulty", "mend", "rule", "name"),
    [
        ({"ethType": "86dd"}, {"fDesc": "permit out ip from any to any"}, MISSING, "fDesc"),
        (UPLINK, {"fDir": "UPLINK"}, "flow-description-invalid", "fDesc"),
        (
            {"ethType": "88F7", "srcMacAddrEnd": MAC},
            {"sourceMacAddr": MAC},
            MISSING,
            "sourceMacAddr",
        ),
        ({"ethType": "88F7", "destMacAddrEnd": MAC}, {"destMacAddr": MAC}, MISSING, "destMacAddr"),
    ],
)
def test_an_ethernet_filter(pa, faulty, mend, rule, name):
    create = pa.create(
        with_flow(fDescs=ABSENT, ethfDescs=[faulty | mend, faulty]), "MacAddressRange"
    )
    assert pa.findings() == [(rule, create.frame, f"{FLOW}/ethfDescs/1/{name}")]


def test_an_alternative_needs_some_qos(pa):
    choices = [{"altQosParamSetRef": "a", "pdb": 50}, {"altQosParamSetRef": "b"}]
    create = pa.create(
        {"medComponents": audio(altSerReqsData=choices)},
        "AuthorizationWithRequiredQoS AltSerReqsWithIndQoS",
        "QOS_NOTIF SUCCESSFUL_RESOURCES_ALLOCATION",
    )
    assert pa.findings() == [(MISSING, create.frame, COMPONENT + "/altSerReqsData/1/pdb")]


def signalling(component, number, **more):
    flows = flow(number, flowUsage="AF_SIGNALLING", **more)
    return {"medComponents": {str(component): {"medCompN": component, "medSubComps": flows}}}


def test_signalling_flows(pa):
    pa.create(signalling(0, 0, fDescs=ABSENT), "IMS_SBI ProvAFsignalFlow")
    pa.update(signalling(0, 1, afSigProtocol="SIP"))
    pa.update(signalling(0, 1, fDescs=ABSENT, fStatus="DISABLED"))
    undescribed = pa.update(signalling(0, 2, fDescs=ABSENT))
    misnumbered = pa.update(signalling(1, 2))
    not_signalling = pa.update(with_flow(afSigProtocol="SIP"))
    assert pa.findings() == [
        (MISSING, undescribed.frame, "/ascReqData/medComponents/0/medSubComps/2/fDescs"),
        ("attribute-forbidden", misnumbered.frame, COMPONENT + "/medCompN"),
        ("attribute-forbidden", not_signalling.frame, FLOW + "/afSigProtocol"),
    ]


def test_priority_signalling_needs_no_ims(pa):
    pa.create(features="MPSforDTS")
    pa.update(signalling(0, 1) | {"mpsId": "national"})
    assert verdicts(pa) == []


def test_changed_media_needs_a_new_version(pa):
    pa.create({"medComponents": audio(contVer=1) | audio(2)}, "MediaComponentVersioning")
    pa.update({"medComponents": audio(contVer=1) | audio(2, marBwUl="1 Mbps")})
    pa.update({"medComponents": audio(contVer=2, marBwUl="1 Mbps")})
    stale = pa.update({"medComponents": audio(marBwUl="2 Mbps")})
    assert pa.findings() == [("content-version-not-renewed", stale.frame, COMPONENT + "/contVer")]


def test_a_version_is_not_used_again_while_its_component_lives(pa):
    pa.create({"medComponents": audio(contVer=1) | audio(2)}, "MediaComponentVersioning")
    pa.update({"medComponents": audio(contVer=2, marBwUl="1 Mbps")})
    pa.update({"medComponents": {"1": None}})
    for version in (2, 1, 3):
        pa.update({"medComponents": audio(contVer=version, marBwUl=f"{version} Mbps")})
    assert pa.findings() == []
    reused = pa.update({"medComponents": audio(contVer=2, marBwUl="9 Mbps")})
    assert pa.findings() == [("content-version-not-renewed", reused.frame, COMPONENT + "/contVer")]


def test_a_new_version_repeats_the_whole_component(pa):
    pa.create({"medComponents": audio(contVer=1) | audio(2)}, "MediaComponentVersioning")
    pa.update({"medComponents": audio(contVer=2, marBwDl=None) | audio(2, medType=ABSENT)})
    assert pa.findings() == []
    pa.update({"medComponents": audio(contVer=3, medType=ABSENT)})
    assert verdicts(pa) == [(MISSING, "warning", COMPONENT + "/medType")]


@pytest.mark.parametrize(
    "flows", [ABSENT, flow(fStatus="ENABLED"), flow(flowUsage="RTCP"), flow(fDescs=ABSENT)]
)
def test_a_component_with_nothing_to_gate_needs_no_status(pa, flows):
    pa.create({"medComponents": audio(fStatus=ABSENT, medSubComps=flows)})
    assert verdicts(pa) == []


def test_flows_with_no_status_are_noted(pa):
    pa.create({"medComponents": audio(fStatus=ABSENT)})
    assert verdicts(pa) == [(MISSING, "note", COMPONENT + "/fStatus")]


def monitored(kind, parameter):
    event = {"event": "QOS_MONITORING", "qosMonParamType": kind, "notifMethod": "ONE_TIME"}
    return flow(evSubsc={"events": [event], "reqQosMonParams": [parameter]})


def test_l4s_excludes_congestion_monitoring(pa):
    delay = monitored("PACKET_DELAY", "UPLINK")
    congestion = monitored("CONGESTION", "UPLINK_CONGESTION")
    media = audio(l4sInd="UL", medSubComps=delay) | audio(2, medSubComps=congestion)
    features = "EnhancedSubscriptionToNotification QoSMonitoring EnQoSMon L4S"
    pa.create({"medComponents": media}, features, "L4S_SUPP")
    assert pa.findings() == []
    monitoring = pa.update({"medComponents": audio(medSubComps=congestion)})
    marking = pa.update({"medComponents": audio(2, l4sInd="UL", medSubComps=ABSENT)})
    assert pa.findings() == [
        ("attribute-forbidden", monitoring.frame, FLOW + "/evSubsc"),
        ("attribute-forbidden", marking.frame, "/ascReqData/medComponents/2/l4sInd"),
    ]


def test_a_removed_component_may_start_afresh(pa):
    pa.create({"medComponents": audio(contVer=1, mirBwUl="1 Kbps")}, "MediaComponentVersioning")
    pa.update({"medComponents": {"1": {"medCompN": 1, "fStatus": "REMOVED"}}})
    pa.update({"medComponents": audio(contVer=1)})
    pa.update({"medComponents": audio(contVer=2, marBwUl="1 Mbps")})
    assert pa.findings(notes=True) == []


def test_what_a_removed_component_held_excludes_nothing(pa):
    pa.create({"medComponents": audio(rTLatencyInd=True)}, "RTLatency")
    pa.update({"medComponents": audio(fStatus="REMOVED")})
    pa.update({"medComponents": audio(rTLatencyIndCorreId={"sharedKey": 1})})
    assert pa.findings(notes=True) == []


def test_a_removed_signalling_flow_needs_no_filter(pa):
    pa.create(signalling(0, 1), "IMS_SBI ProvAFsignalFlow")
    removal = signalling(0, 1, fDescs=None)
    removal["medComponents"]["0"]["fStatus"] = "REMOVED"
    pa.update(removal)
    assert pa.findings(notes=True) == []


def test_l4s_may_replace_a_removed_flow_that_monitored_congestion(pa):
    congestion = monitored("CONGESTION", "UPLINK_CONGESTION")
    features = "EnhancedSubscriptionToNotification QoSMonitoring EnQoSMon L4S"
    pa.create({"medComponents": audio(medSubComps=congestion)}, features, "L4S_SUPP")
    flows = flow(1, fStatus="REMOVED") | flow(2)
    pa.update({"medComponents": audio(l4sInd="UL", medSubComps=flows)})
    assert pa.findings(notes=True) == []


def test_a_patch_need_not_repeat_the_direction_of_an_ethernet_filter(pa):
    pa.create(with_flow(fDescs=ABSENT, ethfDescs=[UPLINK | {"fDir": "UPLINK"}]))
    pa.update(with_flow(fDescs=ABSENT, ethfDescs=[UPLINK]))
    assert verdicts(pa) == []


@pytest.mark.parametrize(
    ("name", "member", "usual"),
    [("ethfDescs", "fDir", {"ethType": "88F7"}), ("addInfoFlowDescs", "flowDir", {})],
)
def test_a_filter_has_one_direction(pa, name, member, usual):
    filters = [usual | {member: "UPLINK"}, usual | {member: "BIDIRECTIONAL"}]
    create = pa.create(with_flow(**{name: filters}), "AddFlowDescriptionInformation")
    assert pa.findings() == []
    pointer = f"{FLOW}/{name}/1/{member}"
    assert pa.findings(release=18) == [("attribute-forbidden", create.frame, pointer)]


def test_congestion_monitoring_may_stand_in_for_l4s_that_was_not_agreed(pa):
    features = "EnhancedSubscriptionToNotification QoSMonitoring EnQoSMon"
    agreed = {"ascRespData": {"suppFeat": f"{pa.service.mask(tuple(features.split())):x}"}}
    pa.create({"medComponents": audio(l4sInd="UL")}, features + " L4S", "L4S_SUPP", answer=agreed)
    pa.update({"medComponents": audio(medSubComps=monitored("CONGESTION", "UPLINK_CONGESTION"))})
    assert pa.findings() == []
