import json
from xml.etree import ElementTree

import pytest

from npcftrace.flows.report import render
from replay.compare import Difference
from replay.results import Run
from tests.replay.recordings import many


def run_with(*differences, flows=1):
    run = Run("http://pcf.example.org", latencies=[n / 1000 for n in range(100, 0, -1)])
    for flow in many(flows):
        run.begin(flow).add(flow, 0, list(differences)).status = 201
    return run


def test_json_has_pointer_values_and_percentiles():
    document = json.loads(render(run_with(Difference("body", "/rfsp", None)), "json"))
    assert document["verdict"] == "different"
    assert document["summary"]["latency_ms"] == {"p50": 50, "p90": 90, "p99": 99, "max": 100}
    assert document["flows"][0]["steps"][0]["differences"] == [
        {
            "kind": "body",
            "pointer": "/rfsp",
            "recorded": None,
            "message": "/rfsp: recorded null, live absent",
        }
    ]


def test_text_folds_flows_that_changed_in_the_same_place():
    text = render(run_with(Difference("body", "/rfsp", 3, 9), flows=10), "text")
    assert text.count("step 1, create: /rfsp: recorded 3, live 9") == 3
    assert "7 more flows" in text
    assert text.endswith("10 flows: 10 different.\n")


def test_what_a_peer_says_can_break_neither_xml_nor_a_terminal():
    run = run_with(Difference("body", "/\x1b[2J<", "a", "\x00\ufffe"))
    run.stopped = "interrupted"
    suite = ElementTree.fromstring(render(run, "junit"))[0]
    assert (suite.get("tests"), suite.get("failures"), suite.get("errors")) == ("2", "1", "1")
    assert "/\\x1b[2J<" in suite.find("testcase/failure").text
    assert "\x1b" not in render(run, "text")


@pytest.mark.parametrize("form", ["text", "json", "junit"])
@pytest.mark.parametrize("before", ["", "x" * 140], ids=["whole", "cut"])
def test_tokens_are_masked(form, before):
    run = run_with(Difference("body", "/note", "a", f"{before} Bearer secretsecretsecret42"))
    run.stopped = "the NRF says Bearer secret42"
    text = render(run, form)
    assert "Bearer ***" in text
    assert "secret" not in text
