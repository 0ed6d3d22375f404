import pytest

from samples.am import CELL, GUAMI, SLICE, pra
from samples.scenario import ABSENT
from samples.ue import AMF_ID, V_PCF, UeConversation

MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
UNAGREED = "attribute-without-feature"
CONFIGURED = [{"configuredSnssai": SLICE}]
MAPPED = [{"configuredSnssai": SLICE, "mappedHomeSnssai": {"sst": 2}}]
RENEGOTIATION = {"triggers": ["FEAT_RENEG"], "suppFeat": "208"}
RELOCATION = RENEGOTIATION | {"guami": GUAMI, "servingNfId": AMF_ID}
CALLBACK = {"callbackUri": "http://192.0.2.20/sessions"}


def failure(cause):
    return {"triggers": ["UE_POLICY"], "uePolTransFailNotif": {"cause": cause, "ptis": [1]}}


def gateway(rat, **location):
    return {"accessType": "NON_3GPP_ACCESS", "ratType": rat, "userLoc": {"n3gaLocation": location}}


def breakout(dnn):
    return {"lboRoamInfo": [{"dnn": dnn, "snssai": SLICE}]}


@pytest.mark.parametrize(
    ("features", "faulty", "lawful", "rule", "pointer"),
    [
        ("", {"guami": ABSENT}, {}, MISSING, "/guami"),
        ("", {"servingNfId": ABSENT}, {}, MISSING, "/servingNfId"),
        (
            "NssaiChange", {"hPcfId": AMF_ID}, {"hPcfId": AMF_ID, "confSnssais": CONFIGURED},
            MISSING, "/confSnssais",
        ),
        (
            "", gateway("WIRELINE_BBF"), gateway("WIRELINE_BBF", gli="AQI="),
            MISSING, "/userLoc/n3gaLocation/gli",
        ),
        (
            "VPLMNSpecificURSP NssaiChange", breakout("ims.mnc001.mcc001.gprs"),
            breakout("ims.mnc"), FORBIDDEN, "/lboRoamInfo/0/dnn",
        ),
    ],
)  # fmt: skip
def test_create(scenario, features, faulty, lawful, rule, pointer):
    UeConversation(scenario).create(lawful, features)
    create = UeConversation(scenario).create(faulty, features)
    assert scenario.findings() == [(rule, create.frame, pointer)]


def test_visited_pcf_owes_nothing_of_an_amf(scenario):
    body = {"serviceName": "namf-comm", "hPcfId": AMF_ID}
    UeConversation(scenario, consumer=V_PCF).create(body, "NssaiChange")
    assert scenario.findings() == []


@pytest.mark.parametrize(
    ("faulty", "rule", "pointer"),
    [
        (RELOCATION | {"guami": ABSENT}, MISSING, "/guami"),
        (RELOCATION | {"servingNfId": ABSENT}, MISSING, "/servingNfId"),
        (RELOCATION | {"triggers": ABSENT}, FORBIDDEN, "/suppFeat"),
        ({"guami": GUAMI, "pc5Capab": "NR_PC5"}, FORBIDDEN, "/pc5Capab"),
        ({}, "update-empty", ""),
    ],
)
def test_relocation(ue, faulty, rule, pointer):
    agreed = {"suppFeat": "208"}
    ue.create(features="FeatureRenegotiation V2X")
    ue.update(RELOCATION | {"pc5Capab": "NR_PC5"}, answer=agreed)
    update = ue.update(faulty, answer=agreed if "suppFeat" in faulty else {})
    assert ue.findings() == [(rule, update.frame, pointer)]


def test_renegotiation_is_answered_with_features(ue):
    ue.create(features="FeatureRenegotiation")
    update = ue.update(RELOCATION)
    assert ue.findings() == [("answer-attribute-missing", update.answer_frame, "/suppFeat")]


@pytest.mark.parametrize(
    ("body", "rule", "pointer"),
    [
        ({"uePolDelResult": "AQI="}, MISSING, "/triggers"),
        (
            {"triggers": ["LOC_CH"], "userLoc": CELL, "uePolDelResult": "AQI="},
            FORBIDDEN, "/uePolDelResult",
        ),
    ],
)  # fmt: skip
def test_delivery_result_needs_its_trigger_in_release_18(scenario, body, rule, pointer):
    ue = UeConversation(scenario, consumer=V_PCF)
    ue.create(answer={"triggers": ["LOC_CH"]})
    update = ue.update(body)
    assert ue.findings() == []
    assert ue.findings(release=18) == [(rule, update.frame, pointer)]


