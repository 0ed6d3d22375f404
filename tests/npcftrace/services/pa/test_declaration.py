import re

import pytest

from npcftrace.services.pa import PA
from samples.pa import PaConversation, audio, flow
from samples.scenario import ABSENT, AF, PCF, SCP, Scenario
from tests.needs import shared

ONE_TIME_LOCATION = {
    "events": [{"event": "ANI_REPORT", "notifMethod": "ONE_TIME"}],
    "reqAnis": ["USER_LOCATION"],
}
PLMN = {"plmnId": {"mcc": "001", "mnc": "01"}}


def operations(association):
    return [event.operation for event in association.events]


def test_features_and_causes_are_those_of_the_tables():
    text = shared("specs/text/TS29514-v18.9.0.md").read_text()
    table = text.partition("Table 5.8-1: Supported")[2] or text.partition("5.8-1: Supported")[2]
    features = re.findall(r"^\| (\d+) \| (\S+) \|", table.partition("\n#")[0], re.MULTILINE)
    assert [(str(f.number), f.name) for f in PA.features] == features
    causes = re.findall(r"^\| ([A-Z_]+) \| (\d{3})\s", text, re.MULTILINE)
    assert PA.causes == {cause: int(status) for cause, status in causes}


@pytest.mark.parametrize("scp", [None, SCP])
def test_a_lawful_voice_call(scp):
    pa = PaConversation(scp=scp)
    pa.create(features="IMS_SBI NetLoc RAN-NAS-Cause", events="PLMN_CHG QOS_NOTIF")
    pa.notify("PLMN_CHG", PLMN)
    pa.update({"medComponents": audio(2, medType="VIDEO")})
    pa.subscribe("FAILED_RESOURCES_ALLOCATION")
    lost = [{"mcResourcStatus": "INACTIVE", "flows": [{"medCompN": 2, "fNums": [1]}]}]
    pa.notify("FAILED_RESOURCES_ALLOCATION RAN_NAS_CAUSE", {"failedResourcAllocReports": lost})
    pa.update({"medComponents": {"2": None}})
    pa.read()
    pa.unsubscribe()
    pa.terminate()
    last_word = {"evsNotif": pa.notification("ANI_REPORT", **PLMN)}
    pa.delete(ONE_TIME_LOCATION, status=200, answer=last_word)
    report = pa.report()
    assert report.findings == []
    (session,) = report.associations
    assert (session.key, session.state) == ("pa-1", "deleted")
    assert session.features == ["IMS_SBI", "NetLoc", "RAN-NAS-Cause", "PatchCorrection"]
    assert " ".join(operations(session)) == (
        "create notify update subscribe notify update read unsubscribe terminate delete"
    )


@pytest.mark.parametrize(
    "addresses", [{"ueIpv4": ABSENT}, {"ueIpv6": "2001:db8::1"}, {"ueMac": "00-00-5e-00-53-01"}]
)
def test_a_create_needs_exactly_one_address_and_its_echo_is_not_blamed(pa, addresses):
    create = pa.create(addresses)
    assert pa.findings() == [("attribute-combination-invalid", create.frame, "/ascReqData")]


@pytest.mark.parametrize(
    ("media", "pointer"),
    [
        ({"7": audio(1)["1"]}, "/7"),
        (audio(medSubComps={"7": flow(1)["1"]}), "/1/medSubComps/7"),
    ],
)
def test_media_keys_are_the_numbers_of_their_entries(pa, media, pointer):
    pa.create()
    patch = pa.update({"medComponents": media})
    ((rule, frame, at),) = pa.findings()
    assert (rule, frame) == ("map-key-mismatch", patch.frame)
    assert at.startswith("/ascReqData/medComponents" + pointer)


def test_null_is_for_removable_attributes_in_a_patch_only(pa):
    create = pa.create({"medComponents": audio(marBwUl=None)})
    pa.update({"medComponents": {"1": {"medCompN": 1, "marBwDl": None}}})
    patch = pa.update({"medComponents": {"1": {"medCompN": 1, "fStatus": None}}})
    assert pa.findings() == [
        ("null-not-allowed", create.frame, "/ascReqData/medComponents/1/marBwUl"),
        ("null-not-allowed", patch.frame, "/ascReqData/medComponents/1/fStatus"),
    ]


def test_a_patch_is_a_merge_patch(pa):
    pa.create()
    patch = pa.update({"afAppId": "voice"}, headers={"content-type": "application/json"})
    assert pa.findings() == [("content-type-wrong", patch.frame, None)]


