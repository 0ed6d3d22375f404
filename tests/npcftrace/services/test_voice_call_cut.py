"""A lawful call over N5 and N7, of which the capture shows only a part."""

import pytest

import npcftrace
from dissect.sbi.capture import read_packets
from samples.am import PLMN
from samples.pa import PaConversation, audio
from samples.scenario import ABSENT
from samples.sm import SmConversation, install, remove
from tests.dissect.capture_files import pcap
from tests.npcftrace.late import joined_late
from tests.npcftrace.services.sm.decisions import MONITORED, USAGE, failure, rule


def call(scenario):
    sm, pa = SmConversation(scenario), PaConversation(scenario)
    sm.ue_address = pa.ue_address
    sm.create(features="UMC", answer=MONITORED)
    pa.create()
    sm.notify(install())
    pa.subscribe("QOS_NOTIF", first=True)
    pa.update({"medComponents": audio(2), "evSubsc": pa.subscription("PLMN_CHG")})
    sm.notify(install("video", 11))
    sm.notify(rule("video", precedence=12))
    pa.notify("PLMN_CHG", {"plmnId": PLMN})
    sm.report_trigger("US_RE", USAGE)
    sm.update(failure("video"))
    pa.unsubscribe()
    pa.delete()
    sm.notify(remove())
    sm.delete(USAGE)


@pytest.mark.parametrize(
    "cut",
    [lambda packets, at: packets[at:], lambda packets, at: packets[:at] + packets[at + 1 :]],
    ids=["late start", "lost packet"],
)
def test_nobody_is_accused_wherever_the_cut_is(scenario, tmp_path, cut):
    call(scenario)
    scenario.close()
    whole = read_packets([str(scenario.save(tmp_path / "whole.pcap"))], print, print)
    packets = [(packet.time, packet.data) for packet in whole]
    for at in range(len(packets)):
        (tmp_path / "cut.pcap").write_bytes(pcap(cut(packets, at)))
        findings = npcftrace.analyze(tmp_path / "cut.pcap").findings
        assert [f.message for f in findings if f.severity != "note"] == [], at


def test_creates_whose_path_is_lost_start_whole_lifecycles(scenario, tmp_path):
    report = joined_late(scenario, tmp_path, lambda: call(scenario), lambda: call(scenario))
    lives = [(each.key, each.state, len(each.events)) for each in report.associations]
    assert sorted(lives) == [("pa-1", "deleted", 6), ("sm-1", "deleted", 8)]


@pytest.mark.parametrize(
    ("conversation", "fault", "expected"),
    [
        (SmConversation, {"answer": {"pccRules": install()["pccRules"]}}, "reference-undefined"),
        (PaConversation, {"body": {"ueIpv4": ABSENT}}, "attribute-combination-invalid"),
    ],
)
def test_a_create_whose_path_is_lost_is_judged(scenario, tmp_path, conversation, fault, expected):
    first, second = conversation(scenario), conversation(scenario)
    report = joined_late(scenario, tmp_path, first.create, lambda: second.create(**fault))
    assert {(f.rule, f.severity) for f in report.findings} == {(expected, "error")}


def test_an_update_whose_path_is_lost_is_judged_by_its_body(scenario, tmp_path, sm):
    report = joined_late(
        scenario,
        tmp_path,
        lambda: sm.report_trigger("RAT_TY_CH", {"ratType": "NR"}),
        lambda: sm.report_trigger("RAT_TY_CH"),
    )
    assert [(f.rule, f.pointer) for f in report.findings] == [("trigger-data-missing", "/ratType")]
