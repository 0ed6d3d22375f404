"""The work of one share. Local processes and Dask workers run the same."""

from dataclasses import dataclass
from typing import Final

from dissect.sbi.dissector import Dissector
from dissect.sbi.messages import Listener
from dissect.sbi.packets import CaptureError
from dissect.sbi.tls import KeyLog
from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.garbage import rare_collections
from npcftrace.parallel import notes
from npcftrace.parallel.spool import Spool
from npcftrace.parallel.writer import NoteWriter, encodable

CHUNK_PACKETS: Final = 4096
_COUNTS: Final = (
    "connections", "http2", "http1", "tls_undecrypted", "tls_decrypted", "joined_late", "exchanges",
    "requests", "unknown_header_messages", "holes", "cut_packets", "duplicates",
)  # fmt: skip


@dataclass(frozen=True)
class Plan:
    source: Source
    options: Options
    shares: int
    spool: Spool
    chunk_packets: int = CHUNK_PACKETS


def decode_share(plan: Plan, index: int) -> None:
    writer = NoteWriter(index, plan.shares, plan.spool, plan.options)
    try:
        dissector = Dissector(Listener(), KeyLog(plan.source.keylogs), writer)
        packets = plan.source.read(
            dissector.report_problem, dissector.keylog.add_secrets, writer.progress
        )
        with rare_collections():
            writer.take(packets, dissector, plan.chunk_packets)
    except CaptureError as error:
        writer.chunk.failure = encodable(str(error))
    else:
        stats = dissector.stats
        writer.chunk.totals = notes.Totals(
            {name: getattr(stats, name) for name in _COUNTS},
            stats.packets,
            (stats.first_time, stats.last_time),
            dict(stats.other_packets),
            writer.census.tallies,
        )
    writer.flush()
