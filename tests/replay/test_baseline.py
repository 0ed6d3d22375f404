import pytest

from replay import baseline, flowfile
from replay.errors import ReplayError
from tests.replay.peers import Scripted, replay, standing_in
from tests.replay.recordings import am_flow, voice_call


def accept(flows, url, **options):
    run = replay(flows, url, keep_live=True, **options)
    assert run.failed
    return flowfile.parse(flowfile.render(baseline.updated(flows, run)).decode())


def test_live_answers_become_the_baseline_in_the_recorded_names():
    changed = am_flow("read", "notify", "delete", rfsp=9)
    changed.steps[1].response.body["rfsp"] = changed.steps[2].request.body["rfsp"] = 9
    with standing_in([changed]) as stand_in:
        flows = accept([am_flow("read", "notify", "delete")], stand_in.url)
        assert not replay(flows, stand_in.url).failed
    for new, step in zip(flows[0].steps, changed.steps, strict=True):
        assert (new.request.body, new.response.body) == (step.request.body, step.response.body)
    assert "127.0.0.1" not in repr(flows)


def test_notifications_are_added_and_removed():
    with standing_in([am_flow("terminate")]) as stand_in:
        flows = accept([am_flow("notify")], stand_in.url, wait=1)
        assert not replay(flows, stand_in.url).failed
    assert [step.operation for step in flows[0].steps] == ["create", "terminate"]


def test_added_notification_follows_the_request_of_another_flow_that_caused_it():
    live, recorded = voice_call(), voice_call()
    recorded[1].bound_to = "sm-1"
    del recorded[0].steps[3:], live[0].steps[4]
    with standing_in(live) as stand_in:
        flows = accept(recorded, stand_in.url, linger=1)
        assert not replay(flows, stand_in.url, wait=2).failed
    added = flows[0].steps[3]
    assert (added.caused_by, added.at) == ("app-1", 3.000001)


def test_silence_cannot_be_a_baseline():
    with Scripted(lambda call: call.link.transport.abort()) as peer:
        run = replay([am_flow()], peer.url, keep_live=True)
    with pytest.raises(ReplayError, match="got no answer"):
        baseline.updated([am_flow()], run)
