import subprocess
import sys
from pathlib import Path

import pytest

import npcftrace
from tests.npcftrace.cli.flow_commands import FAULTY, run


def test_the_report_is_that_of_the_command_line():
    report = npcftrace.analyze(Path(FAULTY))
    assert report.to_json() + "\n" == run("analyze", FAULTY, "--format=json").stdout


def test_a_keyword_takes_one_name_or_several():
    one = npcftrace.analyze(FAULTY, select="null", hosts={"192.0.2.20": "pcf-1"})
    assert [(f.rule, f.peer) for f in one.findings] == [("null-not-allowed", "PCF pcf-1")]
    some = npcftrace.analyze(FAULTY, supi=["001010000000001"], ignore=["conditional", "null"])
    assert [f.rule for f in some.findings] == ["trigger-not-armed"]
    assert [association.key for association in some.associations] == ["am-1"]


@pytest.mark.parametrize(
    ("captures", "options", "error"),
    [
        ((), {}, ValueError),
        (("absent.pcap",), {}, npcftrace.CaptureError),
        ((FAULTY,), {"keylog": "absent.log"}, npcftrace.CaptureError),
        ((FAULTY,), {"release": 3}, npcftrace.ModelError),
        ((FAULTY,), {"openapi": "absent"}, npcftrace.ModelError),
        ((FAULTY,), {"select": "no-such-rule"}, ValueError),
    ],
)
def test_the_documented_errors(captures, options, error):
    with pytest.raises(error):
        npcftrace.analyze(*captures, **options)


def test_rules_are_listed_with_their_clause():
    rules = {rule.name: rule for rule in npcftrace.list_rules()}
    assert rules["trigger-not-armed"][1:3] == ("error", "trigger")
    assert all(rule.clause and rule.summary for rule in rules.values())


def test_an_analysis_imports_no_heavy_package():
    code = (
        "import sys; from npcftrace.cli import main\n"
        f"try: main(['analyze', {FAULTY!r}])\n"
        "finally: print(*sys.modules, file=sys.stderr)"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    loaded = set(result.stderr.split())
    assert "npcftrace.reports.text" in loaded
    assert not loaded & {"scapy", "pyshark", "rich", "jsonschema", "yaml", "asyncio", "h2"}
