"""Merges the packets of several inputs by time, opening each only when its turn comes."""

import heapq
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Final

from dissect.sbi.capture.inputs import FileProblem, Input, NotACapture, OnProblem
from dissect.sbi.packets import CaptureError, Packet

Packets = Generator[Packet, None, None]

MAX_OPEN_FILES: Final = 100


def merge(
    inputs: Sequence[Input],
    start_time: Callable[[Input], float],
    read: Callable[[Input, bool], Packets],
    on_problem: OnProblem,
) -> Packets:
    """`read` is told whether it may hold its file open. Within a file, the order is kept."""
    waiting = _in_starting_order(inputs, start_time, on_problem)
    heap = [(time, rank) for rank, (time, _) in enumerate(waiting)]
    active: dict[int, tuple[Packet, Packets]] = {}
    try:
        while heap:
            rank = heapq.heappop(heap)[1]
            item = waiting[rank][1]
            if rank in active:
                packet, packets = active.pop(rank)
                yield packet
            else:
                packets = read(item, len(active) < MAX_OPEN_FILES)
            limit = heap[0][0] if heap else float("inf")
            try:
                for packet in packets:
                    if packet.time >= limit:
                        active[rank] = packet, packets
                        heapq.heappush(heap, (packet.time, rank))
                        break
                    yield packet
            except CaptureError as error:
                # Rotation may have deleted the file since its start was read.
                if len(inputs) == 1 or item.size is None:
                    raise
                on_problem(_skipped(item, error))
    finally:
        for _, packets in active.values():
            packets.close()


def first_time(packets: Packets) -> float:
    with closing(packets):
        first = next(packets, None)
    return float("-inf") if first is None else first.time


def ignore(_: object) -> None:
    """A callback for what is reported later or not at all."""


def _in_starting_order(
    inputs: Sequence[Input], start_time: Callable[[Input], float], on_problem: OnProblem
) -> list[tuple[float, Input]]:
    readable: list[tuple[float, Input]] = []
    skipped: list[FileProblem] = []
    for item in inputs:
        try:
            # A pipe cannot be read twice, so it is opened at once.
            readable.append((float("-inf") if item.size is None else start_time(item), item))
        except CaptureError as error:
            if not item.optional:
                raise
            skipped.append(_skipped(item, error))
            if skipped[-1].hides_packets or len(skipped) == 1:
                example = error
    if not readable:
        raise CaptureError(f"no capture was found among {len(inputs):,} file(s): {example}")
    for problem in skipped:
        on_problem(problem)
    readable.sort(key=lambda entry: entry[0])
    return readable


def _skipped(item: Input, error: CaptureError) -> FileProblem:
    detail = f"A file was skipped: {error}."
    hides = not isinstance(error, NotACapture)
    return FileProblem("skipped-file", detail, item.path, hides_packets=hides)
