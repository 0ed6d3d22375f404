"""The lifecycle, triggers, features and null of a UE policy association."""

import re

import pytest

from npcftrace.services.ue import UE
from samples.am import CELL, PLMN, SLICE, TAI, pra
from samples.scenario import ABSENT, AMF_2, SCP
from samples.ue import V_PCF, UeConversation
from tests.needs import shared

IN_AREA = {"1": {"praId": "1", "presenceState": "IN_AREA"}}
ENFORCEMENT = {"urspEnfInfo": "AQI=", "sscMode": "SSC_MODE_1", "dnn": "ims", "snssai": SLICE}
ARMABLE = {
    "LOC_CH": ("", {"userLoc": CELL}),
    "PLMN_CH": ("PlmnChange", {"plmnId": PLMN}),
    "CON_STATE_CH": ("ConnectivityStateChange", {"connectState": "IDLE"}),
    "SAT_CATEGORY_CHG": ("EnSatBackhaulCategoryChg", {"satBackhaulCategory": "GEO"}),
    "CONF_NSSAI_CH": ("NssaiChange", {"confSnssais": [{"configuredSnssai": SLICE}]}),
    "URSP_ENF_INFO": ("URSPEnforcement", {"urspEnfRep": {"5": ENFORCEMENT}}),
    "LBO_INFO_CH": (
        "VPLMNSpecificURSP NssaiChange",
        {"lboRoamInfo": [{"dnn": "ims", "snssai": SLICE}]},
    ),
    "ACCESS_TYPE_CH": ("AccessChange", {"accessTypes": ["3GPP_ACCESS"]}),
}
ALWAYS_REPORTED = {
    "UE_POLICY": ("", {"uePolDelResult": "AQI="}),
    "GROUP_ID_LIST_CHG": ("GroupIdListChange", {"groupIds": ["0000000a-001-01-0a"]}),
    "UE_CAP_CH": ("ProSe", {"proSeCapab": ["PROSE_DD"]}),
    "NON_3GPP_NODE_RESELECTION": ("SliceAwareANDSP", {"n3gNodeReSel": "TNGF"}),
}


@pytest.fixture
def roaming(scenario):
    return UeConversation(scenario, consumer=V_PCF)


def test_features_are_those_of_the_table():
    text = shared("specs/text/TS29525-v18.9.0.md").read_text()
    table = re.split(r"^## 5\.[89]\s", text, flags=re.MULTILINE)[1]
    rows = re.findall(r"^\| (\d+) \| (\S+) \|", table, flags=re.MULTILINE)
    assert [(str(feature.number), feature.name) for feature in UE.features] == rows


@pytest.mark.parametrize("scp", [None, SCP])
def test_long_lawful_life(scenario, scp):
    ue = UeConversation(scenario, scp=scp)
    features = "PlmnChange ImmediateReport PresenceInfo"
    ue.create(features=features, answer={"triggers": ["PRA_CH"], "pras": pra(1)})
    ue.update({"triggers": ["PRA_CH"], "praStatuses": IN_AREA})
    ue.notify({"pras": {"1": None, **pra(2)}})
    ue.notify({"triggers": ["PRA_CH", "PLMN_CH"]}, status=200, answer={"plmnId": PLMN})
    ue.update({"triggers": ["PLMN_CH"], "plmnId": PLMN})
    ue.read()
    ue.terminate()
    ue.delete()
    scenario.wait(20)
    report = ue.report()
    (association,) = report.associations
    assert report.findings == []
    assert (association.key, association.service) == ("ue-1", "npcf-ue-policy-control")
    assert (association.state, association.supi) == ("deleted", ue.supi)
    assert association.policy == {"triggers": ["PRA_CH", "PLMN_CH"], "pras": pra(2)}


def test_am_association_with_the_same_id_and_callback_uri_stays_apart(scenario, am):
    ue = UeConversation(scenario, id=am.id, supi=am.supi, callback_uri=am.callback_uri)
    am.create()
    ue.create()
    ue.notify({"triggers": ["LOC_CH"]})
    ue.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    report = am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]


@pytest.mark.parametrize("name", ARMABLE)
def test_trigger_needs_arming_and_its_data(roaming, name):
    features, data = ARMABLE[name]
    roaming.create(features=features)
    early = roaming.update({"triggers": [name], **data})
    roaming.notify({"triggers": [name]})
    roaming.update({"triggers": [name], **data})
    bare = roaming.update({"triggers": [name]})
    assert roaming.findings() == [
        ("trigger-not-armed", early.frame, "/triggers/0"),
        ("trigger-data-missing", bare.frame, f"/{next(iter(data))}"),
    ]


