"""Finds each segment's connection, and forgets connections that are over."""

from collections.abc import Callable
from math import inf
from typing import Final

from dissect.sbi import limits
from dissect.sbi.link import LIMIT, Link, Reader
from dissect.sbi.packets import ACK, RST, SYN, Segment
from dissect.sbi.tcp.connection import MASK, TcpConnection, distance
from dissect.sbi.timeline import BY_END, BY_LAST_HURRY, Timeline

_IN_FLIGHT: Final = 1 << 16


class _Tracked(TcpConnection):
    """A connection that knows its place in the table."""

    def __init__(self, link: Link, table: "ConnectionTable", first: Segment) -> None:
        super().__init__(link)
        self.table = table
        self.flows: list[bytes] = []
        self.first_ack = first.ack if first.flags & ACK else -1
        self.first_end = end_of(first)

    def wake(self, now: float) -> None:
        super().wake(now)
        if not self.barrier and self.closed_at + limits.CLOSED_LINGER <= now < inf:
            self.table.remove(self)


class ConnectionTable:
    def __init__(self, timeline: Timeline, new_reader: Callable[[Link], Reader]) -> None:
        self._timeline = timeline
        self._new_reader = new_reader
        self._flows: dict[bytes, tuple[_Tracked, int]] = {}
        self._connections: dict[int, _Tracked] = {}
        self._by_number: dict[int, _Tracked] = {}
        """By the sequence numbers that the first packet of the other direction should carry."""

    def accept(self, segment: Segment) -> None:
        found = self._flows.get(segment.flow)
        if found is not None:
            connection, side = found
            if connection.accept(side, segment):
                return
            self._replace(connection, side, segment)
        partner = self._partner(segment)
        if partner is not None:
            self._register(partner, segment.flow, 1)
            if partner.accept(1, segment):
                return
            self.remove(partner)
        if not segment.flags & RST:
            self._add(segment).accept(0, segment)

    def _replace(self, old: _Tracked, side: int, segment: Segment) -> None:
        """The ports are in use again, and the old connection's end may have been missed."""
        old.hurry()
        if not segment.flags & SYN:
            old.report_jump(side)
        self.remove(old)

    def _partner(self, segment: Segment) -> _Tracked | None:
        """The connection whose other direction this is, under other addresses (a sidecar)."""
        if not segment.flags & ACK:
            return None
        for number in (segment.ack, segment.seq):
            other = self._by_number.get(number)
            if (
                other is not None
                and not other.heard_from(1)
                and abs(distance(segment.ack, other.first_end)) < _IN_FLIGHT
                and (
                    other.first_ack < 0 or abs(distance(segment.seq, other.first_ack)) < _IN_FLIGHT
                )
                and _share_an_end(reverse(segment.flow), other.link.flow)
            ):
                return other
        return None

    def _add(self, segment: Segment) -> _Tracked:
        if len(self._connections) >= limits.MAX_CONNECTIONS:
            self._evict()
        link = Link(self._timeline, segment.flow)
        link.install(self._new_reader(link))
        connection = self._connections[link.id] = _Tracked(link, self, segment)
        self._register(connection, reverse(segment.flow), 1)
        self._register(connection, segment.flow, 0)
        self._by_number[connection.first_ack] = self._by_number[connection.first_end] = connection
        self._timeline.stats.connections += 1
        return connection

    def _register(self, connection: _Tracked, flow: bytes, side: int) -> None:
        self._flows[flow] = (connection, side)
        connection.flows.append(flow)

    def _evict(self) -> None:
        """Drop a tenth of the connections: those that are closed or not HTTP, then the idlest."""
        ranked = sorted(self._connections.values(), key=_worth)
        for connection in ranked[: len(ranked) // 10 + 1]:
            connection.hurry()
            if _worth(connection)[0]:
                detail = f"Over {limits.MAX_CONNECTIONS} connections were open, so one was dropped."
                for side in (0, 1):
                    connection.link.blind[side] = True
                connection.link.complain(0, LIMIT, detail)
            self.remove(connection)

    def remove(self, connection: _Tracked) -> None:
        if self._connections.pop(connection.link.id, None) is None:
            return
        connection.hurry()
        connection.link.finish()
        connection.due = inf
        for flow in connection.flows:
            found = self._flows.get(flow)
            if found is not None and found[0] is connection:
                del self._flows[flow]
        for number in (connection.first_ack, connection.first_end):
            if self._by_number.get(number) is connection:
                del self._by_number[number]

    def finish(self) -> None:
        connections = list(self._connections.values())
        # Everything that was captured goes before anything is declared unanswered.
        for connection in connections:
            self._timeline.because(BY_LAST_HURRY, connection.rank)
            connection.hurry()
        for connection in connections:
            self._timeline.because(BY_END, connection.rank)
            self.remove(connection)


def _worth(connection: _Tracked) -> tuple[bool, float]:
    live_http = connection.link.connection is not None and connection.closed_at == inf
    return live_http, connection.last_active()


def end_of(segment: Segment) -> int:
    return (segment.seq + len(segment.payload) + segment.missing + bool(segment.flags & SYN)) & MASK


def reverse(flow: bytes) -> bytes:
    size = len(flow) // 2 - 2
    return flow[size:-4] + flow[:size] + flow[-2:] + flow[-4:-2]


def _share_an_end(one: bytes, other: bytes) -> bool:
    size = len(one) // 2 - 2
    same_source = one[:size] == other[:size] and one[-4:-2] == other[-4:-2]
    return same_source or (one[size:-4] == other[size:-4] and one[-2:] == other[-2:])
