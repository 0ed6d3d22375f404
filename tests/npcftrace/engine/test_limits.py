"""Past a limit, that item is reported and judged less strictly, and the rest is analysed."""

import pytest

from samples.am import CELL, AmConversation, pra

pytestmark = pytest.mark.usefixtures("capped")

MOVED = {"triggers": ["LOC_CH"], "userLoc": CELL}


def limit_and_findings(am):
    """Ends the capture with another association's fault, which must be found."""
    other = AmConversation(am.scenario)
    other.create()
    other.update(MOVED)
    report = am.scenario.report()
    *findings, last = report.findings
    assert last.rule == "trigger-not-armed"
    [damage] = report.health.damage
    assert damage.kind == "limit"
    return damage.examples[0].detail, findings


@pytest.mark.parametrize("depth", [65, 7000])
def test_json_depth(am, depth):
    am.create(answer=b'{"a":' + b"[" * depth + b"]" * depth + b"}")
    detail, findings = limit_and_findings(am)
    assert ("64" in detail, findings) == (True, [])


def test_findings_on_one_message(am):
    am.create({"groupIds": [5] * 500})
    detail, findings = limit_and_findings(am)
    assert "over 100 faults" in detail
    assert [finding.rule for finding in findings] == ["wrong-type"] * 100


def test_size_of_a_policy(am):
    am.create(answer={"triggers": ["PRA_CH"], "pras": pra(0)})
    for number in range(60):
        am.notify({"pras": {str(number): pra(number)[str(number)] | {"vendor": "x" * 10_000}}})
    am.update(MOVED)
    detail, findings = limit_and_findings(am)
    assert ("am-1 has grown past" in detail, findings) == (True, [])
