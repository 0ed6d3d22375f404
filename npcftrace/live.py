"""Analysis of packets as they arrive, from an interface or a pipe. Wall time matters only here."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from math import inf
from queue import Empty, Queue
from typing import Final

from dissect.sbi.capture import FileProblem, Progress
from dissect.sbi.packets import Packet
from npcftrace.analysis import Analysis, Outcome, Source
from npcftrace.engine.options import Options
from npcftrace.reports.reporter import Reporter
from npcftrace.text import printable

_POLL_SECONDS: Final = 0.2
_SHOW_SECONDS: Final = 1.0
_STALL_SECONDS: Final = 1.0
_FRESH_SECONDS: Final = 5.0
_DRAIN_SECONDS: Final = 2.0
_QUEUED: Final = 10_000

Item = Packet | Callable[[], None] | BaseException | None
"""A packet, something to do in its turn, the reader's failure, or the end."""


def watch(
    source: Source, interface: str | None, options: Options, reporter: Reporter, shows: bool
) -> Outcome:
    """Until the input ends or Ctrl-C. With `shows`, findings are written as they occur.

    A file that is merely piped in is reported like any other.
    """
    analysis = Analysis(options, reporter, source.keylogs)
    stats = analysis.dissector.stats
    with _Stop() as stop, nullcontext() if interface else source.meter() as progress:
        queue: Queue[Item] = Queue(_QUEUED)
        packets = _packets(source, interface, analysis, queue, progress)
        threading.Thread(target=_read, args=(packets, queue), daemon=True).start()
        due = time.monotonic() + _SHOW_SECONDS
        for quiet in _feed(queue, analysis, stop):
            if interface and quiet:
                analysis.dissector.advance(time.time() - _POLL_SECONDS)
            if shows and time.monotonic() >= due:
                due = time.monotonic() + _SHOW_SECONDS
                fresh = abs(time.time() - (stats.last_time or 0)) < _FRESH_SECONDS
                if not reporter.live and (interface or fresh or quiet >= _STALL_SECONDS):
                    reporter.go_live()
                if reporter.live:
                    analysis.analyzer.flush()
    return analysis.finish()


def _feed(queue: Queue[Item], analysis: Analysis, stop: "_Stop") -> Iterator[float]:
    """Yields after each item and each wait, with the seconds for which packets have paused."""
    quiet = 0.0
    # Ctrl-C reaches tcpdump too, which then writes what it still holds.
    while time.monotonic() < stop.time + _DRAIN_SECONDS:
        try:
            item = queue.get(timeout=_POLL_SECONDS)
        except Empty:
            if time.monotonic() > stop.time + _POLL_SECONDS:
                return
            quiet += _POLL_SECONDS if analysis.dissector.stats.packets else 0
        else:
            quiet = 0.0
            if item is None:
                return
            if isinstance(item, BaseException):
                raise item
            analysis.dissector.feed(item) if isinstance(item, Packet) else item()
        yield quiet


def _packets(
    source: Source,
    interface: str | None,
    analysis: Analysis,
    queue: Queue[Item],
    progress: Progress | None,
) -> Iterator[Packet]:
    dissector = analysis.dissector  # it belongs to the other thread, so calls to it are queued

    def on_problem(problem: FileProblem) -> None:
        queue.put(partial(dissector.report_problem, problem))

    def on_secrets(secrets: bytes) -> None:
        queue.put(partial(dissector.keylog.add_secrets, secrets))

    if not interface:
        yield from source.read(on_problem, on_secrets, progress)
        return
    from dissect.sbi.capture.live import sniff_packets

    sniffed = sniff_packets(interface, on_problem)
    next(sniffed)
    print(printable(f"Capturing on {interface}. Ctrl-C gives the summary."), file=sys.stderr)
    yield from filter(None, sniffed)


def _read(packets: Iterable[Packet], queue: Queue[Item]) -> None:
    try:
        for packet in packets:
            queue.put(packet)
    except Exception as error:
        queue.put(error)
    else:
        queue.put(None)


class _Stop:
    """The first Ctrl-C or SIGTERM asks to stop between two packets. A second one acts as usual."""

    time = inf

    def __enter__(self) -> "_Stop":
        numbers = (signal.SIGINT, signal.SIGTERM)
        self._former = {number: signal.signal(number, self._ask) for number in numbers}
        return self

    def _ask(self, *_: object) -> None:
        self.time = time.monotonic()
        self.__exit__()

    def __exit__(self, *_: object) -> None:
        for number, handler in self._former.items():
            signal.signal(number, handler)