def test_an_attribute_needs_its_feature(pa):
    pa.create()
    patch = pa.update({"servInfStatus": "FINAL"})
    assert pa.findings() == [
        ("attribute-without-feature", patch.frame, "/ascReqData/servInfStatus")
    ]


def test_each_callback_has_its_own_uri(pa):
    pa.create(events="PLMN_CHG")
    notify = pa.notify("PLMN_CHG", PLMN, uri=pa.callback_uri)
    terminate = pa.terminate(uri=pa.events_uri)
    assert pa.findings() == [
        ("notification-uri-wrong", notify.frame, None),
        ("notification-uri-wrong", terminate.frame, None),
    ]


def test_a_notification_names_the_sub_resource(pa):
    pa.create(events="PLMN_CHG")
    notify = pa.notify("PLMN_CHG", {"evSubsUri": pa.uri, **PLMN})
    assert pa.findings() == [("resource-uri-wrong", notify.frame, "/evSubsUri")]


def test_a_notification_may_precede_the_201(pa):
    create = pa.create(events="SUCCESSFUL_RESOURCES_ALLOCATION", hold=True)
    pa.notify("SUCCESSFUL_RESOURCES_ALLOCATION")
    create.finish()
    report = pa.report()
    assert report.findings == []
    assert [operations(session) for session in report.associations] == [["create", "notify"]]


def test_a_subscription_to_a_deleted_or_lost_session(pa):
    pa.create(events="PLMN_CHG")
    lost = pa.subscribe("QOS_NOTIF", status=404)
    pa.delete()
    late = pa.subscribe("QOS_NOTIF")
    assert pa.findings() == [
        ("live-association-not-found", lost.answer_frame, None),
        ("use-after-delete", late.frame, None),
        ("deleted-association-served", late.answer_frame, None),
    ]


def test_the_echo_of_a_faulty_subscription_is_not_blamed(pa):
    pa.create()
    put = pa.subscribe("PLMN_CHANGED", first=True)
    assert pa.findings() == [("enum-value-unknown", put.frame, "/events/0/event")]


def test_a_restoration_belongs_to_no_session_and_hides_no_fault(pa):
    pa.create()
    pa.restore()
    notify = pa.notify("PLMN_CHG", PLMN)
    report = pa.report()
    assert [operations(session) for session in report.associations] == [["create", "notify"]]
    assert [(f.frame, f.severity) for f in report.findings] == [(notify.frame, "error")]


def test_a_new_bridge_is_checked_without_a_session(scenario):
    scenario.request(PCF, AF, "POST", "/tsn/new-bridge", {"tsnBridgeInfo": {}}).finish()
    faulty = scenario.request(PCF, AF, "POST", "/tsn/new-bridge", {"tsnBridgeInfo": 1}).finish()
    scenario.request(PCF, AF, "POST", "/other/new-bridge", {"river": 1}).finish()
    assert scenario.findings() == [("wrong-type", faulty.frame, "/tsnBridgeInfo")]
    assert scenario.report().associations == []


@pytest.mark.parametrize("path", ["/af/1", "/npcf-policyauthorization/v1/app-sessions/1"])
def test_field_note_terminate_without_a_body(path):
    pa = PaConversation(Scenario(), callback_uri=AF.root + path)
    pa.create()
    terminate = pa.terminate(b"")
    assert pa.findings() == [("body-missing", terminate.frame, "")]
    assert pa.report().associations[0].state == "terminating"


def test_field_note_enumeration_echoed_as_the_word_null(pa):
    create = pa.create()
    echo = create.planned[1]["ascReqData"] | {"resPrio": "NULL"}
    read = pa.read(answer={"ascReqData": echo})
    assert pa.findings() == [("null-as-string", read.answer_frame, "/ascReqData/resPrio")]


@pytest.mark.parametrize(
    ("change", "rule", "pointer"),
    [
        ({"notifUri": "/af/1"}, "callback-uri-invalid", "notifUri"),
        ({"medComponents": audio(marBwDl="64000")}, "value-malformed", "medComponents/1/marBwDl"),
        (
            {"medComponents": audio(medSubComps=flow(fNum=ABSENT, FNum=1))},
            "required-attribute-missing",
            "medComponents/1/medSubComps/1/fNum",
        ),
    ],
    ids=["relative notifUri", "bit rate without a unit", "name in the wrong case"],
)
def test_field_notes_on_a_create(pa, change, rule, pointer):
    create = pa.create(change)
    assert pa.findings() == [(rule, create.frame, "/ascReqData/" + pointer)]
