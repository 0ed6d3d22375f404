"""A capture that starts in the middle of its connections."""

import npcftrace
from dissect.sbi.capture import read_packets
from tests.dissect.capture_files import pcap


def joined_late(scenario, folder, before, during):
    """The report on what `during` sends. `before` has filled the HPACK tables out of sight."""
    before()
    start = scenario.frames
    during()
    packets = list(read_packets([str(scenario.save(folder / "whole.pcap"))], print, print))
    (folder / "late.pcap").write_bytes(pcap([(each.time, each.data) for each in packets[start:]]))
    return npcftrace.analyze(folder / "late.pcap")