@pytest.mark.parametrize("name", ALWAYS_REPORTED)
def test_trigger_needs_no_arming_and_takes_none(roaming, name):
    features, data = ALWAYS_REPORTED[name]
    roaming.create(features=features)
    roaming.update({"triggers": [name], **data})
    arming = roaming.notify({"triggers": [name]})
    bare = roaming.update({"triggers": [name]})
    assert roaming.findings() == [
        ("trigger-not-armable", arming.frame, "/triggers/0"),
        ("trigger-data-missing", bare.frame, f"/{next(iter(data))}"),
    ]
    assert roaming.report().findings[1].severity == ("error" if name == "UE_POLICY" else "warning")


def test_trigger_without_its_feature_is_one_fault(ue):
    create = ue.create(answer={"triggers": ["PLMN_CH"]})
    update = ue.update({"triggers": ["GROUP_ID_LIST_CHG"]})
    assert ue.findings() == [
        ("trigger-without-feature", create.answer_frame, "/triggers/0"),
        ("trigger-without-feature", update.frame, "/triggers/0"),
    ]


def test_feature_needs_the_one_that_it_builds_on(ue):
    create = ue.create(features="ProSe_Ph2")
    assert ue.findings() == [("feature-dependency-missing", create.answer_frame, "/suppFeat")]


def test_null_removes_triggers_but_not_a_ue_policy(roaming):
    roaming.create(answer={"triggers": ["LOC_CH"], "uePolicy": "AQI="})
    notify = roaming.notify({"triggers": None, "uePolicy": None})
    report = roaming.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    assert roaming.findings() == [
        ("null-not-allowed", notify.frame, "/uePolicy"),
        ("trigger-not-armed", report.frame, "/triggers/0"),
    ]


def test_presence_trigger_needs_areas_and_may_go_without_nulling_them(ue):
    create = ue.create(answer={"triggers": ["PRA_CH"]})
    ue.notify({"pras": pra(1)})
    ue.notify({"triggers": ["LOC_CH"]})
    assert ue.findings() == [("trigger-data-missing", create.answer_frame, "/pras")]


def test_changed_area_replaces_the_old_and_must_be_complete(ue):
    cells = {"1": {"praId": "1", "ncgiList": [CELL["nrLocation"]["ncgi"]]}}
    ue.create(answer={"triggers": ["PRA_CH"], "pras": cells})
    ue.notify({"pras": pra(1)})
    assert ue.report().associations[0].policy["pras"]["1"] == {
        "praId": "1",
        "trackingAreaList": [TAI],
    }
    partial = ue.notify({"pras": {"1": {"praId": "1"}}})
    assert ue.findings() == [("new-entry-incomplete", partial.frame, "/pras/1")]


def test_amf_must_delete_after_a_termination(ue):
    ue.create(answer={"triggers": ["LOC_CH"]})
    terminate = ue.terminate()
    update = ue.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    ue.scenario.wait(20)
    assert sorted(ue.findings()) == [
        ("termination-without-delete", terminate.frame, None),
        ("update-after-termination", update.frame, None),
    ]


@pytest.mark.parametrize("created", [True, False])
def test_visited_pcf_only_passes_a_termination_on(roaming, created):
    if created:
        roaming.create()
    roaming.terminate()
    roaming.update({"triggers": ["UE_POLICY"], "uePolDelResult": "AQI="})
    roaming.scenario.wait(20)
    assert roaming.findings() == []
    assert roaming.report().associations[0].state == "terminating"


def test_notification_follows_the_new_amf(ue):
    ue.create()
    moved = f"{AMF_2.root}/moved/{ue.supi}"
    ue.update({"notificationUri": moved, "guami": ABSENT})
    ue.notify({"triggers": ["LOC_CH"]}, uri=moved)
    stale = ue.notify({"triggers": None})
    assert ue.findings() == [("notification-uri-wrong", stale.frame, None)]


def test_pcf_moves_to_an_alternate_address_after_a_404(ue):
    ue.create({"altNotifIpv4Addrs": [AMF_2.address]}, answer={"triggers": ["LOC_CH"]})
    ue.notify({"triggers": ["LOC_CH"]}, status=404)
    again = ue.notify({"triggers": ["LOC_CH"]}, status=404)
    ue.update({"triggers": ["LOC_CH"], "userLoc": CELL})  # the AMF has the UE after all
    ue.notify({"triggers": ["LOC_CH"]})
    assert ue.findings() == [("alternate-address-not-used", again.frame, None)]


def test_cause_has_one_status_and_cites_this_specification(ue):
    ue.create(status=400, cause="USER_UNKNOWN")
    wrong = ue.create(status=404, cause="USER_UNKNOWN")
    (finding,) = [each for each in ue.report().findings if each.severity != "note"]
    assert (finding.frame, finding.clause) == (wrong.answer_frame, "TS 29.525 5.7.3")
