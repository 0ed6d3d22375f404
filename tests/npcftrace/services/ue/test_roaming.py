import pytest

from samples.am import SLICE
from samples.ue import V_PCF, UeConversation

FEATURES = "URSPEnforcement VPLMNSpecificURSP NssaiChange EnhEstRoaming"
BARE = {"urspEnfInfo": "AQI="}
WHOLE = BARE | {"sscMode": "SSC_MODE_1", "dnn": "ims", "snssai": SLICE}
LISTENING = {"deliveryEvents": ["SUCCESS_UE_POL_DEL_SP", "UNSUCCESS_UE_POL_DEL_SP"]}


@pytest.fixture
def ue(scenario):
    return UeConversation(scenario, consumer=V_PCF)


def enforcement(key, session):
    return {"triggers": ["URSP_ENF_INFO"], "urspEnfRep": {key: session}}


def delivery(key, event="SUCCESS_UE_POL_DEL_SP", **more):
    report = {"event": event, "timeStamp": "2026-01-01T00:00:00Z", **more}
    return {"delivReport": {key: {"eventNotifs": [report]}}}


def test_home_pcf_uri_is_that_of_the_api(ue):
    ue.create({"hPcfUri": "https://pcf.example/x/npcf-ue-policy-control/v1"}, FEATURES)
    create = ue.create({"hPcfUri": "https://pcf.example"}, FEATURES)
    assert ue.findings() == [("value-malformed", create.frame, "/hPcfUri")]


def test_only_the_first_enforcement_report_must_describe_the_session(ue):
    ue.create(features=FEATURES, answer={"triggers": ["URSP_ENF_INFO"]})
    first = ue.update(enforcement("5", BARE))
    ue.update(enforcement("5", BARE))
    named = ue.update(enforcement("five", WHOLE))
    assert ue.findings() == [
        ("conditional-attribute-missing", first.frame, "/urspEnfRep/5/sscMode"),
        ("value-malformed", named.frame, "/urspEnfRep/five"),
    ]


def test_first_enforcement_report_may_have_been_an_immediate_one(ue):
    ue.create(features=FEATURES + " ImmediateReport")
    ue.notify({"triggers": ["URSP_ENF_INFO"]}, status=200, answer={"urspEnfRep": {"5": WHOLE}})
    ue.update(enforcement("5", BARE))
    assert ue.findings() == []


def test_delivery_is_reported_to_those_who_asked(ue):
    ue.create({"vpsUePolGuidance": {"a": LISTENING}}, FEATURES)
    ue.notify(delivery("a"))
    early = ue.notify(delivery("b"))
    ue.update({"vpsUePolGuidance": {"b": LISTENING}})
    ue.notify(delivery("b", "UNSUCCESS_UE_POL_DEL_SP", delivFailure="UNKNOWN"))
    bare = ue.notify(delivery("b", "UNSUCCESS_UE_POL_DEL_SP"))
    assert ue.findings() == [
        ("event-not-subscribed", early.frame, "/delivReport/b"),
        ("event-data-missing", bare.frame, "/delivReport/b/eventNotifs/0/delivFailure"),
    ]


def test_without_the_create_no_history_is_assumed(ue):
    ue.notify(delivery("a"))
    ue.update(enforcement("5", BARE))
    assert ue.findings() == []
