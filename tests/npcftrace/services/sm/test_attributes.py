import pytest

from samples.am import CELL, PLMN, TAI
from samples.scenario import ABSENT
from samples.sm import FLOW, VOICE_QOS, install
from tests.npcftrace.services.sm.decisions import ARMED, NOTIFIED, TIME, graded

MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
CHF = "http://chf.example.com"
AREA = {"praId": "1", "trackingAreaList": [TAI]}
ROUTES = [{"dnai": "edge", "routeProfId": "a"}]
GATEWAY = "/userLocationInfo/n3gaLocation"
FILTERS = [{"packFiltId": "1"}]
ADDITION = "MODIFY_PCC_RULE_AND_ADD_PACKET_FILTERS"
SPLIT = {"steerModeValue": "LOAD_BALANCING", "3gLoad": 50, "steerModeInd": "UE_ASSISTANCE"}
FASTEST = {"steerModeValue": "SMALLEST_DELAY"}
WINDOW = {"burstArrivalTime": TIME, "burstArrivalTimeWnd": {"startTime": TIME, "stopTime": TIME}}


def charging(**attributes):
    return {"chgDecs": {"a": {"chgId": "a", "ratingGroup": 1, **attributes}}}


def control(**attributes):
    return {"traffContDecs": {"a": {"tcId": "a", **attributes}}}


def steered(function):
    return control(steerFun=function, steerModeDl=FASTEST, transMode="STREAM_MODE")


def redundant(**thresholds):
    return control(steerModeDl={"steerModeValue": "REDUNDANT", "thresValue": thresholds})


def gateway(rat, **location):
    access = {"accessType": "NON_3GPP_ACCESS", "ratType": rat}
    return access | {"userLocationInfo": {"n3gaLocation": location}}


def burst(**attributes):
    return {"qosDecs": {"a": {"qosId": "a", **VOICE_QOS, **attributes}}}


def ethernet(direction):
    return install(flowInfos=[{"ethFlowDescription": {"ethType": "88F7", "fDir": direction}}])


def areas(area):
    return {"praInfos": {"1": area}, ARMED: ["PRA_CH"]}


def resources(operation, **more):
    return {"ueInitResReq": {"ruleOp": operation, "packFiltInfo": FILTERS, **more}}


def detected(flow):
    return {"appDetectionInfos": [{"appId": "a", "sdfDescriptions": [flow]}]}


def presence(**status):
    return {"repPraInfos": {"1": {"praId": "1", **status}}}


