import pytest

from samples.am import CELL, GUAMI, pra
from samples.scenario import AMF_2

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


@pytest.mark.parametrize(
    ("trigger", "name", "severity", "clause"),
    [
        ("PENDING_NSSAI_CH", "pendingNssai", "warning", "5.6.2.4"),
        ("REJECTED_SNSSAIS_CH", "rejectedSnssais", "warning", "5.6.2.4"),
        ("SNSSAIS_PARTIALLY_REJECTED_CH", "snssaisPartRejected", "warning", "5.6.2.4"),
        ("PARTIALLY_ALLOWED_NSSAI_CH", "partAllowedNssai", "warning", "5.6.2.4"),
        ("NWDAF_DATA_CH", "nwdafDatas", "error", "4.2.3.1"),
    ],
)
def test_a_list_is_surely_due_only_if_its_end_can_be_encoded(am, trigger, name, severity, clause):
    am.create(features="PartNetSliceSupport EneNA", answer={"triggers": [trigger]})
    am.update({"triggers": [trigger]})
    (found,) = am.report().findings
    assert (found.pointer, found.severity, found.clause[10:]) == (f"/{name}", severity, clause)


@pytest.mark.parametrize("renegotiated", [False, True])
def test_a_new_amf_owes_an_immediate_report_only_if_it_agreed_to_that(am, renegotiated):
    am.create(features="ImmediateReport FeatureRenegotiation")
    agreed = {"suppFeat": am.agreed} if renegotiated else {}
    offer = agreed | {"triggers": ["FEAT_RENEG"]} if renegotiated else {}
    am.consumer, am.callback_uri = AMF_2, f"{AMF_2.root}/ue"
    am.update({"notificationUri": am.callback_uri, "guami": GUAMI} | offer, answer=agreed)
    am.notify(ARMING)
    found = [(f.rule, f.severity) for f in am.report().findings]
    assert found == [(WRONG, "error" if renegotiated else "note")]
