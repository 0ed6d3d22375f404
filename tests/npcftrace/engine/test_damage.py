"""Damage to a capture never yields an accusation, and mere disorder never changes the result."""

import random
from functools import cache

import pytest

from dissect.sbi.capture import read_packets
from npcftrace.analysis import Analysis
from npcftrace.engine.options import Options
from npcftrace.reports.collector import Collector
from samples.am import CELL, AmConversation
from samples.busy import busy_core
from samples.scenario import AMF, PCF, PCF_2, SCP
from tests.dissect.traffic import cut

NGHTTP2 = frozenset({":path", "location"})
NETWORKS = {
    "go": {},
    "nghttp2": {"literal": NGHTTP2},
    "go through an scp": {"scp": SCP},
    "nghttp2 through an scp": {"literal": NGHTTP2, "scp": SCP},
}
each_network = pytest.mark.parametrize("network", NETWORKS)
SEEDS = range(12)


@pytest.fixture(scope="module")
def packets_of(tmp_path_factory):
    def packets_of(scenario):
        path = scenario.save(tmp_path_factory.mktemp("damage") / "whole.pcap")
        return list(read_packets([str(path)], print, print))

    return packets_of


@pytest.fixture(scope="module")
def lawful(packets_of):
    return cache(lambda network, seed: packets_of(busy_core(seed, 4, **NETWORKS[network])))


def analyse(packets):
    collector = Collector()
    analysis = Analysis(Options(), collector)
    for packet in packets:
        analysis.dissector.feed(packet)
    report = collector.report(analysis.finish())
    assert "rule-failed" not in [damage.kind for damage in report.health.damage]
    return report


def accusations(packets):
    return [(f.rule, f.frame, f.message) for f in analyse(packets).findings if f.severity != "note"]


@each_network
def test_cut_at_any_packet(packets_of, network):
    packets = packets_of(busy_core(0, 1, **NETWORKS[network]))
    for at in range(len(packets)):
        assert accusations(packets[at:]) == [], f"from packet {at + 1}"
        assert accusations(packets[:at]) == [], f"up to packet {at}"


@each_network
def test_cut_at_both_ends(lawful, network):
    for seed in SEEDS:
        packets, rng = lawful(network, seed % 2), random.Random(seed)
        start, end = sorted(rng.sample(range(len(packets)), 2))
        assert accusations(packets[start:end]) == [], f"seed {seed}"


@each_network
@pytest.mark.parametrize("loss", [0.01, 0.1, 0.4])
def test_dropped_packets(lawful, network, loss):
    for seed in SEEDS:
        rng = random.Random(seed)
        kept = [packet for packet in lawful(network, seed % 2) if rng.random() > loss]
        assert accusations(kept) == [], f"seed {seed}"


@each_network
def test_burst_of_loss(lawful, network):
    for seed in SEEDS:
        packets, rng = lawful(network, seed % 2), random.Random(seed)
        start = rng.randrange(len(packets))
        assert accusations(packets[:start] + packets[start + rng.randrange(40) :]) == [], seed


@each_network
@pytest.mark.parametrize("snap_length", [64, 96, 128, 256])
def test_snap_length(lawful, network, snap_length):
    assert accusations([cut(packet, snap_length) for packet in lawful(network, 0)]) == []


@each_network
@pytest.mark.parametrize("port_at", [34, 36], ids=["answers", "requests"])
def test_one_direction_only(lawful, network, port_at):
    kept = [p for p in lawful(network, 0) if int.from_bytes(p.data[port_at:][:2]) == 8080]
    assert accusations(kept) == []


def story(report):
    return [
        (each.key, each.state, each.policy, [(e.operation, e.status) for e in each.events])
        for each in report.associations
    ], [(finding.rule, finding.association) for finding in report.findings]


@each_network
def test_duplication_changes_nothing(lawful, network):
    packets, rng = lawful(network, 0), random.Random(0)
    repeated = [copy for packet in packets for copy in [packet] * rng.randint(1, 3)]
    assert story(analyse(repeated)) == story(analyse(packets))


@each_network
def test_reordering_within_a_direction_changes_nothing(lawful, network):
    packets, rng = lawful(network, 0), random.Random(0)
    swapped = list(packets)
    for at in range(len(packets) - 1):
        if swapped[at].data[26:38] == swapped[at + 1].data[26:38] and rng.random() < 0.5:
            swapped[at : at + 2] = swapped[at + 1], swapped[at]
    assert swapped != packets
    assert story(analyse(swapped)) == story(analyse(packets))


def test_fault_that_a_lost_message_could_explain_is_a_note(am, packets_of):
    am.create()
    am.notify({"rfsp": 1})
    lost = am.notify({"rfsp": 2})
    am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    am.notify({"rfsp": 3})
    packets = packets_of(am.scenario)
    assert [rule for rule, _, _ in accusations(packets)] == ["trigger-not-armed"]
    del packets[lost.frame - 2 : lost.answer_frame]
    (finding,) = analyse(packets).findings
    assert (finding.rule, finding.severity) == ("trigger-not-armed", "note")


def test_fault_within_one_message_stands_beside_damage(am, packets_of):
    am.create()
    lost = am.notify({"rfsp": 2})
    faulty = am.notify({"rfsp": 0})
    packets = packets_of(am.scenario)
    del packets[lost.frame - 1]
    assert [found[:2] for found in accusations(packets)] == [("value-out-of-range", faulty.frame)]


@pytest.mark.parametrize(("second_pcf", "associations"), [(PCF, 1), (PCF_2, 2)])
def test_answers_whose_requests_preceded_the_capture(
    scenario, packets_of, second_pcf, associations
):
    """The same answer on two legs is one event. One id on two PCFs is still two associations."""
    inner, outer = (AmConversation(scenario, id="7", pcf=pcf) for pcf in (PCF, second_pcf))
    moved = {"triggers": ["LOC_CH"], "userLoc": CELL}
    to_scp = scenario.request(AMF, SCP, "POST", outer.path + "/update", moved)
    to_pcf = scenario.request(SCP, PCF, "POST", inner.path + "/update", moved)
    start = scenario.frames
    to_pcf.answer(200, {"resourceUri": inner.uri, "rfsp": 0})
    to_scp.answer(200, {"resourceUri": outer.uri, "rfsp": 0})
    report = analyse(packets_of(scenario)[start:])
    assert [len(found.events) for found in report.associations] == [1] * associations
    assert [f.rule for f in report.findings] == ["value-out-of-range"] * associations
