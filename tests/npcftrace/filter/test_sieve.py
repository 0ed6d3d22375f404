import json

import pytest

from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.filter.parser import parse_filter
from npcftrace.filter.sieve import run_filtered
from npcftrace.reports.collector import Collector
from tests.needs import ROOT
from tests.npcftrace.cli.flow_commands import run

CALL = str(ROOT / "samples" / "voice-call.pcap")


def selected(text, path=CALL, **how):
    collector = Collector()
    outcome = run_filtered(Source([str(path)]), Options(), collector, parse_filter(text), **how)
    return collector.report(outcome)


def keys_and_rules(report):
    return [each.key for each in report.associations], [each.rule for each in report.findings]


def test_one_message_selects_its_association_with_all_its_findings():
    report = selected("service == sm && operation == delete")
    assert keys_and_rules(report) == (["sm-1"], ["decision-removed-in-use"])
    summary = report.summary
    assert (summary.associations, summary.errors, summary.warnings, summary.notes) == (1, 1, 0, 0)


def test_a_finding_that_comes_at_the_end_of_the_capture_selects():
    report = selected("rule == app-session-left-alive")
    assert keys_and_rules(report) == (["pa-1"], ["app-session-left-alive"])


def test_a_related_call_selects():
    assert keys_and_rules(selected("from == UDR && status == 404"))[0] == ["am-2"]


@pytest.mark.parametrize(
    ("text", "every_finding", "pointers"),
    [
        ('pointer == "/rfsp"', False, {"/rfsp"}),
        ('pointer == "/rfsp"', True, {"/rfsp", "/gpsi"}),
        ('pointer == "/rfsp" && pointer == "/gpsi"', False, {"/rfsp", "/gpsi"}),
        ('pointer != "/rfsp"', False, set()),
    ],
)
def test_a_filter_on_findings_chooses_among_them(am, tmp_path, text, every_finding, pointers):
    am.create({"rfsp": "one", "gpsi": 5})
    report = selected(text, am.scenario.save(tmp_path / "a.pcap"), every_finding=every_finding)
    assert {finding.pointer for finding in report.findings} == pointers


def test_a_finding_of_no_association_goes_by_its_own_message(pa, tmp_path):
    pa.to_pcf("POST", f"{pa.collection}/pcscf-restoration", {"dnn": 5}, (204, None, {}))
    path = pa.scenario.save(tmp_path / "a.pcap")
    assert {finding.association for finding in selected("body.dnn == 5", path).findings} == {None}
    assert selected("body.dnn == 6", path).findings == []


def test_extract_takes_a_filter():
    flows = json.loads(run("extract", CALL, "-Y", "severity == error").stdout)["flows"]
    assert [flow["key"] for flow in flows] == ["sm-1"]
