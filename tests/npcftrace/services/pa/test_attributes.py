import pytest

from samples.pa import audio, flow
from samples.scenario import ABSENT, AF, PCF, overlay

MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
FEATURES = (
    "SponsoredConnectivity InfluenceOnTrafficRouting IMS_SBI AuthorizationWithRequiredQoS SFC "
    "TimeSensitiveNetworking TimeSensitiveCommunication EnTSCAC ExposureToTSC RTLatency "
    "QoSTiming_5G AddFlowDescriptionInformation"
)
NOON = "2026-01-01T12:00:00Z"
WINDOW = {"burstArrivalTime": NOON, "burstArrivalTimeWnd": {"startTime": NOON, "stopTime": NOON}}
RANGE = {"periodicityRange": {"periodicVals": [10]}}
COMPONENT, FLOW = "medComponents/1/", "medComponents/1/medSubComps/1/"
SPONSOR = {"sponId": "shop", "aspId": "asp"}


def component(**more):
    return {"medComponents": audio(**more)}


def sub_component(**more):
    return component(medSubComps=flow(**more))


def routing(**area):
    return {"afRoutReq": {"spVal": {"presenceInfoList": {"9": {"praId": "9", **area}}}}}


def ethernet(ethertype="88F7", **more):
    return sub_component(fDescs=ABSENT, ethfDescs=[{"ethType": ethertype, **more}])


# A faulty change to the create, the lawful one nearest to it, the rule and the pointer.
CASES = [
    ({"sponId": "shop"}, SPONSOR, MISSING, "aspId"),
    ({"aspId": "asp"}, SPONSOR, MISSING, "sponId"),
    ({"sponStatus": "SPONSOR_ENABLED"}, {"sponStatus": "SPONSOR_DISABLED"}, MISSING, "sponId"),
    (routing(), routing() | {"dnn": "edge"}, MISSING, "dnn"),
    (
        routing(presenceState="IN_AREA") | {"dnn": "edge"},
        routing() | {"dnn": "edge"},
        FORBIDDEN,
        "afRoutReq/spVal/presenceInfoList/9/presenceState",
    ),
    (
        {"tscNotifUri": AF.root},
        {"tscNotifUri": AF.root, "tscNotifCorreId": "1"},
        MISSING,
        "tscNotifCorreId",
    ),
    ({"afSfcReq": {}}, {"afSfcReq": {"sfcIdUl": "1"}}, MISSING, "afSfcReq/sfcIdDl"),
    ({"qosDuration": 59}, {"qosDuration": 60}, FORBIDDEN, "qosDuration"),
    ({"qosInactInt": 59}, {"qosInactInt": 60}, FORBIDDEN, "qosInactInt"),
    ({"servUrn": "urn:service:sos"}, {"servUrn": "sos.fire"}, "value-malformed", "servUrn"),
    (
        component(tscaiInputUl=overlay(WINDOW, {"burstArrivalTime": ABSENT})),
        component(tscaiInputUl=WINDOW),
        MISSING,
        COMPONENT + "tscaiInputUl/burstArrivalTime",
    ),
    (
        component(tscaiInputDl=WINDOW | RANGE),
        component(tscaiInputDl=WINDOW | RANGE | {"periodicity": 0}),
        MISSING,
        COMPONENT + "tscaiInputDl/periodicity",
    ),
    (
        component(tscaiInputDl=RANGE | {"periodicity": 10}),
        component(tscaiInputDl={"periodicity": 10}),
        MISSING,
        COMPONENT + "tscaiInputDl/burstArrivalTimeWnd",
    ),
    (
        component(tscaiInputUl=WINDOW, capBatAdaptation=True),
        component(tscaiInputUl=WINDOW, capBatAdaptation=False),
        FORBIDDEN,
        COMPONENT + "capBatAdaptation",
    ),
    (
        component(rTLatencyInd=True, rTLatencyIndCorreId={"sharedKey": 1}),
        component(rTLatencyIndCorreId={"sharedKey": 1}),
        FORBIDDEN,
        COMPONENT + "rTLatencyInd",
    ),
    (
        sub_component(tosTrCl="B8"),
        sub_component(tosTrCl="b8FC"),
        "value-malformed",
        FLOW + "tosTrCl",
    ),
    (ethernet("0x88F7"), ethernet(), "value-malformed", FLOW + "ethfDescs/0/ethType"),
    (
        ethernet(vlanTags=["", "100"]),
        ethernet(vlanTags=["", "0064"]),
        "value-malformed",
        FLOW + "ethfDescs/0/vlanTags/1",
    ),
    *(
        (
            sub_component(addInfoFlowDescs=[{name: "1"}]),
            sub_component(addInfoFlowDescs=[{name: lawful}]),
            "value-malformed",
            f"{FLOW}addInfoFlowDescs/0/{name}",
        )
        for name, lawful in (("spi", "00000001"), ("flowLabel", "000001"))
    ),
]


@pytest.mark.parametrize(("faulty", "lawful", "rule", "pointer"), CASES, ids=[c[3] for c in CASES])
def test_conditions_on_a_create(pa, faulty, lawful, rule, pointer):
    pa.create(lawful, FEATURES)
    pa.delete()
    create = pa.create(faulty, FEATURES)
    assert pa.findings() == [(rule, create.frame, "/ascReqData/" + pointer)]


def test_a_create_needs_a_context(pa):
    create = pa.create(b"{}", status=400)
    assert pa.findings() == [(MISSING, create.frame, "/ascReqData")]


def test_a_patch_may_rely_on_what_is_in_force(pa):
    pa.create(SPONSOR, FEATURES)
    pa.update({"sponId": "another"})
    pa.update({"sponStatus": "SPONSOR_ENABLED"})
    assert pa.findings() == []


