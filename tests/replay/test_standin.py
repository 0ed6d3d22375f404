import subprocess

import pytest

from replay import standin
from replay.http2.origin import parse_url
from replay.payloads import encode
from tests.needs import program
from tests.replay.peers import (
    Scripted,
    closed_port,
    curl,
    differences,
    messages,
    replay,
    standing_in,
    until,
)
from tests.replay.recordings import AM, SUPI, am_flow, many, voice_call

EVERYTHING = ("read", "update", "notify", "terminate", "delete")


def create(stand_in, callback="http://amf.example.org/cb", supi=SUPI, *options, **more):
    body = {"supi": supi, "notificationUri": callback, "suppFeat": "04", **more}
    return curl(stand_in.url + AM, body, *options)


def test_replay_and_stand_in_agree_on_a_recording():
    flows = [am_flow(*EVERYTHING), *voice_call()]
    with standing_in(flows, once=True) as stand_in:
        run = replay(flows, stand_in.url)
    assert stand_in.url.startswith("http://127.0.0.1:")
    assert [flow.verdict for flow in run.flows + stand_in.run.flows] == ["same"] * 6


def test_copies_of_different_stories_each_get_their_own():
    other = am_flow("update", "delete", supi="imsi-001010000000002", key="am-2", rfsp=5)
    other.steps[0].request.body["rfsp"] = 5
    flows = [am_flow(*EVERYTHING), *voice_call(), other]
    with standing_in(flows) as stand_in:
        run = replay(flows, stand_in.url, repeat=8)
    assert differences(run) == differences(stand_in.run) == []
    assert len(run.flows) == len({flow.key for flow in stand_in.run.flows}) == 32


def test_curl_is_answered_and_its_callback_is_notified():
    with (
        Scripted(lambda call: call.answer(204)) as amf,
        standing_in([am_flow("notify", "delete")], once=True) as stand_in,
    ):
        status, location, policy = create(stand_in, f"{amf.url}/cb/", "imsi-001019999999999")
        until(lambda: amf.calls)
        assert curl(location, None, "-X", "DELETE")[0] == 204
    assert (status, policy["rfsp"]) == (201, 3)
    assert location.startswith(f"{stand_in.url}{AM}/")
    assert (amf.lines, amf.calls[0].json["resourceUri"]) == (["POST /cb/update"], location)
    assert differences(stand_in.run) == []


def test_what_the_consumer_did_differently_is_reported():
    with (
        Scripted(lambda call: call.answer(400)) as amf,
        standing_in([am_flow("notify", "update", "delete")], once=True) as stand_in,
    ):
        _, location, _ = create(stand_in, amf.url, ratType="NR")
        until(lambda: len(stand_in.run.flows[0].steps) == 2)
        assert curl(location)[0] == 501
        assert curl(f"{stand_in.url}{AM}/unknown")[0] == 404
        curl(location, None, "-X", "DELETE")
    assert differences(stand_in.run) == [
        ("am-1", "create", "/ratType"),
        ("am-1", "notify", "status"),
        ("am-1", "unexpected", "unexpected"),
        ("am-1", "update", "missing"),
        ("(no flow)", "unexpected", "unexpected"),
    ]


def test_consumer_may_delete_what_the_recording_left_alive():
    with standing_in([am_flow()]) as stand_in:
        _, location, _ = create(stand_in)
        assert curl(location, None, "-X", "DELETE")[0] == 204
    assert differences(stand_in.run) == []


@pytest.mark.parametrize("allowed", [False, True])
def test_callback_on_another_host_than_the_caller_needs_to_be_allowed(allowed):
    access = {"allowed_hosts": ["127.0.0.1"] * allowed}
    with (
        Scripted(lambda call: call.answer(204)) as amf,
        closed_port("127.0.0.2", amf.port),
        standing_in([am_flow("notify")], once=True, access=access) as stand_in,
    ):
        create(stand_in, amf.url, SUPI, "--interface", "127.0.0.2")
    assert len(amf.links) == allowed
    assert ["--allow-host 127.0.0.1" in text for text in messages(stand_in.run)] == [True][allowed:]


def test_silence_ends_a_single_pass_with_the_flows_missing():
    with standing_in([am_flow()], once=True, idle=0.05) as stand_in:
        pass
    assert differences(stand_in.run) == [("am-1", "create", "missing")]


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b'{"supi":7,"notificationUri":[]}', b"\xff"])
def test_malformed_create_is_a_difference(body):
    with standing_in(many(2, "notify")) as stand_in:
        assert curl(stand_in.url + AM, body)[0] == 201
    assert stand_in.run.flows[0].verdict == "different"


def test_h2load_gets_every_answer(tmp_path):
    flow = am_flow()
    (tmp_path / "create.json").write_bytes(encode(flow.steps[0].request.body))
    with standing_in([flow]) as stand_in:
        load = ["-n", "400", "-c", "4", "-m", "50", "-d", tmp_path / "create.json"]
        output = subprocess.check_output([program("h2load"), *load, stand_in.url + AM], timeout=60)
    assert b"400 2xx" in output
    assert [flow.verdict for flow in stand_in.run.flows] == ["same"] * 400


def test_number_of_associations_is_limited(monkeypatch):
    monkeypatch.setattr(standin, "MOST_ASSOCIATIONS", 1)
    with standing_in([am_flow()]) as stand_in:
        assert [create(stand_in)[0] for _ in range(2)] == [201, 503]


def test_registers_with_an_nrf_keeps_alive_and_leaves():
    with (
        Scripted(lambda call: call.answer(201, {"heartBeatTimer": 1})) as nrf,
        standing_in([am_flow()], access={"nrf": parse_url(nrf.url)}) as stand_in,
    ):
        until(lambda: len(nrf.calls) > 1)
    assert list(dict.fromkeys(line.split()[0] for line in nrf.lines)) == ["PUT", "PATCH", "DELETE"]
    [service] = nrf.calls[0].json["nfServices"]
    assert service["serviceName"] == "npcf-am-policy-control"
    assert service["ipEndPoints"][0]["port"] == parse_url(stand_in.url).origin.port