# The features, a faulty body, its nearest lawful one, the rule and the pointer.
DECISIONS = [
    ("", {"online": True, "offline": True}, {"online": True}, FORBIDDEN, "/online"),
    ("OfflineChOnly", {"offlineChOnly": True, "offline": True}, {"offlineChOnly": True}, FORBIDDEN,
     "/offline"),
    ("OfflineChOnly", {"offlineChOnly": True, "online": False},
     {"offlineChOnly": False, "online": True}, FORBIDDEN, "/online"),
    ("OfflineChOnly", {"offlineChOnly": True} | charging(online=True), charging(online=True),
     FORBIDDEN, "/chgDecs/a/online"),
    ("", {"chargingInfo": {"primaryChfAddress": CHF}},
     {"chargingInfo": {"primaryChfAddress": CHF, "secondaryChfAddress": CHF}}, MISSING,
     "/chargingInfo/secondaryChfAddress"),
    ("TimeSensitiveNetworking TimeSensitiveCommunication ExposureToTSC", {"tscNotifUri": CHF},
     {"tscNotifUri": CHF, "tscNotifCorreId": "1"}, MISSING, "/tscNotifCorreId"),
    ("", charging(online=True, offline=True), charging(offline=True), FORBIDDEN,
     "/chgDecs/a/online"),
    ("", charging(online=False, sdfHandl=True), charging(online=True, sdfHandl=True), FORBIDDEN,
     "/chgDecs/a/sdfHandl"),
    ("AF_Charging_Identifier", charging(afChargingIdentifier=1), charging(afChargId="1"), FORBIDDEN,
     "/chgDecs/a/afChargingIdentifier"),
    ("DDNEventPolicyControl DDNEventPolicyControl2", install(ddNotifCtrl={}),
     install(ddNotifCtrl2={}), FORBIDDEN, "/pccRules/voice/ddNotifCtrl"),
    ("", ethernet("UPLINK"), ethernet("DOWNLINK"), FORBIDDEN,
     "/pccRules/voice/flowInfos/0/ethFlowDescription/fDir"),
    ("EMDBV", burst(maxDataBurstVol=1, extMaxDataBurstVol=5000),
     burst(maxDataBurstVol=None, extMaxDataBurstVol=5000), FORBIDDEN, "/qosDecs/a/maxDataBurstVol"),
    ("TSC", control(routeToLocs=ROUTES, trafficSteeringPolIdUl="a"), control(routeToLocs=ROUTES),
     FORBIDDEN, "/traffContDecs/a/routeToLocs"),
    ("WWC", control(flowStatus="ENABLED", mulAccCtrl="ALLOWED"), control(mulAccCtrl="ALLOWED"),
     FORBIDDEN, "/traffContDecs/a/flowStatus"),
    ("ATSSS EnATSSS", control(steerModeUl=SPLIT | {"thresValue": {"rttThres": 1}}),
     control(steerModeUl=SPLIT), FORBIDDEN, "/traffContDecs/a/steerModeUl/thresValue"),
    ("ATSSS EnATSSS EnATSSS_v2", redundant(rttThres=1, plrThres=1), redundant(rttThres=1),
     FORBIDDEN, "/traffContDecs/a/steerModeDl/thresValue"),
    ("ATSSS EnATSSS", control(steerModeUl=SPLIT | {"3gLoad": 110}),
     control(steerModeUl=SPLIT | {"3gLoad": 100}), FORBIDDEN,
     "/traffContDecs/a/steerModeUl/3gLoad"),
    ("ATSSS", control(steerFun="MPTCP"), control(steerFun="MPTCP", steerModeDl=FASTEST), MISSING,
     "/traffContDecs/a/steerModeUl"),
    ("ATSSS EnATSSS EnATSSS_v2", steered("MPTCP"), steered("MPQUIC"), FORBIDDEN,
     "/traffContDecs/a/transMode"),
    ("TimeSensitiveNetworking TimeSensitiveCommunication EnTSCAC",
     install(capBatAdaptation=True, tscaiInputUl=WINDOW),
     install(capBatAdaptation=False, tscaiInputUl=WINDOW), FORBIDDEN,
     "/pccRules/voice/capBatAdaptation"),
    ("ADC EASDiscovery", install(easRedisInd=True),
     install(easRedisInd=True, appId="a", flowInfos=ABSENT), MISSING, "/pccRules/voice/appId"),
    ("DDNEventPolicyControl", install(ddNotifCtrl={"notifCtrlInds": ["DDD_STATUS"]}),
     install(ddNotifCtrl={"notifCtrlInds": ["DDD_STATUS"], "typesOfNotif": ["BUFFERED"]}), MISSING,
     "/pccRules/voice/ddNotifCtrl/typesOfNotif"),
    ("UMC", {"umDecs": {"a": {"umId": "a"}},
             "lastReqUsageData": {"allUmIds": True, "refUmIds": ["a"]}},
     {"lastReqUsageData": {"allUmIds": True}}, FORBIDDEN, "/lastReqUsageData/refUmIds"),
    ("PRA", areas(AREA | {"presenceState": "IN_AREA"}), areas(AREA), FORBIDDEN,
     "/praInfos/1/presenceState"),
    ("PRA", areas({"trackingAreaList": [TAI]}), areas(AREA), MISSING, "/praInfos/1/praId"),
]  # fmt: skip
UPDATES = [
    ({"repPolicyCtrlReqTriggers": ["AN_INFO"]},
     {"repPolicyCtrlReqTriggers": ["AN_INFO"], "servingNetwork": PLMN}, MISSING,
     "/userLocationInfo"),
    (resources(ADDITION), resources(ADDITION, pccRuleId="voice"), MISSING,
     "/ueInitResReq/pccRuleId"),
    (resources("CREATE_PCC_RULE"), resources("CREATE_PCC_RULE", reqQos={"5qi": 1}), MISSING,
     "/ueInitResReq/reqQos"),
    (detected({"flowDirection": "UPLINK"}), detected(FLOW), MISSING,
     "/appDetectionInfos/0/sdfDescriptions/0/flowDescription"),
    ({"vplmnQos": {}, "vplmnQosNotApp": True}, {"vplmnQos": {}}, FORBIDDEN, "/vplmnQos"),
    ({"uePolCont": "AA==", "uePolFailReport": "UE_NOT_RESPONDING"}, {"uePolCont": "AA=="},
     FORBIDDEN, "/uePolFailReport"),
    ({"userLocationInfoTime": TIME}, {"userLocationInfoTime": TIME, "userLocationInfo": CELL},
     FORBIDDEN, "/userLocationInfoTime"),
    ({"mulAddrInfos": [{"srcIpv4Addr": "192.0.2.1"}]},
     {"mulAddrInfos": [{"ipv4MulAddr": "233.252.0.1"}]}, MISSING, "/mulAddrInfos/0/ipv4MulAddr"),
    ({"tsnBridgeInfo": {"mtuIpv4": 67}}, {"tsnBridgeInfo": {"mtuIpv4": 68}}, FORBIDDEN,
     "/tsnBridgeInfo/mtuIpv4"),
    ({"tsnBridgeInfo": {"mtuIpv6": 1279}}, {"tsnBridgeInfo": {"mtuIpv6": 1280}}, FORBIDDEN,
     "/tsnBridgeInfo/mtuIpv6"),
    (presence(), presence(presenceState="IN_AREA"), MISSING, "/repPraInfos/1/presenceState"),
    (presence(presenceState="IN_AREA", additionalPraId="2"), presence(presenceState="IN_AREA"),
     FORBIDDEN, "/repPraInfos/1/additionalPraId"),
]  # fmt: skip
CREATES = [
    ({"suppFeat": ABSENT}, {"suppFeat": "0"}, "/suppFeat"),
    ({"invalidSupi": True}, {"invalidSupi": True, "pei": "imei-000000000000000"}, "/pei"),
    ({"urspEnfInfo": "AA=="}, {"urspEnfInfo": "AA==", "sscMode": "SSC_MODE_1"}, "/sscMode"),
    (gateway("WIRELINE_BBF"), gateway("WIRELINE_BBF", gli="AA=="), f"{GATEWAY}/gli"),
    (gateway("WIRELINE_CABLE"), gateway("WLAN"), f"{GATEWAY}/hfcNodeId"),
]


