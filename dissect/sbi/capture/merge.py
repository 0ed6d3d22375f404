"""Merges the packets of several inputs by time, opening each only when its turn comes."""

import heapq
from collections.abc import Callable, Generator, Sequence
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
            if rank in active:
                packet, packets = active.pop(rank)
                yield packet
            else:
                packets = read(waiting[rank][1], len(active) < MAX_OPEN_FILES)
            limit = heap[0][0] if heap else float("inf")
            for packet in packets:
                if packet.time >= limit:
                    active[rank] = packet, packets
                    heapq.heappush(heap, (packet.time, rank))
                    break
                yield packet
    finally:
        for _, packets in active.values():
            packets.close()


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
            hides = not isinstance(error, NotACapture)
            detail = f"A file was skipped: {error}."
            skipped.append(FileProblem("skipped-file", detail, item.path, hides_packets=hides))
            if hides or len(skipped) == 1:
                example = error
    if not readable:
        raise CaptureError(f"no capture was found among {len(inputs):,} file(s): {example}")
    for problem in skipped:
        on_problem(problem)
    readable.sort(key=lambda entry: entry[0])
    return readable
