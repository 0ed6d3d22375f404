import pytest

from npcftrace.services.am import AM
from samples.am import AMBR, AREA, CELL, GUAMI, SLICE, SLICE_MBR, TAI, pra
from samples.scenario import AMF_2

EVERY_FEATURE = " ".join(feature.name for feature in AM.features)
PARTIAL = {"1-0000a1": {"snssai": SLICE, "allowedTaiList": [TAI]}}
REPLACED = {"snssai": SLICE, "status": "UNAVAILABLE", "altSnssai": {"sst": 2}}
ANALYTICS = [{"nwdafInstanceId": "00000000-0000-4000-8000-000000000001"}]

# What the AMF sends with each trigger, and what the PCF must answer if that is not the same.
ALWAYS = {
    "SERV_AREA_CH": ({"servAreaRes": AREA}, None),
    "RFSP_CH": ({"rfsp": 3}, None),
    "UE_AMBR_CH": ({"ueAmbr": AMBR}, None),
    "UE_SLICE_MBR_CH": ({"ueSliceMbrs": [SLICE_MBR]}, None),
    "NWDAF_DATA_CH": ({"nwdafDatas": ANALYTICS}, {}),
}
ARMED = {
    "LOC_CH": ({"userLoc": CELL}, {}),
    "PRA_CH": ({"praStatuses": {"1": {"praId": "1", "presenceState": "IN_AREA"}}}, {}),
    "ALLOWED_NSSAI_CH": ({"allowedSnssais": [SLICE]}, {}),
    "SMF_SELECT_CH": ({"smfSelInfo": {"dnn": "a", "snssai": SLICE}}, {"smfSelInfo": {"dnn": "b"}}),
    "ACCESS_TYPE_CH": ({"accessTypes": ["3GPP_ACCESS"], "ratTypes": ["NR"]}, {}),
    "TARGET_NSSAI": ({"targetSnssais": [SLICE]}, {"targetRfsp": 4}),
    "SLICE_REPLACE_MGMT": (
        {"unavailSnssais": [SLICE]},
        {"snssaiReplInfos": {"1-0000a1": REPLACED}},
    ),
    "PARTIALLY_ALLOWED_NSSAI_CH": ({"partAllowedNssai": PARTIAL}, {}),
    "SNSSAIS_PARTIALLY_REJECTED_CH": ({"snssaisPartRejected": PARTIAL}, {}),
    "REJECTED_SNSSAIS_CH": ({"rejectedSnssais": [SLICE]}, {}),
    "PENDING_NSSAI_CH": ({"pendingNssai": [SLICE]}, {}),
    "RAT_TYPE_CH": ({"ratTypes": ["EUTRA"]}, {}),
}
TRIGGERS = ALWAYS | ARMED
WATCH_ALL = {"triggers": list(ARMED), "pras": pra(1), "smfSelInfo": {"unsuppDnn": True}}


def report(am, name):
    data, answer = TRIGGERS[name]
    return am.update({"triggers": [name]} | data, answer=data if answer is None else answer)


def test_the_tables_above_hold_every_trigger():
    assert {*TRIGGERS, "FEAT_RENEG"} == AM.trigger.keys()


@pytest.mark.parametrize("release", [None, 18, 19])
def test_a_long_lawful_life(am, release):
    am.create(features=EVERY_FEATURE, answer=WATCH_ALL)
    for name in TRIGGERS:
        report(am, name)
    am.notify({"triggers": None, "pras": None, "smfSelInfo": None})
    am.consumer, am.callback_uri = AMF_2, f"{AMF_2.root}/ue/1"
    am.update({"notificationUri": am.callback_uri, "guami": GUAMI})
    am.read()
    am.terminate()
    am.delete()
    am.scenario.wait(60)
    assert am.findings(notes=True, release=release) == []
    assert [association.state for association in am.report().associations] == ["deleted"]


def test_which_triggers_need_arming(am):
    am.create(features=EVERY_FEATURE)
    for name in ALWAYS:
        report(am, name)
    assert am.findings() == []
    frames = [report(am, name).frame for name in ARMED]
    assert am.findings() == [("trigger-not-armed", frame, "/triggers/0") for frame in frames]


@pytest.mark.parametrize("name", TRIGGERS)
def test_what_each_report_carries(am, name):
    am.create(features=EVERY_FEATURE, answer=WATCH_ALL)
    update = am.update({"triggers": [name]})
    assert am.findings() == [
        ("trigger-data-missing", update.frame, f"/{key}") for key in TRIGGERS[name][0]
    ]


def test_a_renegotiation_carries_the_offer_and_the_guami(am):
    am.create(features="FeatureRenegotiation")
    update = am.update({"triggers": ["FEAT_RENEG"]})
    assert am.findings() == [
        ("trigger-data-missing", update.frame, pointer) for pointer in ("/suppFeat", "/guami")
    ]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("SERV_AREA_CH", {"wlServAreaRes": {}}),
        ("ALLOWED_NSSAI_CH", {"n3gAllowedSnssais": [SLICE]}),
        ("SLICE_REPLACE_MGMT", {"snssaiReplInfos": [REPLACED]}),
        ("NWDAF_DATA_CH", {"nwdafDatas": None}),
    ],
)
def test_the_other_forms_of_a_report(am, name, data):
    am.create(features=EVERY_FEATURE, answer=WATCH_ALL)
    am.update({"triggers": [name]} | data, answer={"wlServAreaRes": {}})
    assert am.findings() == []


LIMITED = AREA | {"maxNumOfTAs": 4}
BARRED = AREA | {"restrictionType": "NOT_ALLOWED_AREAS"}
UNTIMED = {"1-0000a1": {"snssai": SLICE}}


@pytest.mark.parametrize(
    ("name", "before", "delta", "after"),
    [
        ("servAreaRes", LIMITED, {"maxNumOfTAs": 5}, AREA | {"maxNumOfTAs": 5}),
        ("servAreaRes", LIMITED, {}, {}),
        ("servAreaRes", LIMITED, AREA | {"areas": []}, AREA | {"areas": []}),
        ("servAreaRes", LIMITED, BARRED, BARRED),
        (
            "sliceUsgCtrlInfoSets",
            {"1-0000a1": {"snssai": SLICE, "deregInactivTimer": 9}},
            UNTIMED,
            UNTIMED,
        ),
        (
            "asTimeDisParam",
            {"asTimeDistInd": True, "uuErrorBudget": 9},
            {"uuErrorBudget": None},
            {"asTimeDistInd": True},
        ),
    ],
)
def test_the_policy_after_a_delta(am, name, before, delta, after):
    am.create(features=EVERY_FEATURE, answer={name: before})
    am.notify({name: delta})
    assert am.findings() == []
    assert am.report().associations[0].policy == {name: after}
