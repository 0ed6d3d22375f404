import pytest

from samples.am import GUAMI, SLICE, SLICE_MBR, TAI

ABROAD = {"servingPlmn": {"mcc": "999", "mnc": "99"}}
MBR = "UE-Slice-MBR_Authorization"
OTHER = {"sst": 2}
REPLACED = {"snssai": SLICE, "status": "UNAVAILABLE", "altSnssai": OTHER}


def candidates(key, snssai, **more):
    return {"smfSelInfo": {"candidates": {key: {"snssai": snssai, **more}}}}


def create_with_rates(am, rates, where):
    return am.create({"ueSliceMbrs": rates} | where, MBR, answer={"ueSliceMbrs": [SLICE_MBR]})


def test_a_home_slice_is_mapped_only_abroad(am):
    rates = [SLICE_MBR | {"mappedHomeSnssai": OTHER}]
    create_with_rates(am, rates, ABROAD)
    assert am.findings() == []
    create = create_with_rates(am, rates, {})
    assert am.findings() == [
        ("attribute-forbidden", create.frame, "/ueSliceMbrs/0/mappedHomeSnssai")
    ]


def test_a_roaming_ue_has_one_rate_for_each_serving_slice(am):
    create_with_rates(am, [SLICE_MBR, SLICE_MBR], {})
    create_with_rates(am, [SLICE_MBR, SLICE_MBR | {"servingSnssai": OTHER}], ABROAD)
    assert am.findings() == []
    twice = [SLICE_MBR, SLICE_MBR | {"servingSnssai": {"sst": 1, "sd": "0000A1"}}]
    report = {"triggers": ["UE_SLICE_MBR_CH"], "ueSliceMbrs": twice}
    update = am.update(report, answer={"ueSliceMbrs": [SLICE_MBR]})
    assert am.findings() == [("slice-mbr-repeated", update.frame, "/ueSliceMbrs/1/servingSnssai")]


def test_candidates_are_for_allowed_slices(am):
    partly = {"partAllowedNssai": {"3": {"snssai": {"sst": 3}, "allowedTaiList": [TAI]}}}
    am.create(
        partly,
        "DNNReplacementControl PartNetSliceSupport",
        answer={"triggers": ["ALLOWED_NSSAI_CH"]},
    )
    am.notify(candidates("1-0000a1", SLICE))
    am.notify(candidates("3", {"sst": 3}))
    am.update(
        {"triggers": ["ALLOWED_NSSAI_CH"], "allowedSnssais": [OTHER]}, answer=candidates("2", OTHER)
    )
    assert am.findings() == []
    notify = am.notify(candidates("4", {"sst": 4}))
    assert am.findings() == [
        ("candidate-slice-not-allowed", notify.frame, "/smfSelInfo/candidates/4/snssai")
    ]


@pytest.mark.parametrize(
    "asked", [{"dnn": "ims", "snssai": SLICE}, {"dnn": "web", "snssai": OTHER}]
)
def test_a_replacement_is_asked_for_a_candidate_or_an_unsupported_dnn(am, asked):
    def ask(selection):
        report = {"triggers": ["SMF_SELECT_CH"], "smfSelInfo": selection}
        return am.update(report, answer={"smfSelInfo": {"dnn": "internet"}})

    armed = {"triggers": ["ALLOWED_NSSAI_CH", "SMF_SELECT_CH"]}
    am.create(
        features="DNNReplacementControl", answer=armed | candidates("1-0000a1", SLICE, dnns=["web"])
    )
    ask({"dnn": "WEB", "snssai": SLICE})
    am.notify({"smfSelInfo": {"unsuppDnn": True}})
    ask(asked)
    am.notify({"smfSelInfo": {"unsuppDnn": False}})
    assert am.findings() == []
    update = ask(asked)
    assert am.findings() == [("dnn-replacement-not-requested", update.frame, "/smfSelInfo")]


@pytest.mark.parametrize(
    ("infos", "pointer"),
    [
        (None, ""),
        ({"2": REPLACED | {"snssai": OTHER}}, "/1-0000a1"),
        ({"1-0000a1": REPLACED | {"status": "AVAILABLE"}}, "/1-0000a1/status"),
        ({"1-0000a1": {"snssai": SLICE, "status": "UNAVAILABLE"}}, "/1-0000a1/altSnssai"),
    ],
)
def test_an_unavailable_slice_gets_its_alternative(am, infos, pointer):
    report = {"triggers": ["SLICE_REPLACE_MGMT"], "unavailSnssais": [SLICE]}
    am.create(features="NetSliceRepl", answer={"triggers": ["SLICE_REPLACE_MGMT"]})
    am.update(report, answer={"snssaiReplInfos": {"1-0000a1": REPLACED}})
    assert am.findings() == []
    update = am.update(report, answer={"snssaiReplInfos": infos} if infos else {})
    assert am.findings() == [
        ("answer-attribute-missing", update.answer_frame, "/snssaiReplInfos" + pointer)
    ]


def test_only_a_slice_in_force_may_come_without_its_status(am):
    am.create(features="NetSliceRepl")
    am.notify({"snssaiReplInfos": {"1-0000a1": {"snssai": SLICE, "status": "UNAVAILABLE"}}})
    am.notify({"snssaiReplInfos": {"1-0000a1": {"snssai": SLICE, "altSnssai": OTHER}}})
    assert am.findings() == []
    notify = am.notify({"snssaiReplInfos": {"2": {"snssai": OTHER}}})
    assert am.findings() == [("new-entry-incomplete", notify.frame, "/snssaiReplInfos/2/status")]


def test_a_new_amf_may_be_in_another_plmn(am):
    rates = [SLICE_MBR | {"mappedHomeSnssai": OTHER}]
    report = {"triggers": ["UE_SLICE_MBR_CH"], "ueSliceMbrs": rates}
    granted = {"ueSliceMbrs": [SLICE_MBR]}
    am.create(features=MBR)
    at_home = am.update(report, answer=granted)
    am.update(report | {"guami": GUAMI | {"plmnId": ABROAD["servingPlmn"]}}, answer=granted)
    am.update(report, answer=granted)
    assert [frame for _, frame, _ in am.findings()] == [at_home.frame]
