import json
import signal
from xml.etree import ElementTree

import pytest

import npcftrace
from replay import flowfile
from replay.http2.tls import server_context
from tests.npcftrace.cli.flow_commands import LAWFUL, run, started
from tests.replay.certificates import issue
from tests.replay.peers import Scripted, closed_port, pcf, until
from tests.replay.recordings import AM, am_flow, many


@pytest.fixture
def saved(tmp_path):
    def save(*flows):
        path = tmp_path / "flows.json"
        path.write_bytes(flowfile.render(list(flows or [am_flow("delete")])))
        return path

    return save


@pytest.mark.parametrize(
    ("rfsp", "options", "status"), [(3, [], 0), (9, [], 1), (9, ["--ignore", "/rfsp"], 0)]
)
def test_exit_status_and_json(saved, rfsp, options, status):
    with Scripted(pcf(rfsp=rfsp)) as peer:
        result = run("replay", saved(), "--pcf", peer.url, "--format", "json", *options)
    assert result.exit_code == json.loads(result.stdout)["summary"]["differences"] == status


def test_junit_goes_to_a_file(saved, tmp_path):
    with Scripted(pcf(rfsp=9)) as peer:
        run("replay", saved(), "--pcf", peer.url, "--format", "junit", "-o", tmp_path / "r.xml")
    failure = ElementTree.parse(tmp_path / "r.xml").find(".//failure")
    assert failure.get("message") == "step 1, create: /rfsp: recorded 3, live 9"


def test_notifications_of_a_capture_go_to_an_amf():
    with Scripted(lambda call: call.answer(204)) as amf:
        result = run("replay", LAWFUL, "--amf", amf.url)
    assert (result.exit_code, len(amf.calls)) == (0, 3)


@pytest.mark.parametrize("from_capture", [True, False])
@pytest.mark.parametrize(
    "option", [("--supi", "001010000000002"), ("--association", "am-2"), ("--association", "2")]
)
def test_only_the_selected_flow_is_played(tmp_path, from_capture, option):
    run("extract", LAWFUL, "-o", tmp_path / "flows.json")
    with Scripted(lambda call: call.answer(204)) as amf:
        run(
            "replay", LAWFUL if from_capture else tmp_path / "flows.json", *option, "--amf", amf.url
        )
    assert [call.line.split("/")[2] for call in amf.calls] == ["imsi-001010000000002"]


def test_selection_of_nothing_is_an_error():
    result = run("replay", LAWFUL, "--service", "sm", "--pcf", "http://127.0.0.1:1", "--dry-run")
    assert result.exit_code == 2 and "among those selected" in result.stderr


def test_update_never_drops_the_flows_that_are_not_selected(saved):
    path = saved()
    before = path.read_bytes()
    with Scripted(pcf(rfsp=9)) as peer:
        result = run("replay", path, "--service", "am", "--update", "--pcf", peer.url)
    assert (result.exit_code, peer.calls, path.read_bytes()) == (2, [], before)


