import json

from npcftrace.views import tallies
from samples.am import AmConversation
from samples.scenario import PCF, SCP, UDR
from tests.npcftrace.views.viewing import view, words


def figures(scenario, *arguments):
    return json.loads(view(scenario, "stats", "--format=json", *arguments).stdout)


def test_percentiles_are_latencies_that_occurred(am, scenario):
    am.create()
    for milliseconds in range(100, 0, -1):
        call = am.read(hold=True)
        scenario.time += (milliseconds - 1) / 1000
        call.finish()
    [row] = figures(scenario, "-Y", "operation == read")["operations"]
    assert row["exchanges"] == 100
    assert row["latency"] == {"p50": 0.05, "p95": 0.095, "p99": 0.099, "max": 0.1}


def test_failures_by_cause_and_an_answer_that_the_capture_did_not_wait_for(am, scenario):
    am.create()
    first = am.read(status=503, cause="NF_CONGESTION")
    am.read(status=503, cause="NF_CONGESTION")
    am.read(hold=True).reset()
    am.delete(hold=True)
    text = words(view(scenario, "stats").stdout)
    assert text.startswith("5 exchanges: 2 failed, 1 had no answer.")
    assert f"npcf-am-policy-control read 2 503 NF_CONGESTION {first.answer_frame}" in text
    assert "npcf-am-policy-control read 1 no answer: reset" in text


def test_a_proxied_operation_counts_once_but_each_hop_has_its_peers(scenario):
    AmConversation(scenario, scp=SCP).create()
    found = figures(scenario)
    assert [row["exchanges"] for row in found["operations"]] == [1]
    assert [(row["client"], row["server"], row["latency"]["max"]) for row in found["peers"]] == [
        ("AMF 192.0.2.10", "SCP 192.0.2.30", 0.004),
        ("SCP 192.0.2.30", "PCF 192.0.2.20", 0.001),
    ]


def test_endless_kinds_of_path_share_a_row(scenario, monkeypatch):
    monkeypatch.setattr(tallies, "_MOST_ROWS", 2)
    for name in ("one", "two", "three", "four"):
        scenario.request(PCF, UDR, "GET", f"/nudr-dr/v2/{name}").answer(404)
    found = figures(scenario)
    rows = {row["operation"]: row["exchanges"] for row in found["operations"]}
    assert rows == {"GET one": 1, "GET two": 1, "(others)": 2}
    assert [row["count"] for row in found["failures"]] == [2, 1, 1]
