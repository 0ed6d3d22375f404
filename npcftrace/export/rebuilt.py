"""Associations in fresh HTTP/2 connections, which Wireshark decodes with no settings."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import BinaryIO, Final, NamedTuple

from dissect.sbi.messages import HTTP2, Connection, Endpoint, Message
from dissect.sbi.packets import Packet
from dissect.sbi.writer import CLIENT, SERVER, Http2Writer
from npcftrace.export.pcapng import PcapngWriter
from npcftrace.export.restore import restored_request, restored_response
from npcftrace.export.selection import comment_on
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg
from npcftrace.records import Finding
from npcftrace.text import printable

# Wireshark looks for HTTP/2 only on the ports that it takes for HTTP.
_HTTP_PORTS: Final = (80, 8080, 8088, 3128, 3132, 5985, 11371)
_ETHERNET: Final = 1


class _Half(NamedTuple):
    order: int
    side: int
    message: Message
    """For a request that was lost, its answer."""
    leg: Leg
    lifecycle: Lifecycle


def write_rebuilt(
    output: BinaryIO, lifecycles: Iterable[Lifecycle], findings: Iterable[Finding]
) -> int:
    """Returns the number of packets. The lifecycles must have kept their messages."""
    rebuilder = _Rebuilder(output, findings)
    halves = [half for lifecycle in lifecycles for half in _halves(lifecycle)]
    for half in sorted(halves, key=lambda half: (half.order, half.side)):
        rebuilder.write(half)
    return rebuilder.frames


def _halves(lifecycle: Lifecycle) -> Iterator[_Half]:
    for step in lifecycle.steps or ():
        for leg in step.operation.legs:
            first, response = leg.first_message, leg.exchange.response
            yield _Half(first.order, CLIENT, first, leg, lifecycle)
            if response is not None:
                yield _Half(max(first.order, response.order), SERVER, response, leg, lifecycle)


class _Rebuilder:
    def __init__(self, output: BinaryIO, findings: Iterable[Finding]) -> None:
        self.frames = 0
        self._writer = PcapngWriter(output)
        self._pending: list[Packet] = []
        self._wires: dict[Connection, Http2Writer] = {}
        self._streams: dict[Leg, int] = {}
        self._ports: dict[str, dict[int, int]] = defaultdict(dict)
        self._findings: dict[tuple[object, ...], list[str]] = defaultdict(list)
        for found in findings:
            place = (found.association, found.operation, found.file, found.frame)
            self._findings[place].append(comment_on(found))

    def write(self, half: _Half) -> None:
        _, side, message, leg, lifecycle = half
        wire = self._wire(leg.exchange.connection, message.time)
        if side == CLIENT:
            stream = self._streams[leg] = wire.new_stream()
            headers, body, remarks = restored_request(leg, lifecycle)
            if leg.exchange.response is None:
                remarks.append(f"The capture has no answer ({leg.exchange.outcome}).")
        else:
            stream = self._streams.pop(leg)
            headers, body, remarks = restored_response(leg, lifecycle, message)
        wire.send(side, stream, headers, body, message.time, split=False)
        subject = f"{lifecycle.key} {leg.type.name} {'request' if side == CLIENT else 'answer'}"
        comments = []
        if side == SERVER or leg.exchange.request is not None:
            subject += f", frame {message.frame} of {os.path.basename(message.file)}"
            place = (lifecycle.key, leg.type.name, message.file, message.frame)
            comments = self._findings.pop(place, [])
        self._flush([*comments, printable(" ".join([f"{subject}.", *remarks]))])

    def _wire(self, connection: Connection, time: float) -> Http2Writer:
        if connection not in self._wires:
            client, server = connection.client, self._decodable(connection.server)
            self._wires[connection] = Http2Writer(self._store, client, server, time)
            form = connection.protocol + (" in TLS" if connection.tls else "")
            was = "" if form == HTTP2 else f", which was {form}"
            self._flush([f"Rebuilt from the connection {client} to {connection.server}{was}."])
        return self._wires[connection]

    def _decodable(self, server: Endpoint) -> Endpoint:
        """Servers at one address keep different ports while there are enough."""
        ports = self._ports[server.address]
        if server.port not in ports:
            free = [port for port in _HTTP_PORTS if port not in ports.values()] or _HTTP_PORTS
            ports[server.port] = server.port if server.port in free else free[0]
        return server._replace(port=ports[server.port])

    def _store(self, time: float, data: bytes) -> int:
        self.frames += 1
        self._pending.append(Packet(data, _ETHERNET, time, len(data), self.frames, ""))
        return self.frames

    def _flush(self, comments: list[str]) -> None:
        """The comments go on the last packet, which is where Wireshark shows a message."""
        for packet in self._pending:
            self._writer.add(packet, comments if packet.frame == self.frames else ())
        self._pending.clear()
