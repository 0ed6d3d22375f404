"""One run of the dissector and the engine over some captures."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import NamedTuple

from dissect.sbi.capture import FileProblem, Progress, read_packets
from dissect.sbi.dissector import Dissector
from dissect.sbi.packets import Packet
from dissect.sbi.stats import Stats
from dissect.sbi.tls import KeyLog
from npcftrace.catalog import SERVICES
from npcftrace.engine.analyzer import Analyzer
from npcftrace.engine.options import Observer, Options
from npcftrace.garbage import rare_collections
from npcftrace.health import assess
from npcftrace.records import Health, Summary


@dataclass(frozen=True, slots=True)
class Source:
    """Captures, and how to read them."""

    paths: Sequence[str]
    keylogs: Sequence[str] = ()
    engine: str = "native"
    meter: Callable[[], AbstractContextManager[Progress | None]] = nullcontext
    """Entered for each pass over the captures. It may show the progress that it is given."""

    def read(
        self,
        on_problem: Callable[[FileProblem], None],
        on_secrets: Callable[[bytes], None],
        progress: Progress | None = None,
    ) -> Iterable[Packet]:
        if self.engine == "tshark":
            from dissect.sbi.capture.tshark import read_with_tshark

            return read_with_tshark(self.paths, on_problem, on_secrets, progress)
        return read_packets(self.paths, on_problem, on_secrets, progress)


class Outcome(NamedTuple):
    summary: Summary
    health: Health


class Analysis:
    def __init__(self, options: Options, observer: Observer, keylogs: Sequence[str] = ()) -> None:
        self.analyzer = Analyzer(SERVICES, options, observer)
        self.dissector = Dissector(self.analyzer, KeyLog(keylogs))

    def packets(self, source: Source, progress: Progress | None = None) -> Iterable[Packet]:
        """For a caller that wants to see each packet before it feeds it to the dissector."""
        dissector = self.dissector
        return source.read(dissector.report_problem, dissector.keylog.add_secrets, progress)

    def finish(self) -> Outcome:
        self.dissector.finish()
        return conclude(self.analyzer, self.dissector.stats)


def conclude(analyzer: Analyzer, stats: Stats) -> Outcome:
    """Once every exchange has ended."""
    analyzer.finish(stats.last_time or 0.0)
    summary = analyzer.summary
    summary.packets, summary.exchanges = stats.packets, stats.exchanges
    summary.start, summary.end = stats.first_time, stats.last_time
    return Outcome(summary, assess(stats, analyzer))


def run(source: Source, options: Options, observer: Observer) -> Outcome:
    """Raises `CaptureError` or `ModelError` when an input cannot be read."""
    analysis = Analysis(options, observer, source.keylogs)
    with source.meter() as progress, rare_collections():
        analysis.dissector.feed_all(analysis.packets(source, progress))
        return analysis.finish()
