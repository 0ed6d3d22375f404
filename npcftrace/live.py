"""Analysis of packets as they arrive, from an interface or a pipe. Wall time matters only here."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from queue import Empty, Queue
from typing import Final

from dissect.sbi.capture import FileProblem
from dissect.sbi.packets import Packet
from npcftrace.analysis import Analysis, Outcome, Source
from npcftrace.engine.options import Options
from npcftrace.reports.reporter import Reporter

_POLL_SECONDS: Final = 0.2
_SHOW_SECONDS: Final = 1.0
_QUEUED: Final = 10_000

Item = Packet | Callable[[], None] | BaseException | None
"""A packet, something to do in its turn, the reader's failure, or the end."""


def watch(source: Source, interface: str | None, options: Options, reporter: Reporter) -> Outcome:
    """Until the input ends or Ctrl-C. A file that is merely piped in is reported like any other."""
    analysis = Analysis(options, reporter, source.keylogs)
    dissector = analysis.dissector
    queue: Queue[Item] = Queue(_QUEUED)
    reader = partial(_read, _packets(source, interface, analysis, queue), queue)
    threading.Thread(target=reader, daemon=True).start()
    shown = time.monotonic()
    with _interrupted() as stop:
        while not (stop.is_set() and queue.empty()):
            try:
                item = queue.get(timeout=_POLL_SECONDS)
            except Empty:
                if interface:
                    dissector.advance(time.time())
                idle = dissector.stats.packets > 0
            else:
                if item is None:
                    break
                if isinstance(item, BaseException):
                    raise item
                dissector.feed(item) if isinstance(item, Packet) else item()
                idle = False
            if (interface or idle) and not reporter.presentation.live:
                reporter.presentation = replace(reporter.presentation, live=True)
                analysis.analyzer.flush()
            if reporter.presentation.live and time.monotonic() - shown > _SHOW_SECONDS:
                shown = time.monotonic()
                analysis.analyzer.flush()
            if stop.is_set() and interface:
                break
    return analysis.finish()


def _packets(
    source: Source, interface: str | None, analysis: Analysis, queue: Queue[Item]
) -> Iterable[Packet | None]:
    dissector = analysis.dissector  # it belongs to the other thread, so calls to it are queued

    def on_problem(problem: FileProblem) -> None:
        queue.put(partial(dissector.report_problem, problem))

    def on_secrets(secrets: bytes) -> None:
        queue.put(partial(dissector.keylog.add_secrets, secrets))

    if interface:
        from dissect.sbi.capture.live import sniff_packets

        return sniff_packets(interface, on_problem)
    return source.read(on_problem, on_secrets)


def _read(packets: Iterable[Packet | None], queue: Queue[Item]) -> None:
    try:
        for packet in packets:
            if packet is not None:
                queue.put(packet)
    except Exception as error:
        queue.put(error)
    else:
        queue.put(None)


@contextmanager
def _interrupted() -> Iterator[threading.Event]:
    """The first Ctrl-C asks to stop between two packets. A second one interrupts as usual."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    former = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, former)
