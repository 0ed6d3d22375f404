import pytest

from samples.pa import PaConversation
from samples.scenario import ABSENT

SUB_RESOURCE = "/events-subscription"


def test_303_leads_the_af_to_the_session_that_exists(pa):
    pa.create()
    assert pa.findings(notes=True) == []
    again = pa.create(status=303, answer_headers={"location": pa.uri})
    pa.terminate()
    pa.delete()
    assert pa.findings(notes=True) == [("app-session-exists", again.answer_frame, None)]
    assert [session.state for session in pa.report().associations] == ["deleted", "rejected"]


@pytest.mark.parametrize(
    ("location", "rule"), [(ABSENT, "header-missing"), ("/sessions/1", "location-malformed")]
)
def test_303_needs_the_location_of_a_session(pa, location, rule):
    create = pa.create(status=303, answer_headers={"location": location})
    assert pa.findings() == [(rule, create.answer_frame, None)]


def test_a_create_that_subscribes_may_be_answered_with_the_sub_resource(pa):
    pa.create(
        {"medComponents": ABSENT},
        events="EPS_FALLBACK",
        features="EPSFallbackReport",
        answer_headers={"location": pa.uri + SUB_RESOURCE},
    )
    pa.notify("EPS_FALLBACK")
    pa.delete()
    other = PaConversation(pa.scenario)
    create = other.create(answer_headers={"location": other.uri + SUB_RESOURCE})
    assert pa.findings() == [("location-malformed", create.answer_frame, None)]
    assert [len(session.events) for session in pa.report().associations] == [3, 1]


def test_the_location_of_a_subscription(pa):
    pa.create()
    put = pa.subscribe("PLMN_CHG", first=True, answer_headers={"location": pa.uri})
    assert pa.findings() == [("location-malformed", put.answer_frame, None)]


def test_201_is_for_a_new_subscription_and_204_for_a_change(pa):
    pa.create()
    not_created = pa.subscribe("PLMN_CHG")
    created_again = pa.subscribe("QOS_NOTIF", first=True)
    pa.subscribe("PLMN_CHG")
    pa.unsubscribe()
    pa.unsubscribe(status=404)
    pa.subscribe("PLMN_CHG", first=True)
    assert pa.findings() == [
        ("status-not-allowed", not_created.answer_frame, None),
        ("status-not-allowed", created_again.answer_frame, None),
    ]


def test_a_failed_binding_is_500(pa):
    pa.create(status=500, cause="PDU_SESSION_NOT_AVAILABLE")
    pa.restore(status=500, cause="PDU_SESSION_NOT_AVAILABLE")
    assert pa.findings() == []
    status = pa.create(status=404, cause="PDU_SESSION_NOT_AVAILABLE")
    cause = pa.create(status=404, cause="APPLICATION_SESSION_CONTEXT_NOT_FOUND")
    pa.delete(status=404, cause="APPLICATION_SESSION_CONTEXT_NOT_FOUND")
    assert pa.findings() == [
        ("cause-status-mismatch", status.answer_frame, "/cause"),
        ("cause-not-applicable", cause.answer_frame, "/cause"),
    ]
