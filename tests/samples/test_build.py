import pytest

import npcftrace
from samples.build import SAMPLES
from tests.needs import ROOT


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_is_rebuilt_byte_for_byte(name):
    assert SAMPLES[name]().pcap() == (ROOT / "samples" / name).read_bytes()


def test_lawful_sample_has_no_finding():
    report = npcftrace.analyze(ROOT / "samples/lawful.pcap")
    assert report.associations
    assert report.findings == []


def test_faulty_sample_has_its_faults():
    report = npcftrace.analyze(ROOT / "samples/faulty.pcap")
    assert [finding.rule for finding in report.findings] == [
        "answer-attribute-missing",
        "trigger-not-armed",
        "null-not-allowed",
        "request-rejected",
    ]


def test_voice_call_sample_has_its_faults():
    report = npcftrace.analyze(ROOT / "samples/voice-call.pcap")
    assert [(finding.rule, finding.association) for finding in report.findings] == [
        ("app-session-left-alive", "pa-1"),
        ("decision-removed-in-use", "sm-1"),
        ("request-rejected", "am-2"),
    ]
