import time
from types import SimpleNamespace

import pytest

from replay.errors import Unreachable
from replay.flows import Response
from replay.http2.server import Listen
from replay.scheduler import LONGEST_PAUSE
from tests.replay.peers import (
    Scripted,
    closed_port,
    curl,
    differences,
    free_port,
    messages,
    pcf,
    replay,
    standing_in,
)
from tests.replay.recordings import AM, SUPI, am_flow, many, voice_call


def test_unchanged_pcf_passes_and_later_requests_use_its_id():
    with Scripted(pcf()) as peer:
        run = replay([am_flow("update", "delete")], peer.url)
    assert [flow.verdict for flow in run.flows] == ["same"]
    assert peer.lines == [f"POST {AM}", f"POST {AM}/100/update", f"DELETE {AM}/100"]
    assert len(peer.links) == 1


def test_changed_answer_fails_with_both_values():
    with Scripted(pcf(rfsp=9)) as peer:
        run = replay([am_flow("delete")], peer.url)
    [difference] = run.flows[0].steps[0].differences
    assert (difference.pointer, difference.recorded, difference.live) == ("/rfsp", 3, 9)
    assert run.failed


def test_ignored_pointer_is_no_difference():
    with Scripted(pcf(rfsp=9)) as peer:
        assert not replay([am_flow("delete")], peer.url, ignore=["/rfsp"]).failed


def test_no_address_of_the_recording_reaches_the_pcf():
    flow = am_flow()
    flow.steps[0].request.body |= {"altNotifIpv4Addrs": ["192.0.2.6"]}
    with Scripted(pcf()) as peer:
        replay([flow], peer.url)
    assert b"192.0.2." not in peer.calls[0].body
    assert peer.calls[0].json["notificationUri"].startswith("http://127.0.0.1:")


def test_listener_can_be_placed_and_advertised():
    listen = Listen("127.0.0.1", free_port(), advertise="http://amf.example.org:81")
    with Scripted(pcf()) as peer:
        replay([am_flow()], peer.url, listen=listen)
    assert peer.calls[0].json["notificationUri"].startswith("http://amf.example.org:81/")


def test_callback_that_was_rejected_as_relative_stays_relative():
    flow = am_flow()
    flow.steps[0].request.body["notificationUri"] = "/callback"
    flow.steps[0].response = Response(400)
    with Scripted(lambda call: call.answer(400)) as peer:
        assert not replay([flow], peer.url).failed
    assert peer.calls[0].json["notificationUri"] == "/callback"


def notifying(*notifications, first=False):
    """A PCF that has curl send these after a create, or before it answers the create."""
    inner, statuses = pcf(), []

    def notify(call):
        for suffix, body in notifications:
            body = {"resourceUri": f"http://pcf.example.org{AM}/100"} | body
            statuses.append(curl(call.json["notificationUri"] + suffix, body)[0])

    def script(call):
        if call.line == f"POST {AM}" and first:
            notify(call)
        inner(call)
        if call.line == f"POST {AM}" and not first:
            notify(call)

    script.statuses = statuses
    return script


@pytest.mark.parametrize("first", [False, True])
def test_notification_is_awaited_compared_and_answered_as_recorded(first):
    flow = am_flow("notify", "delete")
    flow.steps[1].response = Response(400)
    script = notifying(("/update", {"rfsp": 1}), first=first)
    with Scripted(script) as peer:
        assert differences(replay([flow], peer.url)) == []
    assert script.statuses == [400]


def test_changed_notification_is_a_difference():
    with Scripted(notifying(("/update", {"rfsp": 8}))) as peer:
        run = replay([am_flow("notify", "delete")], peer.url)
    assert differences(run) == [("am-1", "notify", "/rfsp")]


def test_notification_about_another_association_is_a_difference():
    stale = {"rfsp": 1, "resourceUri": f"http://pcf.example.org{AM}/7"}
    with Scripted(notifying(("/update", stale))) as peer:
        run = replay([am_flow("notify", "delete")], peer.url)
    assert differences(run) == [("am-1", "notify", "/resourceUri")]


def test_notifications_may_overtake_each_other():
    with Scripted(notifying(("/update", {"rfsp": 2}), ("/update", {"rfsp": 1}))) as peer:
        assert differences(replay([am_flow("notify", "notify", "delete")], peer.url)) == []


