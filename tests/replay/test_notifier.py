import asyncio

import pytest

from replay.errors import ReplayError
from replay.http2.origin import parse_url
from replay.notifier import play_notifier
from tests.replay.peers import Scripted, differences, settings
from tests.replay.recordings import SUPI, am_flow, voice_call


def notify(flows, url, nf_type="AMF"):
    return asyncio.run(play_notifier(flows, nf_type, parse_url(url), settings()))


def test_only_the_notifications_for_this_consumer_are_sent_to_their_recorded_paths():
    with Scripted(lambda call: call.answer(204)) as amf:
        run = notify([am_flow("update", "notify", "terminate", "delete"), *voice_call()], amf.url)
    callback = f"POST /namf-callback/v1/{SUPI}/am-policy"
    assert amf.lines == [f"{callback}/update", f"{callback}/terminate"]
    assert not run.failed


def test_notification_goes_to_the_callback_that_was_in_force():
    flow = am_flow("update", "notify")
    flow.steps[1].request.body["notificationUri"] = "http://192.0.2.6/new/"
    with Scripted(lambda call: call.answer(204)) as amf:
        notify([flow], amf.url)
    assert amf.lines == ["POST /new/update"]


def test_changed_answer_is_a_difference():
    with Scripted(lambda call: call.answer(404)) as smf:
        run = notify(voice_call(), smf.url, "SMF")
    assert differences(run) == [("sm-1", "notify", "status")] * 2


def test_nothing_to_send_is_an_error_and_not_a_pass():
    with Scripted() as amf, pytest.raises(ReplayError, match="no flow has a notification"):
        notify([am_flow("delete")], amf.url)
