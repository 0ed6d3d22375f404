import pytest

from samples.scenario import AMF, PCF, UDR
from tests.needs import ROOT
from tests.npcftrace.cli.flow_commands import FAULTY, LAWFUL, run
from tests.npcftrace.views.viewing import TOKEN, listed, view

QUERY = "/nudr-dr/v2/subscription-data/imsi-001019/authentication-subscription"


def test_a_line_for_each_message(am, scenario):
    am.create()
    am.delete(status=404, cause="GONE")
    ue = am.supi
    assert view(scenario, "messages").stdout.splitlines() == [
        " Frame  Time (UTC)    From  To    Operation                    Status  Latency  SUPI",
        f"     8  00:00:00.002  AMF   PCF   am create                                     {ue}",
        f"    10  00:00:00.003  PCF   AMF   am create                       201  1.00 ms  {ue}",
        f"    11  00:00:00.004  AMF   PCF   am delete                                     {ue}",
        f"    13  00:00:00.005  PCF   AMF   am delete GONE                  404  1.00 ms  {ue}",
    ]


@pytest.mark.parametrize("how", [["-V"], ["-e", "path,body,body.*,header.authorization"]])
def test_credentials_are_masked(scenario, how):
    headers = {"authorization": "Bearer opaque-1234"}
    query = scenario.request(PCF, UDR, "GET", f"{QUERY}?access_token=abc123", None, headers)
    query.answer(200, {"encPermanentKey": "00112233", "encOpcKey": "44556677", "t": TOKEN})
    scenario.request(PCF, UDR, "POST", "/x", b"\0" + TOKEN.encode())
    text = view(scenario, "messages", *how).stdout
    assert "Bearer ***" in text
    secrets = ("opaque", "abc123", "00112233", "44556677", "eyJ", b"eyJ".hex(" "))
    assert [secret for secret in secrets if secret in text] == []


@pytest.mark.parametrize("how", [[], ["-V"], ["--format=csv"], ["--format=jsonl", "-e", "body"]])
def test_captured_text_cannot_steer_the_terminal(am, scenario, how):
    am.supi = "\x1b[2J\u202e"
    am.create(headers={"x-a": "\x1b]0;title\x07"}, status=400, cause="\x9b1m")
    scenario.request(AMF, PCF, "\x1b[1m", "/\x1b[1m", b"\x1b[31m plain")
    text = view(scenario, "messages", *how).stdout
    assert "[2J" in text
    assert set(text).isdisjoint("\x1b\x07\x9b\u202e")


def test_verbose_shows_each_part_and_does_not_tidy_a_faulty_body(scenario):
    parts = b'--b\r\nContent-Type: application/json\r\n\r\n{"a":1,"a":2}\r\n'
    parts += b"--b\r\nContent-Type: application/vnd.3gpp.5gnas\r\n\r\n\x2e\x01\r\n--b--\r\n"
    scenario.request(AMF, PCF, "POST", "/nsmf-pdusession/v1/sm-contexts", parts)
    lines = [line.strip() for line in view(scenario, "messages", "-V").stdout.splitlines()]
    assert lines[-6:-1] == [
        "Part 1, application/json",
        '{"a":1,"a":2}',
        "Part 2, application/vnd.3gpp.5gnas",
        "2e 01",
        "(2 bytes)",
    ]
    assert listed(scenario, "body.a") == [(2,)]


def test_a_filter_on_findings_shows_them():
    _, line, finding, *_ = run("messages", FAULTY, "-Y", "rule == trigger-not-armed").stdout.split(
        "\n"
    )
    assert "am update" in line
    assert finding.strip().startswith("error trigger-not-armed at /triggers/0: The AMF reports")


def test_fields_as_csv(am, scenario):
    am.create({"pei": "=1+1"})
    result = view(scenario, "messages", "-Y", "request", "-Y", "npcf", "-e", "operation,body.pei")
    assert result.stdout.splitlines() == ["operation,body.pei", "create,'=1+1"]


def test_several_files_are_named():
    text = run("messages", LAWFUL, ROOT / "samples" / "voice-call.pcap").stdout
    assert "In lawful.pcap:" in text
    assert "In voice-call.pcap:" in text


def test_a_mistake_is_underlined():
    result = run("messages", LAWFUL, "-Y", "request && staus > 1")
    assert result.exit_code == 2
    assert result.stderr.endswith(
        "Did you mean status?\n\n  request && staus > 1\n             ^^^^^\n"
    )


def test_an_empty_list_says_why(scenario):
    assert run("messages", LAWFUL, "-Y", "status == 999").stderr == "No message matches.\n"
    assert "holds no message" in view(scenario, "messages", "-Y", "tls").stderr


def test_the_fields_are_listed_with_no_capture():
    assert "latency               number" in run("messages", "--fields").stdout