def test_missing_notification_is_a_difference_and_the_flow_goes_on():
    with Scripted(pcf()) as peer:
        run = replay([am_flow("notify", "delete")], peer.url, wait=0.05)
    assert differences(run) == [("am-1", "notify", "missing")]
    assert peer.lines[-1] == f"DELETE {AM}/100"


def test_unexpected_notification_is_a_difference():
    with Scripted(notifying(("/terminate", {}))) as peer:
        run = replay([am_flow("delete")], peer.url)
    assert differences(run) == [("am-1", "unexpected", "unexpected")]


@pytest.mark.parametrize("sent", [(), [("/update", {"rfsp": 8})]])
def test_external_notification_can_be_skipped_whether_or_not_it_comes(sent):
    with Scripted(notifying(*sent)) as peer:
        run = replay([am_flow("notify", "delete")], peer.url, skip_external=True)
    assert not run.failed
    assert run.flows[0].steps[1].skipped == "its cause lies outside the flows"


def test_caused_notification_is_expected_even_when_external_ones_are_skipped():
    silent = voice_call()
    del silent[0].steps[3]
    with standing_in(silent) as stand_in:
        run = replay(voice_call(), stand_in.url, skip_external=True, wait=1)
    assert differences(run) == [("sm-1", "notify", "missing")]


def test_order_is_kept_across_the_associations_of_a_ue_and_rule_ids_are_learned():
    with standing_in(voice_call(rule="other-9"), once=True) as stand_in:
        run = replay(voice_call(), stand_in.url)
    assert differences(run) == differences(stand_in.run) == []
    order = dict.fromkeys(
        (f.key, s.operation, s.index) for _, (f, s) in sorted(run.by_message.items())
    )
    assert [step[:2] for step in order] == [
        ("sm-1", "create"),
        ("app-1", "create"),
        ("sm-1", "notify"),
        ("sm-1", "update"),
        ("app-1", "delete"),
        ("sm-1", "notify"),
        ("sm-1", "delete"),
    ]


def test_rejected_create_skips_the_rest_of_its_flow():
    with Scripted(lambda call: call.answer(403, {"cause": "POLICY_CONTEXT_DENIED"})) as peer:
        run = replay([am_flow("notify", "update", "delete")], peer.url)
    assert differences(run) == [("am-1", "create", "status"), ("am-1", "create", "/cause")]
    assert len(peer.calls) == 1


@pytest.mark.parametrize(("recorded", "requests"), [(201, 1), (403, 2)])
def test_app_session_is_skipped_if_its_sm_association_is_not_created_as_recorded(
    recorded, requests
):
    sm, app = voice_call()
    sm.steps[0].response.status, app.bound_to = recorded, sm.key
    with Scripted(lambda call: call.answer(403)) as peer:
        run = replay([sm, app], peer.url)
    assert len(peer.calls) == requests
    assert run.flows[1].verdict == ("skipped" if recorded == 201 else "different")


def test_request_after_a_notification_leaves_the_pcf_time_to_read_our_answer():
    with standing_in([am_flow("notify", "delete")], once=True) as stand_in:
        sent = []
        watch = SimpleNamespace(on_request=sent.append, on_exchange=lambda exchange: None)
        replay([am_flow("notify", "delete")], stand_in.url, recorder=watch)
    _, notification, delete = sent
    assert delete.request.time - notification.response.time > LONGEST_PAUSE / 2


def test_repeats_have_distinct_supis_and_callbacks():
    with Scripted(pcf()) as peer:
        run = replay(many(2, "delete"), peer.url, repeat=3)
    creates = [call.json for call in peer.calls if call.body]
    assert sorted(body["supi"] for body in creates) == [f"imsi-00101{n:010}" for n in range(1, 7)]
    assert all(body["supi"] in body["notificationUri"] for body in creates)
    assert not run.failed


def test_concurrency_is_bounded_and_used():
    held, inner = [], pcf()

    def script(call):
        held.append(call)
        if len(held) == 3:
            peer.loop.call_later(0.05, release)

    def release():
        sizes.append(len(held))
        while held:
            inner(held.pop())

    sizes = []
    with Scripted(script) as peer:
        assert not replay(many(6), peer.url, concurrency=3).failed
    assert sizes == [3, 3]


@pytest.mark.parametrize("pace", [{"speed": 10}, {"rate": 10}])
def test_pace_holds_requests_back(pace):
    with Scripted(pcf()) as peer:
        started = time.monotonic()
        replay([am_flow("update", "delete")], peer.url, **pace)
    assert time.monotonic() - started >= 0.2


