import pytest

from samples.am import CELL, pra

MOVED = {"triggers": ["LOC_CH"], "userLoc": CELL}
DNN = "DNNReplacementControl"
WATCHES = [
    ("pras", {"triggers": ["PRA_CH"], "pras": pra(1)}),
    (
        "smfSelInfo",
        {"triggers": ["SMF_SELECT_CH", "ALLOWED_NSSAI_CH"], "smfSelInfo": {"unsuppDnn": True}},
    ),
]
each_watch = pytest.mark.parametrize(("name", "watch"), WATCHES)


@pytest.mark.parametrize("later", [{"triggers": None}, {"triggers": ["PRA_CH"], "pras": pra(1)}])
def test_a_removed_trigger_may_not_be_reported(am, later):
    am.create(answer={"triggers": ["LOC_CH"]})
    am.notify({"rfsp": 2})
    am.update(MOVED)
    assert am.findings() == []
    notify = am.notify(later)
    report = am.update(MOVED)
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]
    assert f"(frame {notify.frame})" in am.report().findings[0].message


def test_only_an_accepted_notification_arms_or_removes(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    am.notify({"triggers": None}, status=500)
    am.update(MOVED, answer={"triggers": None})
    am.notify({"triggers": ["LOC_CH"]}, status=500)
    assert am.findings() == []
    report = am.update(MOVED)
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]


@pytest.mark.parametrize(("before", "after"), [({}, ["LOC_CH"]), ({"triggers": ["LOC_CH"]}, None)])
def test_a_report_may_cross_the_change_of_its_trigger(am, before, after):
    am.create(answer=before)
    notify = am.notify({"triggers": after}, hold=True)
    am.update(MOVED)
    notify.finish()
    assert am.findings() == []


def test_a_trigger_may_have_been_armed_before_the_capture(am):
    am.update(MOVED)
    assert am.findings() == []


def test_a_report_carries_its_value(am):
    am.create(answer={"triggers": ["LOC_CH"]})
    am.update(MOVED)
    assert am.findings() == []
    report = am.update({"triggers": ["LOC_CH", "RFSP_CH"], "userLoc": CELL})
    assert am.findings() == [("trigger-data-missing", report.frame, "/rfsp")]


@each_watch
def test_arming_says_what_to_watch_unless_that_is_in_force(am, name, watch):
    bare = {"triggers": watch["triggers"]}
    am.create(features=DNN, answer=watch)
    am.notify(bare)
    assert am.findings() == []
    create = am.create(features=DNN, answer=bare)
    am.notify({"triggers": None})
    notify = am.notify(bare)
    assert am.findings() == [
        ("trigger-data-missing", frame, f"/{name}") for frame in (create.answer_frame, notify.frame)
    ]


@pytest.mark.parametrize(
    "name", ["RFSP_CH", "SERV_AREA_CH", "UE_AMBR_CH", "UE_SLICE_MBR_CH", "FEAT_RENEG"]
)
def test_what_is_always_reported_may_not_be_armed(am, name):
    features = "UE-AMBR_Authorization UE-Slice-MBR_Authorization FeatureRenegotiation"
    am.create(features=features, answer={"triggers": ["LOC_CH"]})
    assert am.findings() == []
    create = am.create(features=features, answer={"triggers": ["LOC_CH", name]})
    notify = am.notify({"triggers": [name]})
    assert [(f.rule, f.frame, f.pointer, f.clause) for f in am.report().findings] == [
        ("trigger-not-armable", create.answer_frame, "/triggers/1", "TS 29.507 5.6.2.2"),
        ("trigger-not-armable", notify.frame, "/triggers/0", "TS 29.507 5.6.2.5"),
    ]


def test_smf_selection_applies_only_with_the_allowed_slices(am):
    am.create(features=DNN, answer=WATCHES[1][1])
    assert am.findings() == []
    notify = am.notify({"triggers": ["SMF_SELECT_CH"]})
    assert am.findings() == [("trigger-without-companion", notify.frame, "/triggers/0")]


@each_watch
@pytest.mark.parametrize("kept", [None, ["LOC_CH"]])
def test_removing_a_trigger_sets_its_data_to_null(am, name, watch, kept):
    am.create(features=DNN, answer=watch)
    am.notify({"triggers": kept, name: None})
    am.notify(watch)
    assert am.findings() == []
    update = am.update({"traceReq": None}, answer={"triggers": kept})
    assert am.findings() == [("trigger-removed-without-null", update.answer_frame, f"/{name}")]


def test_a_removal_by_an_empty_map_is_one_fault(am):
    am.create(answer=WATCHES[0][1])
    notify = am.notify({"triggers": None, "pras": {}})
    assert am.findings() == [("removal-not-by-null", notify.frame, "/pras")]


@each_watch
def test_removing_the_data_alone_leaves_the_trigger_idle(am, name, watch):
    am.create(features=DNN)
    am.notify({name: None})
    am.notify(watch)
    assert am.findings() == []
    notify = am.notify({name: None})
    assert am.findings() == [("trigger-left-without-data", notify.frame, f"/{name}")]


@each_watch
def test_data_without_its_trigger_is_noted(am, name, watch):
    am.create(features=DNN, answer=watch)
    am.notify({name: watch[name]})
    am.notify({"triggers": None, name: None})
    assert am.findings(notes=True) == []
    idle = am.notify({name: watch[name]})
    assert am.findings(notes=True) == [("data-without-trigger", idle.frame, f"/{name}")]
