"""What a report keeps when the capture is larger than its room."""

import pytest

from npcftrace.reports.html import reporter
from npcftrace.reports.html.selection import Room
from samples.am import CELL, AmConversation
from samples.build import voice_call
from tests.npcftrace.reports.html.report_page import data_in, write_report

NOT_ARMED = {"triggers": ["LOC_CH"], "userLoc": CELL}


@pytest.fixture
def written(scenario, tmp_path, monkeypatch):
    def written(messages, *options, body_bytes=10**6):
        monkeypatch.setattr(reporter, "ROOM", Room(messages, body_bytes))
        return data_in(write_report(scenario.save(tmp_path / "test.pcap"), *options))

    return written


def created(scenario, number):
    conversations = [AmConversation(scenario) for _ in range(number)]
    for am in conversations:
        am.create()
    return conversations


def keys(data):
    return [association["key"] for association in data["associations"]]


def test_association_that_goes_wrong_late_is_kept_whole(scenario, written):
    created(scenario, 40)[29].update(NOT_ARMED)
    scenario.wait(1)
    data = written(6)
    assert keys(data) == ["am-1", "am-30"]
    assert [message["title"] for message in data["messages"]][2::2] == ["am create", "am update"]
    assert "Left out: 39 exchanges, 38 associations, 0 findings." in data["omission"]
    assert sum(data["timeline"]["npcf"]) == 41


def test_flood_of_one_fault_leaves_room_for_another(scenario, written):
    *many, odd = created(scenario, 40)
    for am in many:
        am.update(NOT_ARMED)
    odd.update({"rfsp": 1, "triggers": ["RFSP_CH"]}, status=500)
    data = written(60)
    assert "request-rejected" in {finding["rule"] for finding in data["findings"]}
    assert data["tallies"][0]["count"] == 39 > len(data["findings"])


def test_association_larger_than_the_room_keeps_its_finding(am, written):
    am.create()
    for _ in range(30):
        am.notify({"rfsp": 1})
    report = am.update(NOT_ARMED)
    data = written(10)
    assert len(data["messages"]) == 10
    assert [finding["frame"] for finding in data["findings"]] == [report.frame]


def test_large_bodies_use_up_the_room(scenario, written):
    created(scenario, 10)
    assert keys(written(100, body_bytes=700)) == ["am-1", "am-2"]


def test_all_lifts_the_limit(scenario, written):
    created(scenario, 10)
    data = written(4, "--all")
    assert (len(data["messages"]), data["omission"]) == (20, None)


@pytest.mark.parametrize("option", [("--supi", "001010000000002"), ("-Y", "cause == USER_UNKNOWN")])
def test_report_of_one_subscriber_holds_no_other(tmp_path, option):
    data = data_in(write_report(voice_call().save(tmp_path / "test.pcap"), *option))
    assert {message["title"] for message in data["messages"]} == {
        "am create",
        "nudr-dr GET am-data",
    }
    assert "001010000000001" not in str(data)
