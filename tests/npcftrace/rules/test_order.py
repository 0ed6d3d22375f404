import pytest

from samples.scenario import AMF_2

TRACE_OFF = {"traceReq": None}
POLICY = {"rfsp": 2}
PENDING = {"status": 400, "cause": "PENDING_TRANSACTION"}
MISUSED = "pending-transaction-misused"


def test_nothing_follows_a_delete(am):
    am.create()
    am.delete(status=503)
    am.update(TRACE_OFF)
    am.delete()
    assert am.findings() == []
    calls = [am.update(TRACE_OFF, status=404), am.notify(POLICY, status=404), am.delete(status=404)]
    assert am.findings() == [("use-after-delete", call.frame, None) for call in calls]


def test_a_notification_may_cross_the_delete(am):
    am.create()
    delete = am.delete(hold=True)
    notify = am.notify(POLICY, hold=True)
    delete.finish()
    notify.answer(404)
    assert am.findings() == []


def test_a_deleted_association_is_served_only_if_its_id_is_given_out_again(am):
    for _ in range(2):
        am.create()
        am.read()
        am.delete()
    assert am.findings() == []
    read = am.read()
    assert am.findings() == [
        ("use-after-delete", read.frame, None),
        ("deleted-association-served", read.answer_frame, None),
    ]


def test_only_an_association_known_to_live_must_be_found(am):
    am.update(TRACE_OFF, status=404)
    am.create()
    assert am.findings() == []
    update = am.update(TRACE_OFF, status=404, cause="POLICY_ASSOCIATION_NOT_FOUND")
    assert am.findings() == [("live-association-not-found", update.answer_frame, None)]


def test_the_pcf_may_forget_an_association_that_it_terminated(am):
    am.create()
    am.terminate()
    am.delete(status=404)
    assert am.findings() == []


def test_no_update_follows_an_accepted_termination(am):
    am.create()
    am.terminate(status=500)
    update = am.update(TRACE_OFF, hold=True)
    am.terminate()
    update.finish()
    assert am.findings() == []
    update = am.update(TRACE_OFF)
    assert am.findings() == [("update-after-termination", update.frame, None)]


def test_a_termination_is_followed_by_a_delete(am, scenario):
    am.create()
    terminate = am.terminate()
    scenario.wait(9)
    assert am.findings() == []
    scenario.wait(2)
    assert am.findings() == [("termination-without-delete", terminate.frame, None)]
    am.delete()
    assert am.findings() == []


def collide(am):
    """The PCF rejects an update that crosses its notification."""
    notify = am.notify(POLICY, hold=True)
    update = am.update(TRACE_OFF, **PENDING)
    notify.finish()
    return update


def test_a_collision_is_rejected_only_with_the_feature(am):
    am.create(features="PendingTransaction")
    collide(am)
    am.update(TRACE_OFF)
    assert am.findings() == []
    am.create()
    update = collide(am)
    assert am.findings() == [(MISUSED, update.answer_frame, "/cause")]


@pytest.mark.parametrize("operation", ["delete", "terminate"])
def test_the_end_of_an_association_is_never_held_up(am, operation):
    am.create(features="PendingTransaction")
    am.notify(POLICY, hold=True)
    am.update(TRACE_OFF, hold=True)
    call = getattr(am, operation)(**PENDING)
    assert am.findings() == [(MISUSED, call.answer_frame, "/cause")]


def test_a_pending_transaction_must_be_in_sight_or_just_over(am, scenario):
    am.create(features="PendingTransaction")
    am.update(TRACE_OFF)
    am.notify(POLICY, **PENDING)
    scenario.wait(5)
    assert am.findings() == []
    am.notify(POLICY, **PENDING)
    found = [(f.rule, f.severity, f.sender) for f in am.report().findings if f.severity != "note"]
    assert found == [(MISUSED, "warning", "consumer")]


def test_the_consumer_retries_after_a_collision(am, scenario):
    am.create(features="PendingTransaction")
    update = collide(am)
    scenario.wait(11)
    assert am.findings() == [("request-not-repeated", update.frame, None)]
    collide(am)  # it may then give up
    scenario.wait(11)
    assert am.findings() == []


def test_the_pcf_resends_after_a_307(am, scenario):
    am.create()
    notify = am.notify(POLICY, status=307, answer_headers={"location": f"{AMF_2.root}/ue/update"})
    scenario.wait(11)
    assert am.findings() == [("request-not-repeated", notify.frame, None)]
    am.notify(POLICY, uri=f"{AMF_2.root}/ue")
    assert am.findings() == []
