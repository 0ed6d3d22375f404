import json
import shutil

import pytest

from tests.npcftrace.cli.flow_commands import FAULTY, LAWFUL, run


@pytest.mark.parametrize(
    ("capture", "options", "keys"),
    [
        (LAWFUL, [], "am-1 am-2 am-3"),
        (LAWFUL, ["--supi", "001010000000002"], "am-2"),
        (LAWFUL, ["--association", "am-1,3"], "am-1 am-3"),
        (LAWFUL, ["--service", "am", "--association", "am-2"], "am-2"),
        (LAWFUL, ["--since", "0.002"], "am-2 am-3"),
        (LAWFUL, ["--until", "2026-01-01T00:00:00.003"], "am-1"),
        (LAWFUL, ["--finding", "error"], ""),
        (FAULTY, ["--finding", "error"], "am-1 am-2"),
        (FAULTY, ["--finding", "trigger-not-armed"], "am-1"),
    ],
)
def test_selection(capture, options, keys):
    result = run("extract", capture, *options)
    assert [flow["key"] for flow in json.loads(result.stdout)["flows"]] == keys.split()


def test_anonymize_writes_no_supi(tmp_path):
    result = run("extract", LAWFUL, "-o", tmp_path / "flows.json", "--anonymize")
    assert (result.exit_code, result.stderr) == (0, "Wrote 3 flows with 11 steps.\n")
    assert "00101000000000" not in (tmp_path / "flows.json").read_text()


def test_output_never_replaces_the_capture(tmp_path):
    capture = shutil.copy(LAWFUL, tmp_path)
    assert run("extract", capture, "-o", capture).exit_code == 2
    assert run("extract", capture).exit_code == 0


@pytest.mark.parametrize(
    "options", [["--since", "noon"], ["--finding", "nonsense"], ["missing.pcap"]]
)
def test_mistake_leaves_a_good_file_alone(tmp_path, options):
    (tmp_path / "flows.json").write_text("good")
    assert run("extract", LAWFUL, "-o", tmp_path / "flows.json", *options).exit_code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["good"]


def test_token_in_a_recorded_body_is_not_written(am, tmp_path):
    am.create(status=401, answer={"status": 401, "detail": "Bearer mF_9.B5f-4 has expired"})
    [flow] = json.loads(run("extract", am.scenario.save(tmp_path / "c.pcap")).stdout)["flows"]
    assert flow["steps"][0]["response"]["body"]["detail"] == "Bearer *** has expired"
