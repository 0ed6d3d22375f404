"""One operation on several legs is one event, and one finding."""

import io
import ipaddress

import pytest

import npcftrace
from dissect.sbi.capture import read_packets
from dissect.sbi.writer import PcapWriter
from samples.am import CELL, AmConversation
from samples.scenario import AMF, PCF, PCF_2, SCP, Node

MOVED = {"triggers": ["LOC_CH"], "userLoc": CELL}
TARGET = {"3gpp-sbi-target-apiroot": PCF.root}


def charges(report):
    return [(finding.rule, finding.sender) for finding in report.findings]


def test_operations_through_an_scp(scenario):
    am = AmConversation(scenario, scp=SCP)
    am.create()
    am.notify({"rfsp": 2})
    report = am.update(MOVED)
    am.delete()
    (association,) = am.report().associations
    assert [len(event.hops) for event in association.events] == [2, 2, 2, 2]
    assert [hop.server for hop in association.events[0].hops] == [
        str(SCP.endpoint),
        str(PCF.endpoint),
    ]
    assert am.findings() == [("trigger-not-armed", report.frame, "/triggers/0")]
    assert AMF.address in am.report().findings[0].peer


def test_answer_that_a_proxy_could_not_pass_on_binds_nobody(scenario):
    am = AmConversation(scenario, scp=SCP)
    am.create(answer={"triggers": ["LOC_CH"]})
    outer = scenario.request(AMF, SCP, "POST", am.path + "/update", MOVED, TARGET)
    inner = scenario.request(SCP, PCF, "POST", am.path + "/update", MOVED)
    outer.reset(by_client=True)
    inner.answer(200, {"resourceUri": am.uri, "triggers": None})
    am.update(MOVED)
    assert [len(event.hops) for event in am.report().associations[0].events] == [2, 2, 2]
    assert am.findings() == []


def relayed_create(am, passed_on=None, returned=None, status=201):
    body, headers = am.usual_create() | {"suppFeat": "0"}, {"location": am.uri}
    outer = am.scenario.request(AMF, SCP, "POST", am.collection, body, TARGET)
    inner = am.scenario.request(SCP, PCF, "POST", am.collection, body | (passed_on or {}))
    inner.answer(201, {"suppFeat": "0"}, headers)
    outer.answer(status, {"suppFeat": "0"} | (returned or {}), headers)


def test_faithful_proxy_is_not_mentioned(am):
    relayed_create(am)
    assert charges(am.report()) == []


def test_proxy_that_changes_a_request_is_charged(am):
    relayed_create(am, passed_on={"pei": "imeisv-0000000000000001"})
    assert charges(am.report()) == [("proxy-changed-message", "proxy")]
    assert len(am.report().associations) == 1


def test_fault_that_a_proxy_adds_is_not_the_pcfs(am):
    relayed_create(am, returned={"rfsp": 0})
    assert sorted(charges(am.report())) == [
        ("proxy-changed-message", "proxy"),
        ("value-out-of-range", "proxy"),
    ]


def test_proxy_that_answers_itself_is_charged(am):
    body = am.usual_create() | {"suppFeat": "0"}
    call = am.scenario.request(AMF, SCP, "POST", am.collection, body, TARGET)
    call.answer(504, {"status": 504}, {"server": "SCP-scp1.example.org"})
    assert charges(am.report()) == [("request-rejected", "proxy")]


def test_scp_that_tries_a_second_pcf_makes_one_association(am):
    body = am.usual_create() | {"suppFeat": "0"}
    outer = am.scenario.request(AMF, SCP, "POST", am.collection, body, TARGET)
    am.scenario.request(SCP, PCF_2, "POST", am.collection, body).answer(503, {"status": 503})
    success = (201, {"suppFeat": "0"}, {"location": am.uri})
    am.scenario.request(SCP, PCF, "POST", am.collection, body).answer(*success)
    outer.answer(*success)
    (association,) = am.report().associations
    assert (association.state, len(association.events[0].hops)) == ("active", 3)
    assert am.findings() == []


def test_sidecar_that_does_not_show_itself(am):
    body, success = am.usual_create() | {"suppFeat": "0"}, {"location": am.uri}
    local, application = Node("AMF", "127.0.0.6"), Node("PCF", "127.0.0.1")
    outer = am.scenario.request(AMF, PCF, "POST", am.collection, body)
    inner = am.scenario.request(local, application, "POST", am.collection, body)
    inner.answer(201, {"suppFeat": "0"}, success)
    outer.answer(201, {"suppFeat": "0"}, success)
    (association,) = am.report().associations
    assert len(association.events[0].hops) == 2


@pytest.mark.parametrize("new_connection", [False, True])
def test_retry_is_not_a_hop(am, new_connection):
    am.create(answer={"triggers": ["LOC_CH"]})
    first = am.update(MOVED, hold=True)
    if new_connection:
        am.scenario.forget()
    am.update(MOVED)
    first.finish()
    events = am.report().associations[0].events
    assert [(event.operation, event.hops) for event in events[1:]] == [("update", ())] * 2


def test_each_packet_seen_before_and_after_nat(am, tmp_path):
    am.create()
    am.update(MOVED)
    am.delete()
    service, pod = (ipaddress.ip_address(a).packed for a in (PCF.address, "198.51.100.77"))
    doubled = io.BytesIO()
    write = PcapWriter(doubled)
    for packet in read_packets([str(am.scenario.save(tmp_path / "one.pcap"))], print, print):
        data = packet.data
        copies = [data, data[:26] + data[26:34].replace(service, pod) + data[34:]]
        for copy in copies if data[30:34] == service else copies[::-1]:
            write(packet.time, copy)
    (tmp_path / "two.pcap").write_bytes(doubled.getvalue())
    report = npcftrace.analyze(tmp_path / "two.pcap")
    assert [len(event.hops) for event in report.associations[0].events] == [2, 2, 2]
    assert charges(report) == [("trigger-not-armed", "consumer")]


def test_hosts_name_the_network_functions(am):
    am.create(headers={"user-agent": "AMF-4947a69a"})
    names = {AMF.address: "amf-east", str(PCF.endpoint): "pcf-1"}
    (association,) = am.report(hosts=names).associations
    assert (association.consumer, association.pcf) == ("AMF amf-east (AMF-4947a69a)", "PCF pcf-1")