@pytest.mark.parametrize(
    ("always", "feature", "body", "pointer"),
    [
        ("", "EnErrorHandling", failure("UE_NOT_REACHABLE"), "/uePolTransFailNotif/cause"),
        (
            "SliceAwareANDSP", "NssaiChange", {"confSnssais": MAPPED},
            "/confSnssais/0/mappedHomeSnssai",
        ),
    ],
)  # fmt: skip
def test_value_that_needs_a_feature(scenario, always, feature, body, pointer):
    with_it, without = (UeConversation(scenario, consumer=V_PCF) for _ in range(2))
    with_it.create(features=f"{always} {feature}")
    with_it.update(body)
    without.create(features=always)
    without.update(failure("UE_NOT_RESPONDING"))
    update = without.update(body)
    assert scenario.findings() == [(UNAGREED, update.frame, pointer)]


def test_removal_of_an_area_needs_its_feature_from_release_18(ue):
    ue.create(answer={"triggers": ["PRA_CH"], "pras": pra(1) | pra(2)})
    notify = ue.notify({"pras": {"1": None}})
    assert ue.findings() == ue.findings(release=17) == []
    assert ue.findings(release=18) == [(UNAGREED, notify.frame, "/pras/1")]
    assert ue.findings(notes=True, release=17) == [
        ("text-and-annex-differ", notify.frame, "/pras/1")
    ]


def test_areas_are_checked_as_for_am(ue):
    ue.create(features="PresenceInfo", answer={"triggers": ["PRA_CH"], "pras": pra(1)})
    removal = ue.notify({"pras": {"7": None}})
    report = ue.update({"triggers": ["PRA_CH"], "praStatuses": {"1": {"praId": "1"}}})
    assert ue.findings() == [
        ("removal-of-absent-entry", removal.frame, "/pras/7"),
        (MISSING, report.frame, "/praStatuses/1/presenceState"),
    ]


def test_callback_for_sessions_first_comes_with_the_sessions(ue):
    create = ue.create(features="URSPEnforcement", answer={"pcfUeInfo": CALLBACK})
    ue.notify({"pcfUeInfo": CALLBACK})
    assert ue.findings() == [(MISSING, create.answer_frame, "/matchPdus")]


def test_immediate_report_is_due_for_a_newly_armed_trigger(ue):
    ue.create(features="ImmediateReport ConnectivityStateChange")
    silent = ue.notify({"triggers": ["CON_STATE_CH"]})
    ue.notify({"triggers": ["CON_STATE_CH"]})
    ue.notify({"triggers": ["LOC_CH"]}, status=200, answer={"userLoc": CELL})
    needless = ue.notify({"triggers": None}, status=200, answer={"userLoc": CELL})
    assert ue.findings() == [
        ("immediate-report-wrong", silent.answer_frame, None),
        ("immediate-report-wrong", needless.answer_frame, None),
    ]


def test_report_need_not_name_its_trigger_but_that_must_be_armed(ue):
    ue.create(answer={"triggers": ["LOC_CH"]})
    ue.update({"userLoc": CELL}, answer={"triggers": None})
    assert ue.findings(notes=True) == ue.findings(release=18) == []
    update = ue.update({"userLoc": CELL})
    assert ue.findings() == [("trigger-not-armed", update.frame, "/userLoc")]


def test_rat_type_may_change_alone(ue):
    arming = {"triggers": ["ACCESS_TYPE_CH"]}
    ue.create(features="AccessChange", answer=arming)
    ue.update(arming | {"ratTypes": ["EUTRA"]})
    assert ue.findings() == []


def test_data_that_only_the_procedure_asks_for(ue):
    ue.create(features="VPLMNSpecificURSP NssaiChange ProSe", answer={"triggers": ["LBO_INFO_CH"]})
    ue.update({"triggers": ["LBO_INFO_CH", "UE_CAP_CH"]})
    assert [f.clause for f in ue.report().findings] == ["TS 29.525 4.2.3.1"] * 2
