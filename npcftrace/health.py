"""What the capture held, what was wrong with it, and how to capture better."""

from typing import Final

from dissect.sbi.stats import Stats
from npcftrace.engine.analyzer import Analyzer
from npcftrace.records import Health

_ADVICE: Final = {
    "hole": "Packets are missing. Capture with a larger buffer (tcpdump -B 65536), filter by host "
    "or port and not by content, and name every file of a rotated set.",
    "cut-packet": "Packets were cut short. Capture whole packets with tcpdump -s 0.",
    "one-direction": "Only one direction of some connections is there. Mirror both, and do not "
    "filter by source or destination alone.",
    "encrypted": "Some connections use TLS. Have one end write its secrets (SSLKEYLOGFILE, or the "
    "key log setting of the network function or its sidecar), capture from the handshake on, and "
    "give the file with --keylog.",
    "cut-file": "A file ends in the middle of a packet. Stop the capture before copying it.",
}
_JOINED_LATE: Final = (
    "Some headers were sent before the capture began. To get all, restart one end or drop the "
    "connection once the capture is running."
)


def assess(stats: Stats, analyzer: Analyzer) -> Health:
    connections = {
        "http2": stats.http2,
        "http1": stats.http1,
        "tls_decrypted": stats.tls_decrypted,
        "tls_undecrypted": stats.tls_undecrypted,
        "other_tcp": stats.other_tcp,
        "joined_late": stats.joined_late,
    }
    advice = [text for kind, text in _ADVICE.items() if kind in analyzer.damage]
    if stats.joined_late and stats.unknown_header_messages:
        advice.append(_JOINED_LATE)
    if not analyzer.summary.operations:
        advice.insert(0, _when_empty(stats))
    return Health(
        connections,
        dict(stats.other_packets.most_common()),
        dict(analyzer.other_apis.most_common()),
        stats.unknown_header_messages,
        analyzer.inferred_operations,
        list(analyzer.damage.values()),
        advice,
    )


def _when_empty(stats: Stats) -> str:
    if not stats.packets:
        return "The capture has no packets. Check its interface and its filter."
    if stats.exchanges:
        return (
            "No request is one of a PCF service. Capture at the PCF or at the SCP in front of it, "
            "while a UE registers or opens a session."
        )
    if stats.tls_undecrypted:
        return "Policy traffic may be inside the TLS connections."
    return (
        "There is no HTTP traffic. The PCF's interfaces run over TCP between the core's network "
        "functions: capture on the PCF's host or pod with tcpdump -i any -s 0 tcp."
    )