@pytest.mark.parametrize(
    ("change", "name"),
    [({"sponId": "shop"}, "aspId"), ({"sponStatus": "SPONSOR_ENABLED"}, "sponId")],
)
def test_a_patch_is_judged_only_when_the_context_is_known(pa, change, name):
    pa.update(change)
    pa.delete()
    pa.create(features=FEATURES)
    patch = pa.update(change)
    assert pa.findings() == [(MISSING, patch.frame, "/ascReqData/" + name)]


def test_alternative_references_need_a_first_one_from_release_18(pa):
    events = "QOS_NOTIF SUCCESSFUL_RESOURCES_ALLOCATION"
    pa.create(component(qosReference="hd", altSerReqs=["sd"]), FEATURES, events)
    patch = pa.update({"medComponents": audio(2, altSerReqs=["sd"])})
    assert pa.findings() == []
    pointer = "/ascReqData/medComponents/2/qosReference"
    assert pa.findings(release=18) == [(MISSING, patch.frame, pointer)]


@pytest.mark.parametrize(
    ("offer", "agreement", "severity"),
    [("2", {}, "error"), ("2", ABSENT, "warning"), ("0", ABSENT, "note")],
)
def test_the_pcf_must_say_which_features_are_agreed(pa, offer, agreement, severity):
    pa.create({"suppFeat": offer}, answer={"ascRespData": agreement})
    found = [(f.rule, f.severity, f.pointer) for f in pa.report().findings]
    assert found == [("answer-attribute-missing", severity, "/ascRespData/suppFeat")]


def test_identities_that_were_asked_for_are_noted_if_absent(pa):
    emergency = {"servUrn": "sos", "afReqData": "UE_IDENTITY"}
    given = {"suppFeat": "10", "ueIds": [{"supi": pa.supi}]}
    pa.create(emergency, "IMS_SBI", answer={"ascRespData": given})
    pa.delete()
    create = pa.create(emergency, "IMS_SBI")
    note = ("attribute-not-available", create.answer_frame, "/ascRespData/ueIds")
    assert pa.findings(notes=True) == [note]


def test_the_body_of_a_subscription_or_a_delete_has_a_purpose(pa):
    pa.create()
    report = pa.notification("ACCESS_TYPE_CHANGE", accessType="3GPP_ACCESS")
    put = pa.subscribe("ACCESS_TYPE_CHANGE", first=True, answer=report | {"events": ABSENT})
    delete = pa.delete(status=200, answer={})
    assert pa.findings() == [
        (MISSING, put.answer_frame, "/events"),
        (MISSING, delete.answer_frame, "/evsNotif"),
    ]


def test_acceptable_bandwidth_is_for_the_session_or_for_components(pa):
    each, whole = (
        {"accBwMedComps": {"1": {"medCompN": 1, "marBwUl": "1 Kbps"}}},
        {"marBwUl": "1 Kbps"},
    )
    *_, both = (
        pa.create(status=403, answer={"acceptableServInfo": offer})
        for offer in (each, whole, each | whole)
    )
    assert pa.findings() == [(FORBIDDEN, both.answer_frame, "/acceptableServInfo/marBwUl")]


ESTABLISHED = {
    "evNotif": {"event": "PDU_SESSION_STATUS"},
    "status": "ESTABLISHED",
    "supi": "imsi-001010000000001",
    "ueIpv4": "203.0.113.7",
    "dnn": "internet",
    "snssai": {"sst": 1},
    "pcfInfo": {"pcfFqdn": "pcf.example.org"},
}


@pytest.mark.parametrize(
    ("change", "rule", "pointer"),
    [
        *(({name: ABSENT}, MISSING, "/" + name) for name in list(ESTABLISHED)[1:]),
        ({"pcfInfo": {}}, MISSING, "/pcfInfo/pcfFqdn"),
        ({"ueIpv6": "2001:db8::1"}, FORBIDDEN, "/ueIpv6"),
        ({"ueMac": "00-00-5e-00-53-01"}, FORBIDDEN, "/ueMac"),
    ],
)
def test_a_pdu_session_event(scenario, change, rule, pointer):
    ended = {"status": "TERMINATED", "dnn": ABSENT, "snssai": ABSENT, "pcfInfo": ABSENT}
    *_, faulty = (
        scenario.request(PCF, AF, "POST", "/ue/pdu-session", overlay(ESTABLISHED, each)).finish()
        for each in ({}, ended, change)
    )
    assert scenario.findings() == [(rule, faulty.frame, pointer)]


def test_a_chain_is_named_only_when_it_is_first_provided(pa):
    pa.create({"afSfcReq": {"sfcIdDl": "chain"}}, "SFC")
    pa.update({"afSfcReq": {"sfcIdDl": None}})
    pa.update({"afSfcReq": None})
    bare = pa.update({"afSfcReq": {"metadata": "AA=="}})
    assert pa.findings() == [
        ("conditional-attribute-missing", bare.frame, "/ascReqData/afSfcReq/sfcIdDl")
    ]


def test_the_area_of_a_chain_has_no_state(pa):
    def chain(**more):
        areas = {"1": {"praId": "1", **more}}
        return {"afSfcReq": {"sfcIdDl": "chain", "spVal": {"presenceInfoList": areas}}}

    pa.create(chain(), "InfluenceOnTrafficRouting SFC")
    patch = pa.update(chain(presenceState="IN_AREA"))
    pointer = "/ascReqData/afSfcReq/spVal/presenceInfoList/1/presenceState"
    assert pa.findings() == [("attribute-forbidden", patch.frame, pointer)]
