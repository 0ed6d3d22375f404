"""Decoding split by connection.

Each *share* sees every packet, decodes its own connections, and notes what its timeline is told,
with a *stamp*. Sorted by stamp, the notes of all shares are what a single timeline would have been
told, so a *playback* of them gives a listener the same events in the same order.
"""

from typing import Final

from mypy_extensions import mypyc_attr

from dissect.sbi.messages import Damage, Exchange, Listener
from dissect.sbi.packets import ACK, Segment
from dissect.sbi.stats import Stats
from dissect.sbi.tcp.table import end_of, reverse
from dissect.sbi.timeline import BY_PACKET, Timeline, Waiter

Stamp = tuple[int, float, int]

_MOST_FLOWS: Final = 400_000
"""Well above the connections that a dissector keeps, at two flows and two numbers each."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Share:
    """A subclass takes the notes. Share 0 also notes what belongs to no connection."""

    def __init__(self, index: int, count: int) -> None:
        self.index = index
        self._count = count
        self._connections = 0
        # By flow, and by first sequence numbers. What is in use is carried over from `_older`.
        self._owners: dict[bytes | int, int] = {}
        self._older: dict[bytes | int, int] = {}

    def owns(self, segment: Segment) -> bool:
        owner = self._owners.get(segment.flow)
        return (self._assign(segment) if owner is None else owner) == self.index

    def _assign(self, segment: Segment) -> int:
        """In turn. Behind a sidecar, only sequence numbers tie the two directions together."""
        keys: list[bytes | int] = [segment.flow, reverse(segment.flow)]
        known = keys + ([segment.ack, segment.seq] if segment.flags & ACK else [])
        owners = (
            table[key] for key in known for table in (self._owners, self._older) if key in table
        )
        owner = next(owners, None)
        if owner is None:
            owner = self._connections % self._count
            self._connections += 1
            keys += [end_of(segment), segment.ack] if segment.flags & ACK else [end_of(segment)]
        if len(self._owners) >= _MOST_FLOWS:
            self._owners, self._older = {}, self._owners
        self._owners.update(dict.fromkeys(keys, owner))
        return owner

    def note_request(self, stamp: Stamp, exchange: Exchange, order: int) -> None:
        raise NotImplementedError

    def note_exchange(self, stamp: Stamp, exchange: Exchange) -> None:
        raise NotImplementedError

    def note_damage(self, stamp: Stamp, damage: Damage) -> None:
        raise NotImplementedError

    def note_barrier(self, stamp: Stamp, rank: int, order: int) -> None:
        raise NotImplementedError

    def note_tick(self, stamp: Stamp, time: float) -> None:
        raise NotImplementedError


class Journal(Timeline):
    """A timeline that holds nothing back, because the playback will."""

    def __init__(self, share: Share, stats: Stats) -> None:
        super().__init__(Listener(), stats)
        self._share = share

    def _stamp(self) -> Stamp:
        packets = self.stats.packets
        return self.cause if self.cause[0] == packets else (packets, BY_PACKET, 0)

    def request(self, exchange: Exchange, order: int) -> None:
        self.stats.requests += 1
        self._share.note_request(self._stamp(), exchange, order)

    def exchange(self, exchange: Exchange) -> None:
        self.stats.exchanges += 1
        self._share.note_exchange(self._stamp(), exchange)

    def damage(self, damage: Damage) -> None:
        if damage.client is not None or self._share.index == 0:
            self._share.note_damage(self._stamp(), damage)

    def set_barrier(self, waiter: Waiter, order: int) -> None:
        if order != waiter.barrier:
            self._share.note_barrier(self._stamp(), waiter.rank, order)
            super().set_barrier(waiter, order)

    def tick(self, time: float) -> None:
        if self._share.index == 0:
            self._share.note_tick(self._stamp(), time)


class Playback(Timeline):
    def __init__(self, listener: Listener) -> None:
        super().__init__(listener, Stats())
        self._waiters: dict[int, Waiter] = {}

    def barrier(self, rank: int, order: int) -> None:
        waiter = self._waiters.pop(rank, None) or Waiter(rank)
        if order:
            self._waiters[rank] = waiter
        self.set_barrier(waiter, order)

    def tick_after(self, packets: int, time: float) -> None:
        self.order = packets
        self.tick(time)
