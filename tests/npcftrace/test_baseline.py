import json
from pathlib import Path

import pytest

from npcftrace.baseline import steady_pointer
from samples.am import CELL, AmConversation
from samples.scenario import AMF_2
from tests.npcftrace.cli.flow_commands import FAULTY, LAWFUL, run
from tests.npcftrace.saved import however_saved

VERSION_1 = Path(__file__).parent / "version-1" / "report.json"


@pytest.fixture
def against(tmp_path):
    def analyze(baseline, capture=FAULTY, *arguments):
        path = tmp_path / "baseline"
        path.write_bytes(baseline if isinstance(baseline, bytes) else baseline.encode())
        return run("analyze", capture, "--baseline", path, *arguments)

    return analyze


@however_saved
@pytest.mark.parametrize("form", ["json", "jsonl"])
def test_a_capture_passes_against_its_own_report(against, form, saved):
    result = against(saved(run("analyze", FAULTY, "--format", form).stdout))
    assert result.exit_code == 0
    assert "0 errors, 0 warnings, 0 notes in 3 associations, and 4 known findings" in result.stdout


def test_a_clean_report_accepts_nothing(against):
    assert against(run("analyze", LAWFUL, "--format=jsonl").stdout).exit_code == 1


def test_only_a_new_kind_fails(against, scenario, tmp_path):
    other = AmConversation(scenario, consumer=AMF_2, supi="imsi-001019999999999")
    other.create()
    other.update(
        {"triggers": ["RFSP_CH", "LOC_CH"], "rfsp": 2, "userLoc": CELL}, answer={"rfsp": 2}
    )
    capture = tmp_path / "today.pcap"
    assert run("analyze", scenario.save(capture)).exit_code == 1
    assert against(VERSION_1.read_text(), capture).exit_code == 0

    other.notify({"servAreaRes": None})  # the rule is in the baseline, but for rfsp
    result = against(VERSION_1.read_text(), scenario.save(capture), "--format=json")
    report = json.loads(result.stdout)
    assert result.exit_code == 1
    assert [(f["pointer"], f["known"]) for f in report["findings"]] == [
        ("/triggers/1", "baseline"),
        ("/servAreaRes", None),
    ]
    assert (report["summary"]["errors"], report["summary"]["known"]) == (1, 1)
    assert against(result.stdout, capture).exit_code == 0


@pytest.mark.parametrize("change", [{"severity": "note"}, {"known": "Only on the old PCF"}])
def test_neither_a_milder_finding_nor_a_deviation_is_a_precedent(against, change):
    report = json.loads(VERSION_1.read_text())
    report["findings"][0] |= change
    assert against(json.dumps(report)).exit_code == 1


def test_made_up_keys_and_positions_are_no_part_of_a_kind():
    assert steady_pointer("/pccRules/r-17/flowInfos/0/x") == steady_pointer(
        "/pccRules/9/flowInfos/2/x"
    )
    assert steady_pointer("/pccRules/r-17/precedence") != steady_pointer("/pccRules/r-17/appId")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("capture.pcap: 36 packets", "not a JSON report"),
        ('{"format_version": 1, "findings": [', "truncated"),
        ('{"format_version": 2, "findings": []}', "format_version is 2"),
        ('{"format_version": 1, "flows": []}', "no list of findings"),
        ('{"format_version": 1, "findings": [{}]}', "missing required field"),
        ('{"type": "association"}', "cut short"),
        (Path(FAULTY).read_bytes(), "not a text file"),
    ],
    ids=range(8),
)
def test_what_is_no_baseline_gets_one_line(against, content, cause):
    result = against(content)
    [line] = result.stderr.splitlines()
    assert result.exit_code == 2 and cause in line