def test_unreachable_target_is_one_line_and_status_2(saved):
    with closed_port() as port:
        result = run("replay", saved(), "--pcf", f"http://127.0.0.1:{port}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr == f"npcftrace: cannot reach http://127.0.0.1:{port}: connection refused\n"


def test_dry_run_shows_the_requests_and_connects_to_nothing():
    with Scripted(pcf()) as peer:
        result = run(
            "replay", LAWFUL, "--pcf", peer.url, "--dry-run", "--repeat", "2", "--set", "/rfsp=77"
        )
    assert (result.exit_code, peer.links) == (0, [])
    assert f"am-1#2 step 4, delete: DELETE {peer.url}{AM}/{{id}}" in result.stdout
    assert '"rfsp":77' in result.stdout
    assert result.stdout.splitlines()[-1].startswith("16 requests would go")


def test_update_accepts_the_live_answers(saved):
    flows = saved()
    with Scripted(pcf(rfsp=999)) as peer:
        statuses = [
            run("replay", flows, "--pcf", peer.url, *more).exit_code
            for more in ([], ["--update"], [])
        ]
    assert statuses == [1, 0, 0]
    assert flowfile.load(str(flows))[0].steps[0].response.body["rfsp"] == 999


def test_saved_capture_holds_the_live_exchange_in_clear(saved, tmp_path):
    ca, cert, key = issue(tmp_path)
    capture = tmp_path / "live.pcap"
    with Scripted(pcf(), tls=server_context(cert, key)) as peer:
        options = ["--ca", ca, "--token", "abc", "--save-pcap", capture, "--cleanup", "always"]
        assert run("replay", saved(am_flow()), "--pcf", peer.url, *options).exit_code == 0
    [association] = npcftrace.analyze(capture).associations
    assert (association.id, association.state) == ("100", "deleted")
    assert peer.calls[0].headers["authorization"] == "Bearer abc"


def test_token_that_the_peer_quotes_is_in_no_file_and_no_report(saved, tmp_path):
    token, flows, capture = "opaque-0123456789", saved(), tmp_path / "live.pcap"
    with Scripted(lambda call: call.answer(401, {"cause": f"{token} is unknown"})) as peer:
        options = ["--token", token, "--save-pcap", capture, "--update"]
        result = run("replay", flows, "--pcf", peer.url, *options)
    for content in (result.stdout_bytes, flows.read_bytes(), capture.read_bytes()):
        assert b"*** is unknown" in content
        assert token.encode() not in content


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_interrupt_deletes_what_was_created_even_by_a_create_in_flight(saved, number):
    if number == signal.SIGHUP and signal.getsignal(number) is signal.SIG_IGN:
        pytest.skip("hang-ups are ignored, as under nohup")
    inner = pcf()

    def script(call):
        if len(peer.calls) == 2:
            process.send_signal(number)
            peer.loop.call_later(0.3, inner, call)
        else:
            inner(call)

    flows = saved(*many(2, "notify", "delete"))
    with (
        Scripted(script) as peer,
        started("replay", flows, "--pcf", peer.url, "--wait", 60) as process,
    ):
        until(lambda: process.poll() is not None, 60)
        assert (process.returncode, process.stderr.read()) == (130, "")
        assert process.stdout.read().endswith("2 flows: 2 skipped.\n")
    assert sorted(peer.lines[2:]) == [f"DELETE {AM}/100", f"DELETE {AM}/101"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--allow-host", "URL"], "HOST:PORT"),
        (["--amf", "URL"], "one target"),
        (["--via-scp", "127.0.0.1:80"], "not a URL"),
        (["--listen", "127.0.0.1"], "not HOST:PORT"),
        (["--listen", "[:1"], "--listen"),
        (["--advertise", "amf.example.org"], "fixed port"),
        (["--ignore", "rfsp"], "not a JSON Pointer"),
        (["--speed", "nan"], "above 0"),
        (["--update", "--repeat", "2"], "--update needs"),
        (["--token", "Bearer abc"], "token alone"),
        (["--ca", "FLOWS"], "not a readable PEM"),
        (["--key", "FLOWS"], "needs the certificate"),
        (["--map-plmn", "1=2"], "OLD=NEW"),
        (["-o", "FLOWS"], "overwrite the input"),
        (["--save-pcap", "FLOWS"], "overwrite the input"),
        ([LAWFUL], "only input"),
    ],
)
def test_wrong_usage_sends_nothing(saved, options, words):
    with Scripted(pcf()) as peer:
        names = {"URL": peer.url, "FLOWS": saved()}
        result = run("replay", saved(), "--pcf", peer.url, *(names.get(o, o) for o in options))
    assert (result.exit_code, peer.links) == (2, [])
    assert words in result.stderr


@pytest.mark.parametrize(("text", "words"), [("", "line 1"), ('{"flows": []}', "not a flow file")])
def test_broken_flow_file_is_named(tmp_path, text, words):
    (tmp_path / "flows.json").write_text(text)
    with Scripted(pcf()) as peer:
        result = run("replay", tmp_path / "flows.json", "--pcf", peer.url)
    assert result.exit_code == 2
    assert f"flows.json: {words}" in result.stderr
