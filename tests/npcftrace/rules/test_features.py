import pytest

from samples.am import AMBR, GUAMI, SLICE


def test_the_answer_is_part_of_the_offer(am):
    am.create({"suppFeat": "C6"}, answer={"suppFeat": "0084"})
    assert am.findings() == []
    create = am.create({"suppFeat": "4"}, answer={"suppFeat": "6"})
    assert am.findings() == [("feature-not-offered", create.answer_frame, "/suppFeat")]
    assert "lacks PendingTransaction" in am.report().findings[0].message


def test_a_feature_that_was_not_offered_is_one_fault_and_obliges_nobody(am):
    create = am.create({"ueAmbr": AMBR}, answer={"suppFeat": "4"})
    am.notify({"ueAmbr": AMBR})
    assert am.findings() == [("feature-not-offered", create.answer_frame, "/suppFeat")]


@pytest.mark.parametrize(
    ("feature", "needed"),
    [
        ("NetTimeSyncStatus", "5GAccessStratumTime"),
        ("NetSliceUsageCtrl", "SliceSupport"),
        ("NetSliceUsageCtrl", "DNNReplacementControl"),
    ],
)
def test_a_feature_needs_the_one_that_it_builds_on(am, feature, needed):
    am.create(features=f"{feature} {needed}")
    assert am.findings() == []
    create = am.create(features=feature)
    assert am.findings() == [("feature-dependency-missing", create.answer_frame, "/suppFeat")]


def test_an_empty_offer_is_lawful_but_noted(am):
    am.create({"suppFeat": "0"}, answer={"suppFeat": ""})
    assert am.findings(notes=True) == []
    create = am.create({"suppFeat": ""})
    assert am.findings() == []
    assert am.findings(notes=True) == [("empty-feature-string", create.frame, "/suppFeat")]


@pytest.mark.parametrize(
    ("feature", "policy"),
    [
        ("UE-AMBR_Authorization", {"ueAmbr": AMBR}),
        ("WirelineWirelessConvergence", {"wlServAreaRes": {}}),
        ("TargetNSSAI", {"targetRfsp": 2}),
        ("5GAccessStratumTime", {"asTimeDisParam": {"asTimeDistInd": True}}),
        ("AMInfluence", {"matchPdus": [{"snssai": SLICE, "dnn": "ims"}]}),
        ("DNNReplacementControl", {"smfSelInfo": {"unsuppDnn": True}}),
    ],
)
def test_an_attribute_needs_its_feature(am, feature, policy):
    am.create(features=feature, answer=policy)
    am.notify(policy)
    assert am.findings() == []
    create = am.create(features=feature, answer={"suppFeat": "0"} | policy)
    notify = am.notify(policy)
    rule, pointer = "attribute-without-feature", "/" + next(iter(policy))
    assert am.findings() == [(rule, create.answer_frame, pointer), (rule, notify.frame, pointer)]


def test_a_create_may_hold_anything_and_the_pcf_may_repeat_it(am):
    request = am.usual_create() | {"suppFeat": "0", "allowedSnssais": [SLICE]}
    create = am.create(request, answer={"request": request})
    assert am.findings() == []
    assert am.findings(notes=True) == [
        ("attribute-without-feature", create.frame, "/allowedSnssais")
    ]


def test_features_from_before_the_capture_are_unknown(am):
    am.update({"triggers": ["UE_AMBR_CH"], "ueAmbr": AMBR}, answer={"ueAmbr": AMBR})
    assert am.findings(notes=True) == []


def test_a_trigger_and_its_data_without_the_feature_are_one_fault(am):
    report = {"triggers": ["UE_AMBR_CH"], "ueAmbr": AMBR}
    am.create(features="UE-AMBR_Authorization")
    am.update(report, answer={"ueAmbr": AMBR})
    assert am.findings() == []
    am.create()
    update = am.update(report)
    assert am.findings() == [("trigger-without-feature", update.frame, "/triggers/0")]


@pytest.mark.parametrize("feature", ["SliceSupport", "DNNReplacementControl", "NetSliceRepl"])
def test_any_of_a_triggers_features_lets_the_pcf_arm_it(am, feature):
    am.create(features=feature, answer={"triggers": ["LOC_CH", "ALLOWED_NSSAI_CH"]})
    assert am.findings() == []
    create = am.create(answer={"triggers": ["LOC_CH", "ALLOWED_NSSAI_CH"]})
    assert am.findings() == [("trigger-without-feature", create.answer_frame, "/triggers/1")]


def test_a_feature_of_a_later_release_obliges_nobody_in_the_chosen_one(am):
    create = am.create({"ueAmbr": AMBR}, features="UE-AMBR_Authorization")
    assert am.findings(release=15) == []
    assert am.findings(release=16) == [("answer-attribute-missing", create.answer_frame, "/ueAmbr")]


def test_an_offer_in_an_update_may_always_be_answered(am):
    am.create()
    am.update(
        {"triggers": ["FEAT_RENEG"], "guami": GUAMI, "suppFeat": "0"}, answer={"suppFeat": "0"}
    )
    assert am.findings() == []
    notify = am.notify({"suppFeat": "0"})
    assert am.findings() == [("attribute-without-feature", notify.frame, "/suppFeat")]
