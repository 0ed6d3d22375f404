import pytest

from samples.am import PLMN
from samples.ampa import reports
from samples.scenario import ABSENT

MISSING, UNSUBSCRIBED = "conditional-attribute-missing", "event-not-subscribed"
FIRST_EVENT = "/repEvents/0/event"
IN_A_MINUTE = "2026-01-01T00:01:00Z"


def test_only_subscribed_events_are_reported(ampa):
    create = ampa.create(events="SAC_CH", answer={"repEvents": reports("PDUID_CH")})
    ampa.notify("SAC_CH SLICE_REPLACE_OUTCOME")
    ampa.subscribe("PDUID_CH", answer={"repEvents": reports("SAC_CH PDUID_CH")})
    replaced = ampa.notify("SAC_CH")
    ampa.update({"evSubsc": None})
    removed = ampa.notify("PDUID_CH")
    frames = (create.answer_frame, replaced.frame, removed.frame)
    assert ampa.findings() == [(UNSUBSCRIBED, frame, FIRST_EVENT) for frame in frames]


def test_report_may_cross_the_request_that_subscribes_or_unsubscribes(ampa):
    create = ampa.create(events="SAC_CH", hold=True)
    ampa.notify("SAC_CH")
    create.finish()
    unsubscribe = ampa.unsubscribe(hold=True)
    ampa.notify("SAC_CH")
    unsubscribe.finish()
    assert ampa.findings() == []


def test_subscription_from_before_the_capture_is_unknown(ampa):
    ampa.notify("SAC_CH")
    ampa.read()
    ampa.update({"highThruInd": True})
    ampa.notify("PDUID_CH")
    ampa.subscribe("SAC_CH")
    assert ampa.findings() == []


@pytest.mark.parametrize(
    ("mode", "most"), [({"notifMethod": "ONE_TIME"}, 1), ({"maxReportNbr": 2}, 2)]
)
def test_subscription_ends_with_its_last_report(ampa, mode, most):
    subscription = ampa.subscription("SAC_CH", **mode)
    ampa.create({"evSubsc": subscription})
    ampa.notify("SAC_CH", status=503)
    for _ in range(most):
        ampa.notify("SAC_CH")
    extra = ampa.notify("SAC_CH")
    ampa.subscribe("SAC_CH", subscription, first=True)
    ampa.notify("SAC_CH")
    assert ampa.findings() == [(UNSUBSCRIBED, extra.frame, FIRST_EVENT)]


def test_subscription_ends_in_time(ampa):
    ampa.create({"evSubsc": ampa.subscription("SAC_CH", monDur=IN_A_MINUTE)})
    ampa.scenario.wait(90)
    ampa.notify("SAC_CH")
    ampa.scenario.wait(90)
    late = ampa.notify("SAC_CH")
    assert ampa.findings() == [(UNSUBSCRIBED, late.frame, FIRST_EVENT)]


def test_clock_that_is_far_from_the_capture_proves_nothing(ampa):
    ampa.create({"evSubsc": ampa.subscription("SAC_CH", monDur="2020-01-01T00:00:00Z")})
    ampa.notify("SAC_CH")
    assert ampa.findings() == []


@pytest.mark.parametrize(
    ("granted", "rule"),
    [
        ({"monDur": "2026-01-01T01:00:30+01:00"}, None),
        ({"monDur": "2026-01-01T00:02:00Z"}, "subscription-extended"),
        ({}, "answer-attribute-missing"),
    ],
)
def test_pcf_confirms_an_end_no_later_than_requested(ampa, granted, rule):
    asked, answer = (
        ampa.subscription("SAC_CH", monDur=IN_A_MINUTE),
        ampa.subscription("SAC_CH", **granted),
    )
    create = ampa.create({"evSubsc": asked}, answer={"evSubsc": answer})
    put = ampa.subscribe("SAC_CH", asked, answer=answer)
    expected = [
        (rule, create.answer_frame, "/evSubsc/events/0/monDur"),
        (rule, put.answer_frame, "/events/0/monDur"),
    ]
    assert ampa.findings() == (expected if rule else [])


@pytest.mark.parametrize(("event", "data"), [("SAC_CH", "appliedCov"), ("PDUID_CH", "pduidInfo")])
def test_event_comes_with_its_data(ampa, event, data):
    ampa.create({"covReq": ABSENT}, events=event)
    bare = ampa.notify("", {"repEvents": [{"event": event}]})
    assert ampa.findings() == [("event-data-missing", bare.frame, f"/repEvents/0/{data}")]


def test_coverage_outside_the_request_is_noted(ampa):
    ampa.create(events="SAC_CH")
    for tacs in ([], ["000002"], ["000003"]):
        applied = {"event": "SAC_CH", "appliedCov": {"tacList": tacs, "servingNetwork": PLMN}}
        notify = ampa.notify("", {"repEvents": [applied]})
    noted = ("coverage-not-requested", notify.frame, "/repEvents/0/appliedCov/tacList")
    assert ampa.findings() == []
    assert ampa.findings(notes=True) == [noted]


@pytest.mark.parametrize("name", ["eventNotifUri", "events"])
def test_only_a_patch_that_creates_the_subscription_must_be_whole(ampa, name):
    partial = {"evSubsc": {k: v for k, v in ampa.subscription("SAC_CH").items() if k != name}}
    whole = {"evSubsc": ampa.subscription("SAC_CH")}
    ampa.create()
    first = ampa.update(partial, answer=whole)
    ampa.update(partial, answer=whole)
    assert ampa.findings() == [(MISSING, first.frame, f"/evSubsc/{name}")]


def test_periodic_reports_need_a_period(ampa):
    ampa.create({"evSubsc": ampa.subscription("SAC_CH", notifMethod="PERIODIC", repPeriod=60)})
    put = ampa.subscribe("", ampa.subscription("SAC_CH", notifMethod="PERIODIC"))
    assert ampa.findings() == [(MISSING, put.frame, "/events/0/repPeriod")]


def test_discovery_id_is_not_subscribed_together_with_policy(ampa):
    create = ampa.create(events="PDUID_CH")
    assert ampa.findings() == [("attribute-forbidden", create.frame, "/evSubsc/events/0/event")]


def test_status_and_location_tell_what_was_created(ampa):
    located = {"location": ampa.uri + "/events-subscription"}
    create = ampa.create(events="SAC_CH", answer_headers=located)
    again = ampa.subscribe("SAC_CH", first=True)
    ampa.unsubscribe()
    modified = ampa.subscribe("SAC_CH")
    ampa.unsubscribe()
    misplaced = ampa.subscribe("SAC_CH", first=True, answer_headers={"location": ampa.uri})
    assert ampa.findings() == [
        ("location-malformed", create.answer_frame, None),
        ("status-not-allowed", again.answer_frame, None),
        ("status-not-allowed", modified.answer_frame, None),
        ("location-malformed", misplaced.answer_frame, None),
    ]


def test_a_patch_may_repeat_the_discovery_event_but_not_add_it(ampa):
    ampa.create(events="SAC_CH")
    ampa.subscribe("PDUID_CH")
    ampa.update({"evSubsc": ampa.subscription("SAC_CH PDUID_CH")})
    ampa.update({"evSubsc": ampa.subscription("SAC_CH")})
    assert ampa.findings() == []
    added = ampa.update({"evSubsc": ampa.subscription("PDUID_CH")})
    assert ampa.findings() == [("attribute-forbidden", added.frame, "/evSubsc/events/0/event")]