@pytest.mark.parametrize(("features", "faulty", "lawful", "rule", "pointer"), DECISIONS)
def test_a_decision(sm, features, faulty, lawful, rule, pointer):
    sm.create(features=features, answer=lawful)
    sm.delete()
    call = sm.create(features=features, answer=faulty)
    assert sm.findings(release=18) == [(rule, call.answer_frame, pointer)]


def test_the_same_rows_hold_in_a_notification(sm):
    sm.create()
    sm.notify(charging(online=True, offline=True))
    assert graded(sm) == [(FORBIDDEN, "note", f"{NOTIFIED}/chgDecs/a/online")]
    assert graded(sm, release=15) == []


@pytest.mark.parametrize(("faulty", "lawful", "rule", "pointer"), UPDATES)
def test_an_update(sm, faulty, lawful, rule, pointer):
    decision = install() | areas(AREA) | {ARMED: ["PRA_CH", "AN_INFO", "RE_TIMEOUT"]}
    bridging = "TimeSensitiveNetworking TimeSensitiveCommunication MTU_Size"
    sm.create(features=f"ADC NetLoc PRA VPLMN-QoS-Control EpsUrsp WWC {bridging}", answer=decision)
    sm.report_trigger("RE_TIMEOUT", lawful)
    call = sm.report_trigger("RE_TIMEOUT", faulty)
    assert sm.findings(notes=True, release=18) == [(rule, call.frame, pointer)]


@pytest.mark.parametrize(("faulty", "lawful", "pointer"), CREATES)
def test_a_create(sm, faulty, lawful, pointer):
    sm.create(lawful, features="URSPEnforcement", answer={"suppFeat": "0"})
    sm.delete()
    call = sm.create(faulty, features="URSPEnforcement", answer={"suppFeat": "0"})
    assert sm.findings() == [(MISSING, call.frame, pointer)]


@pytest.mark.parametrize(("name", "value"), [("suppFeat", "0"), ("qosFlowUsage", "IMS_SIG")])
def test_the_answer_to_a_create_settles_what_was_asked(sm, name, value):
    sm.create({name: value}, answer={name: value})
    sm.delete()
    call = sm.create({name: value}, answer={name: ABSENT})
    assert sm.findings() == [("answer-attribute-missing", call.answer_frame, f"/{name}")]


def test_a_notification_holds_a_decision(sm):
    sm.create()
    sm.notify(ABSENT)
    assert graded(sm) == [(MISSING, "error", NOTIFIED)]


def test_a_delete_may_tell_the_location_without_any_feature_but_not_date_none(sm):
    sm.create()
    sm.delete({"userLocationInfo": CELL, "userLocationInfoTime": TIME, "servingNetwork": PLMN})
    sm.create()
    sm.delete({"userLocationInfoTime": TIME})
    assert graded(sm, release=18) == [(FORBIDDEN, "error", "/userLocationInfoTime")]


def test_the_data_off_status_needs_its_feature_from_release_17(sm):
    sm.create()
    call = sm.report_trigger("UE_IP_CH", {"ipv4Address": "192.0.2.1", "3gppPsDataOffStatus": False})
    assert sm.findings() == []
    ungated = ("attribute-without-feature", call.frame, "/3gppPsDataOffStatus")
    assert sm.findings(release=17) == [ungated]


def test_access_information_may_be_a_satellite_alone(sm):
    sm.create(features="NetLoc", answer={"policyCtrlReqTriggers": ["AN_INFO"]})
    sm.report_trigger("AN_INFO", {"servSatId": "1"})
    assert sm.findings() == []
