import json

import pytest

from samples.scenario import AMF, PCF, SCP, UDR, Node, Scenario
from tests.npcftrace.cli.flow_commands import run
from tests.npcftrace.late import joined_late

QUERY = "/nudr-dr/v2/policy-data/ues/imsi-001019/am-data"
LOCAL = Node("PCF", "127.0.0.1")


@pytest.fixture
def hops(tmp_path):
    """Of two overlapping requests, in a capture that has lost all their indexed headers."""
    scenario = Scenario(literal=frozenset({":path"}))

    def hops(first, second, headers=None):
        def converse():
            outer = scenario.request(*first[:2], "GET", first[2], None, headers)
            scenario.request(*second[:2], "GET", second[2]).answer(200)
            outer.answer(200)

        joined_late(scenario, tmp_path, converse, converse)
        fields = ("--format=jsonl", "-e", "from,to,forwarded", "-Y", "request")
        lines = run("messages", tmp_path / "late.pcap", *fields).stdout.splitlines()
        return [tuple(json.loads(line).values()) for line in lines]

    return hops


@pytest.mark.parametrize(
    ("client", "scp", "onward"),
    [(PCF, SCP, SCP), (LOCAL, Node("SCP", "127.0.0.200"), LOCAL)],
    ids=["hosts", "loopback"],
)
def test_an_scp_whose_headers_are_lost_is_known_by_what_it_sends_on(hops, client, scp, onward):
    routed = {"3gpp-sbi-target-apiroot": UDR.root}
    assert hops((client, scp, f"{QUERY}?a=1&b=2"), (onward, UDR, f"{QUERY}?b=2&a=1"), routed) == [
        (None, "SCP", False),
        ("SCP", "UDR", True),
    ]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ((PCF, SCP, QUERY), (AMF, UDR, QUERY)),
        ((PCF, SCP, QUERY), (PCF, UDR, QUERY)),
        ((PCF, SCP, f"{QUERY}?a=1"), (SCP, UDR, f"{QUERY}?a=2")),
        ((LOCAL, AMF, "/nf-status-notify"), (LOCAL, UDR, "/nf-status-notify")),
    ],
    ids=["two clients", "two servers", "another query", "one notification to many"],
)
def test_like_requests_alone_make_no_scp(hops, first, second):
    rows = hops(first, second)
    assert [forwarded for _, _, forwarded in rows] == [False, False]
    assert all("SCP" not in row for row in rows)
