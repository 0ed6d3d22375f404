import pytest

from npcftrace.engine.options import Options
from npcftrace.flows.violations import LiveRules
from replay.flows import Finding
from tests.replay.peers import Scripted, pcf, replay
from tests.replay.recordings import AM, PCF, am_flow

URI = f"{PCF}{AM}/1"


def violations(flow, script, fail_on="error"):
    rules = LiveRules([flow], Options(), "consumer", fail_on)
    with Scripted(script) as peer:
        run = replay([flow], peer.url, witness=rules.analyzer, judge=rules.judge, ignore=["/rfsp"])
    return run, [
        found for result in run.flows for step in result.steps for found in step.violations
    ]


@pytest.mark.parametrize(("fail_on", "failed"), [("error", True), ("never", False)])
def test_new_violation_is_reported_even_where_values_are_ignored(fail_on, failed):
    run, [found] = violations(am_flow(), pcf(rfsp=999), fail_on)
    assert (found.pointer, run.failed, run.deleted) == ("/rfsp", failed, int(failed))


def test_violation_that_the_flow_itself_holds_is_no_news():
    assert violations(am_flow(rfsp=888), pcf(rfsp=999))[1] == []


def test_violation_that_extract_noted_is_no_news():
    flow = am_flow()
    [found] = violations(flow, pcf(rfsp=999))[1]
    flow.findings = [Finding(found.rule, found.pointer)]
    assert violations(flow, pcf(rfsp=999))[1] == []


def test_our_own_faults_are_not_charged_to_the_peer():
    flow = am_flow()
    flow.steps[0].request.body["supi"] = 7
    assert violations(flow, pcf())[1] == []


def test_earlier_message_is_cited_by_its_step():
    flow = am_flow()
    flow.steps[0].request.body["rfsp"] = 3
    [found] = violations(flow, lambda call: call.answer(201, {"suppFeat": "4"}, location=URI))[1]
    assert "the request (step 1) held rfsp 3" in found.message
