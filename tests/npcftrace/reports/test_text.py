import pytest

from samples.am import CELL, AmConversation
from samples.scenario import Node
from tests.needs import shared
from tests.npcftrace.cli.flow_commands import FAULTY, run


@pytest.fixture
def lines(scenario, tmp_path):
    def analyze(*arguments):
        text = run("analyze", scenario.save(tmp_path / "c.pcap"), *arguments).stdout
        assert max(map(len, text.splitlines())) <= 100
        return [" ".join(line.split()) for line in text.splitlines()]

    return analyze


def test_the_summary_comes_first_and_a_finding_has_sender_frame_and_clause():
    text = run("analyze", FAULTY).stdout
    assert text.partition("\n\n")[0].endswith("3 errors, 0 warnings, 1 note in 3 associations")
    assert (
        "  error   trigger-not-armed, by AMF 192.0.2.10\n"
        "          frame 21, am-1 update /triggers/0  [TS 29.507 4.2.3.1]\n"
    ) in text


def test_repeats_are_folded_with_their_frames(am, lines):
    am.create()
    frames = [am.update({"triggers": ["LOC_CH"], "userLoc": CELL}).frame for _ in range(9)]
    report = lines()
    assert "error trigger-not-armed x9, by AMF 192.0.2.10" in report
    assert f"and 8 more in frames {', '.join(map(str, frames[1:6]))}, ..." in report
    assert "create 201, update 200 x9" in report
    assert sum("/triggers/0" in line for line in lines("--all")) == 9


def test_among_many_associations_those_with_findings_are_listed(scenario, lines):
    for _ in range(200):
        AmConversation(scenario).create()
    AmConversation(scenario).create({"rfsp": 3})
    report = lines()
    assert len(report) < 90
    assert "npcf-am-policy-control: 201 active" in report
    assert any(line.startswith("am-201 ") and line.endswith("1 error") for line in report)
    assert any(line.startswith("and 171 more") for line in report)
    assert sum(line.startswith("am-") for line in lines("--all")) == 201


def test_many_senders_of_one_fault_stay_short(scenario, lines):
    for number in range(120):
        AmConversation(scenario, consumer=Node("AMF", f"203.0.113.{number}")).create({"rfsp": 0})
    report = lines("--select=schema")
    assert len(report) < 130
    assert any("x115, by other consumers" in line for line in report)


def test_long_names_and_histories_fit(scenario, lines):
    agent = Node("AMF-" + "x" * 200, "2001:db8:1111:2222:3333:4444:5555:6666")
    am = AmConversation(scenario, id="7" * 300, supi="nai-" + "u" * 300, consumer=agent)
    am.create({"accessType": "y" * 500})
    for _ in range(20):
        am.read()
        am.notify({"rfsp": 1})
    am.delete(hold=True)
    report = lines()
    assert any("777...777" in line for line in report)
    assert "(35 more), notify 204, delete (no answer)" in " ".join(report)


def test_frames_name_their_file_when_there_are_several(am, tmp_path):
    am.create({"rfsp": 3})
    for probe in ("east", "west"):
        (tmp_path / probe).mkdir()
    am.scenario.save(tmp_path / "east" / "sbi.pcap")
    (tmp_path / "west" / "sbi.pcap").write_bytes(am.scenario.pcap()[:24])
    assert "frame 10 of east/sbi.pcap, am-1" in run("analyze", tmp_path).stdout


def test_a_real_capture_fits_and_shows_what_is_bound():
    text = run("analyze", shared("captures/lab-app-session.pcap")).stdout
    assert max(map(len, text.splitlines())) <= 100
    assert "bound to sm-1: create 201" in text
