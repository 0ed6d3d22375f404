"""Runs only when NPCFTRACE_LIVE_PCF holds the URL of a real PCF that may be used for tests."""

import json
import os

import pytest

from replay import flowfile
from replay.mapping import Mapping
from tests.npcftrace.cli.flow_commands import LAWFUL, run

PCF = os.environ.get("NPCFTRACE_LIVE_PCF")
SUPI = os.environ.get("NPCFTRACE_LIVE_SUPI", "imsi-001010000000001")


@pytest.mark.skipif(not PCF, reason="NPCFTRACE_LIVE_PCF is not set")
def test_real_pcf_agrees_with_its_own_baseline_and_not_with_a_changed_one(tmp_path):
    path = tmp_path / "flows.json"
    recorded = flowfile.parse(run("extract", LAWFUL, "--association", "am-1").stdout)
    [flow] = Mapping.parse([f"*={SUPI}"]).apply(recorded)
    flow.steps = [step for step in flow.steps if step.operation in ("create", "delete")]
    path.write_bytes(flowfile.render([flow]))

    def replay(*options):
        result = run("replay", path, "--pcf", PCF, "--format", "json", *options)
        assert result.exit_code in (0, 1), result.stderr
        return result.exit_code, json.loads(result.stdout)["flows"][0]["steps"]

    assert replay("--update")[0] == 0
    status, steps = replay()
    assert (status, [step["status"] for step in steps]) == (0, [201, 204])

    [flow] = flowfile.load(str(path))
    flow.steps[0].response.body["rfsp"] = 255
    path.write_bytes(flowfile.render([flow]))
    status, steps = replay()
    assert (status, [d["pointer"] for d in steps[0]["differences"]]) == (1, ["/rfsp"])
