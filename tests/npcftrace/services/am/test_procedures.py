import pytest

from samples.am import CELL, GUAMI, pra

ARMING = {"triggers": ["LOC_CH"]}
REPORTED = {"status": 200, "answer": {"userLoc": CELL}}
WRONG = "immediate-report-wrong"


def test_an_update_says_something(am):
    am.create()
    am.update({"traceReq": None})
    assert am.findings() == []
    update = am.update({})
    assert am.findings() == [("update-empty", update.frame, "")]


def test_a_report_names_its_trigger_from_release_18(am):
    am.create(answer=ARMING)
    am.update({"notificationUri": am.callback_uri, "guami": GUAMI, "userLoc": CELL})
    update = am.update({"userLoc": CELL})
    assert am.findings() == am.findings(release=17) == []
    assert am.findings(release=18) == [("conditional-attribute-missing", update.frame, "/triggers")]


@pytest.mark.parametrize("release", [None, 15, 18])
def test_even_an_unnamed_trigger_must_be_armed(am, release):
    am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    am.create()
    am.update({"guami": GUAMI, "userLoc": CELL})
    assert am.findings() == []
    before = am.findings(notes=True, release=release)
    update = am.update({"userLoc": CELL})
    assert am.findings(notes=True, release=release) == [
        *before,
        ("trigger-not-armed", update.frame, "/userLoc"),
    ]


def test_only_a_create_arms_the_change_of_analytics(am):
    arming = {"triggers": ["NWDAF_DATA_CH"]}
    am.create(features="EneNA", answer=arming)
    am.notify(arming)
    am.notify({"triggers": None})
    notify = am.notify(arming)
    assert am.findings() == []
    assert am.findings(release=18) == [("trigger-not-armable", notify.frame, "/triggers/0")]


def test_a_newly_armed_trigger_is_reported_at_once(am):
    am.create(features="ImmediateReport")
    am.notify(ARMING, **REPORTED)
    am.notify(ARMING)
    am.notify(ARMING, **REPORTED)
    am.notify({"triggers": None})
    assert am.findings(notes=True) == []
    notify = am.notify(ARMING)
    assert am.findings() == [(WRONG, notify.answer_frame, None)]
    assert am.findings(release=16) == []


def test_a_report_at_once_needs_the_feature(am):
    am.notify(ARMING, **REPORTED)
    am.create()
    am.notify(ARMING)
    assert am.findings() == []
    notify = am.notify(ARMING, **REPORTED)
    assert am.findings() == [(WRONG, notify.answer_frame, None)]


def test_a_report_at_once_needs_something_to_report(am):
    am.create(
        features="ImmediateReport TargetNSSAI", answer={"triggers": ["PRA_CH"], "pras": pra(1)}
    )
    am.notify({"pras": pra(2)}, status=200, answer={})
    am.notify({"triggers": ["PRA_CH", "TARGET_NSSAI"]})
    assert am.findings() == []
    notify = am.notify({"rfsp": 2}, **REPORTED)
    assert am.findings() == [(WRONG, notify.answer_frame, None)]


def test_a_current_value_is_due_only_if_available(am):
    am.create(features="ImmediateReport")
    notify = am.notify(ARMING, status=200, answer={})
    assert am.findings() == []
    assert am.findings(notes=True) == [("attribute-not-available", notify.answer_frame, "/userLoc")]
