"""Starts the tasks, merges their notes, and runs the engine on them."""

import os
import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, replace
from itertools import count
from typing import Final

import msgspec

from dissect.sbi.capture import Progress
from dissect.sbi.packets import CaptureError
from dissect.sbi.shares import Playback
from dissect.sbi.stats import Stats
from npcftrace.analysis import Outcome, Source, conclude
from npcftrace.catalog import SERVICES
from npcftrace.engine.analyzer import Analyzer
from npcftrace.engine.options import Observer, Options
from npcftrace.garbage import rare_collections
from npcftrace.parallel import notes, workers
from npcftrace.parallel.reader import NoteReader, play_in_order
from npcftrace.parallel.spool import Spool
from npcftrace.parallel.task import CHUNK_PACKETS, Plan

_CHUNKS_AHEAD: Final = 32


@dataclass(frozen=True)
class Split:
    jobs: int | None = None
    """How many tasks. By default, one for each core or for each worker of the cluster."""
    scheduler: str | None = None
    scratch: str | None = None
    chunk_packets: int = CHUNK_PACKETS


def run_split(source: Source, options: Options, observer: Observer, split: Split) -> Outcome:
    """Like `analysis.run`. Every task reads the captures, so none may be a pipe."""
    for path in source.paths:
        if path == "-" or (
            os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
        ):
            raise CaptureError(f"{path} can be read only once, so it cannot be split into jobs")
    analyzer = Analyzer(SERVICES, options, observer)
    with ExitStack() as stack:
        folder = stack.enter_context(_scratch(split.scratch))
        located, checking, as_given = _for_tasks(source, options, remote=bool(split.scheduler))
        if split.scheduler:
            client = stack.enter_context(workers.connected(split.scheduler))
            shares = split.jobs or len(client.nthreads()) or 1
            plan = Plan(located, checking, shares, Spool(folder, None), split.chunk_packets)
            check = stack.enter_context(workers.dask_tasks(client, plan))
        else:
            shares = split.jobs or os.cpu_count() or 1
            spool = Spool(folder, _CHUNKS_AHEAD)
            plan = Plan(located, checking, shares, spool, split.chunk_packets)
            check = stack.enter_context(workers.local_processes(plan))
        progress = stack.enter_context(source.meter()) or Progress()
        stack.enter_context(rare_collections())
        all_totals = _play(plan, check, Playback(analyzer), as_given, progress)
        for totals in all_totals:
            analyzer.other_apis.absorb(totals.other_apis)
        return conclude(analyzer, _joined(all_totals))


def _joined(all_totals: list[notes.Totals]) -> Stats:
    first, stats = all_totals[0], Stats()
    stats.packets, (stats.first_time, stats.last_time) = first.packets, first.times
    stats.other_packets.update(first.other_packets)
    for name in first.counts:
        setattr(stats, name, sum(totals.counts[name] for totals in all_totals))
    return stats


def _scratch(parent: str | None) -> AbstractContextManager[str]:
    try:
        folder = os.path.abspath(parent) if parent else None
        return tempfile.TemporaryDirectory("", "npcftrace-", folder, ignore_cleanup_errors=True)
    except OSError as error:
        raise CaptureError(
            f"cannot write to {parent or 'a scratch folder'}: {error.strerror}"
        ) from None


def _for_tasks(
    source: Source, options: Options, remote: bool
) -> tuple[Source, Options, Callable[[str], str]]:
    """What the tasks need, and how to undo the full paths that another machine is given."""
    # The marked folder can be told from one that the user gave, and so be taken off again.
    here = os.path.join(os.getcwd(), ".", ".", "") if remote else ""
    paths, keylogs = ([os.path.join(here, p) for p in ps] for ps in (source.paths, source.keylogs))
    openapi = options.openapi and os.path.join(here, options.openapi)
    checking = replace(Options(options.release, openapi), keep_messages=options.keep_messages)
    return Source(paths, keylogs, source.engine), checking, lambda text: text.replace(here, "")


def _play(
    plan: Plan,
    check: workers.Check,
    playback: Playback,
    as_given: Callable[[str], str],
    progress: Progress,
) -> list[notes.Totals]:
    decode = msgspec.msgpack.Decoder(notes.Chunk).decode
    readers = [NoteReader(playback, as_given) for _ in range(plan.shares)]
    playback.outbox.patient = True
    for number in count():
        chunks = [decode(plan.spool.take(index, number, check)) for index in range(plan.shares)]
        for reader, chunk in zip(readers, chunks, strict=True):
            if chunk.failure is not None:
                raise CaptureError(as_given(chunk.failure))
            reader.load(chunk)
        play_in_order(readers)
        playback.outbox.flush()
        progress.done, progress.total = chunks[0].progress
        all_totals = [chunk.totals for chunk in chunks if chunk.totals is not None]
        if all_totals:
            break
    if len({totals.packets for totals in all_totals}) > 1 or len(all_totals) < plan.shares:
        raise CaptureError("a capture grew while it was read, so it cannot be split into jobs")
    return all_totals