@pytest.mark.parametrize(
    ("rfsp", "cleanup", "deleted"),
    [(3, "failure", 0), (9, "failure", 2), (3, "always", 2), (9, "never", 0)],
)
def test_what_the_run_left_is_deleted_on_failure(rfsp, cleanup, deleted):
    with Scripted(pcf(rfsp=rfsp)) as peer:
        run = replay(many(2), peer.url, cleanup=cleanup)
    assert run.deleted == sum(line.startswith("DELETE") for line in peer.lines) == deleted


def test_refused_clean_up_is_told_with_its_status():
    inner = pcf(rfsp=9)
    with Scripted(lambda call: inner(call) if call.body else call.answer(500)) as peer:
        run = replay([am_flow()], peer.url)
    assert (run.deleted, run.not_deleted) == (0, [f"{peer.url}{AM}/100"])
    assert list(run.problems) == ["a delete to clean up got 500"]


def test_target_that_is_down_is_unreachable():
    with closed_port() as port, pytest.raises(Unreachable, match="connection refused"):
        replay([am_flow()], f"http://127.0.0.1:{port}")


@pytest.mark.parametrize("greeting", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\xff" * 99])
def test_target_that_does_not_speak_http2_is_unreachable(greeting):
    with Scripted(greeting=greeting) as peer, pytest.raises(Unreachable, match="no HTTP/2"):
        replay([am_flow()], peer.url, timeout=0.3)


def test_https_to_a_target_in_clear_text_names_the_scheme():
    with standing_in([am_flow()]) as peer, pytest.raises(Unreachable, match=r"must be http$"):
        replay([am_flow()], peer.url.replace("http", "https"))


MISBEHAVIOURS = {
    "timed out": lambda call: None,
    "reset with INTERNAL_ERROR": lambda call: call.link.h2.reset_stream(call.stream, 2),
    "connection": lambda call: call.link.transport.abort(),
    "invalid HTTP/2": lambda call: call.link.transport.write(b"\0\0\1\1\4\0\0\0\3\xff"),
    "no valid status": lambda call: call.answer("abc"),
    "not compressed": lambda call: call.answer(200, b"{}", content_encoding="gzip"),
    "over the limit": lambda call: call.answer(200, bytes(5 << 20)),
}


@pytest.mark.parametrize("words", MISBEHAVIOURS)
def test_misbehaving_target_gives_a_clear_result_and_is_cleaned_up(words):
    inner = pcf()
    with Scripted(lambda c: (MISBEHAVIOURS[words] if "update" in c.line else inner)(c)) as peer:
        timeout = 0.7 if words == "timed out" else 20
        run = replay([am_flow("update", "read")], peer.url, timeout=timeout)
    assert differences(run) == [("am-1", "update", "no-answer")]
    assert words in messages(run)[0]
    assert (peer.lines[-1], run.deleted) == (f"DELETE {AM}/100", 1)


@pytest.mark.parametrize("body", [b"<html>", b"\xff\xfe", b"[" * 100_000, b"null", b'{"a":NaN}'])
def test_garbage_body_is_a_difference(body):
    with Scripted(lambda call: call.answer(201, body, location=f"{AM}/1")) as peer:
        [difference] = replay([am_flow()], peer.url).flows[0].steps[0].differences
    assert difference.pointer == ""


def test_target_that_dies_stops_the_run_and_names_what_is_left():
    inner = pcf()
    with Scripted(lambda call: peer.die() if len(peer.calls) > 1 else inner(call)) as peer:
        run = replay(many(50), peer.url, concurrency=1)
    assert "cannot reach" in run.stopped
    assert run.not_deleted == [f"{peer.url}{AM}/100"]
    assert len(run.flows) == 3


def test_target_that_never_answers_does_not_cost_a_time_out_per_flow():
    with Scripted(lambda call: call.link.h2.reset_stream(call.stream, 2)) as peer:
        run = replay(many(500), peer.url)
    assert "in a row got no answer" in run.stopped
    assert len(peer.calls) < 200


def test_ues_that_shared_a_callback_uri_are_told_apart():
    flows = many(20, "notify", "delete")
    for number, flow in enumerate(flows):
        flow.steps[0].request.body["notificationUri"] = "http://192.0.2.5/am-policy/"
        flow.steps[1].request.body["rfsp"] = number
    with standing_in(flows, once=True) as stand_in:
        assert differences(replay(flows, stand_in.url)) == []
    assert stand_in.run.flows[0].ue == SUPI
