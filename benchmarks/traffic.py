"""Writes the captures that the benchmark reads. No two bodies in one are alike.

    python -m benchmarks.traffic WORKLOAD LIFECYCLES FILE

A *conversation* is the exchanges about one UE, in order. Many are open at once and take turns.
"""

import argparse
import random
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO, Final

import msgspec

from benchmarks.conversations import Call, am_lifecycle, am_with_fault, mixed_sbi
from dissect.sbi.messages import Endpoint
from dissect.sbi.writer import CLIENT, SERVER, Http2Writer, PcapWriter
from samples.scenario import START, Node

Conversation = Iterator[Call]

_OPEN_CONVERSATIONS: Final = 1000
_UNANSWERED: Final = 8
_SECONDS_PER_MESSAGE: Final = 0.0005

WORKLOADS: Final[dict[str, Callable[[int, random.Random], Conversation]]] = {
    "n15": am_lifecycle,
    "mixed": mixed_sbi,
    "faulty": am_with_fault,
    "open": lambda number, dice: islice(am_lifecycle(number, dice), 1),
}


class Network:
    """One HTTP/2 connection for each pair of network functions. Two packets for each message."""

    def __init__(self, file: BinaryIO) -> None:
        self._sink = PcapWriter(file)
        self._wires: dict[tuple[Node, Node], Http2Writer] = {}
        self._time = START

    def request(self, call: Call) -> int:
        wire = self._wires.get((call.client, call.server)) or self._connect(call)
        headers = {
            ":method": call.method,
            ":scheme": "http",
            ":authority": str(call.server.endpoint),
            ":path": call.path,
            "user-agent": call.client.agent,
            "accept": "application/json,application/problem+json",
        }
        stream = wire.new_stream()
        self._send(wire, CLIENT, stream, headers, call.body)
        return stream

    def answer(self, call: Call, stream: int) -> None:
        headers = {":status": str(call.status)}
        if call.location:
            headers["location"] = call.location
        self._send(self._wires[call.client, call.server], SERVER, stream, headers, call.answer)

    def _connect(self, call: Call) -> Http2Writer:
        source = Endpoint(call.client.address, 40000 + len(self._wires))
        wire = Http2Writer(self._sink, source, call.server.endpoint, self._time)
        self._wires[call.client, call.server] = wire
        return wire

    def _send(
        self, wire: Http2Writer, side: int, stream: int, headers: dict[str, str], body: object
    ) -> None:
        self._time += _SECONDS_PER_MESSAGE
        data = b"" if body is None else msgspec.json.encode(body)
        if data:
            headers |= {"content-type": "application/json", "content-length": str(len(data))}
        wire.send(side, stream, headers.items(), data, self._time)
        if not data:
            wire.tcp.acknowledge(1 - side, self._time)


def interleave(network: Network, conversations: Iterable[Conversation]) -> None:
    waiting = iter(conversations)
    idle = deque(islice(waiting, _OPEN_CONVERSATIONS))
    unanswered: deque[tuple[Conversation, Call, int]] = deque()
    while idle or unanswered:
        if idle and len(unanswered) < _UNANSWERED:
            conversation = idle.popleft()
            if call := next(conversation, None):
                unanswered.append((conversation, call, network.request(call)))
            else:
                idle.extend(islice(waiting, 1))
        else:
            conversation, call, stream = unanswered.popleft()
            network.answer(call, stream)
            # At a random place, so that the capture mixes all kinds of operation.
            idle.insert(hash((stream, len(idle))) % (len(idle) + 1), conversation)


def write_capture(workload: str, lifecycles: int, path: Path) -> None:
    dice = random.Random(0)
    conversations = (WORKLOADS[workload](number, dice) for number in range(1, lifecycles + 1))
    with path.open("wb") as file:
        interleave(Network(file), conversations)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write a capture for the benchmark.")
    parser.add_argument("workload", choices=WORKLOADS)
    parser.add_argument("lifecycles", type=int)
    parser.add_argument("path", type=Path)
    write_capture(**vars(parser.parse_args()))
