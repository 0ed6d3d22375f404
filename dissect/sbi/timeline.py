"""The capture's clock, and the queue that keeps events in capture order.

A connection that waits for a missing segment holds a *barrier* at its oldest undelivered packet.
Events of later packets, from any connection, wait behind it. Otherwise a listener would see an
effect on one connection before its cause on another.
"""

from heapq import heappop, heappush
from math import inf
from typing import Final

from dissect.sbi.limits import MAX_BARRIER_PACKETS
from dissect.sbi.messages import Damage, Exchange, Listener
from dissect.sbi.outbox import Outbox
from dissect.sbi.packets import Packet
from dissect.sbi.stats import Stats

_REQUEST: Final = 0
_EXCHANGE: Final = 1
_TICK: Final = 2
CLOCK_RESET: Final = 60.0

# What sets off events between two packets, in the order in which it does. An alarm is its time.
BY_PACKET: Final = -3.0
BY_RELIEF: Final = -2.0
BY_FILE: Final = -1.0
BY_TICK: Final = 1e300
BY_LAST_HURRY: Final = 2e300
BY_END: Final = 3e300


class Waiter:
    """Something that sets alarms and barriers."""

    def __init__(self, rank: int) -> None:
        self.rank = rank
        """Its own, and the same however the connections are shared out. It breaks ties."""
        self.due = inf
        self.barrier = 0

    def wake(self, now: float) -> None:
        """Its alarm is due."""

    def hurry(self) -> None:
        """Too much is queued behind its barrier, which it must now lift."""


class Timeline:
    def __init__(self, listener: Listener, stats: Stats) -> None:
        self.outbox = Outbox(listener)
        self.stats = stats
        # The packet being decoded. While held segments are delivered, it is an earlier one.
        self.packet = Packet(b"", 0, 0.0, 0, 0, "")
        self.order = 0
        self.held_bytes = 0
        self.relieve_at = inf
        """The position at which the oldest barrier has stood too long."""
        self.cause = (0, BY_PACKET, 0)
        """What last set off events after a packet: its position, a `BY_`, and a tiebreak."""
        # `advance` has nothing to do for a time in this range.
        self.quiet_from = inf
        self.quiet_until = -inf
        self._second = -inf
        self._serial = 0
        self._alarms: list[tuple[float, int, int, Waiter]] = []
        self._barriers: list[tuple[int, int, Waiter]] = []
        self._queue: list[tuple[int, int, int, Exchange | None, float]] = []

    def advance(self, time: float) -> None:
        alarms = self._alarms
        while alarms and alarms[0][0] <= time:
            due, rank, _, waiter = heappop(alarms)
            if waiter.due == due:
                waiter.due = inf
                self.because(due, rank)
                # Its own time, not the packet's: what other connections do must not matter.
                waiter.wake(due)
        if time >= self._second + 1 or time < self._second - CLOCK_RESET:
            self._second = time // 1
            self.because(BY_TICK)
            self.tick(time)
        self.quiet_from = self._second - CLOCK_RESET
        self.quiet_until = min(self._second + 1, alarms[0][0] if alarms else inf)

    def because(self, cause: float, tiebreak: int = 0) -> None:
        # An alarm may set another whose time has already passed.
        self.cause = max(self.cause, (self.stats.packets, cause, tiebreak))

    def wake_at(self, waiter: Waiter, due: float) -> None:
        """Set the waiter's one alarm, unless it is set to an earlier time."""
        if due < waiter.due:
            waiter.due = due
            self._serial += 1
            heappush(self._alarms, (due, waiter.rank, self._serial, waiter))
            self.quiet_until = min(self.quiet_until, due)

    def set_barrier(self, waiter: Waiter, order: int) -> None:
        """Hold back events from packet `order` on. Zero lifts the barrier."""
        if order == waiter.barrier:
            return
        waiter.barrier = order
        barriers = self._barriers
        if order:
            self._serial += 1
            heappush(barriers, (order, self._serial, waiter))
        while barriers and barriers[0][2].barrier != barriers[0][0]:
            heappop(barriers)
        self.relieve_at = barriers[0][0] + MAX_BARRIER_PACKETS if barriers else inf
        queue = self._queue
        while queue and (not barriers or queue[0][0] < barriers[0][0]):
            _, _, kind, exchange, time = heappop(queue)
            self._deliver(kind, exchange, time)

    def relieve(self) -> None:
        while self.order >= self.relieve_at:
            order, _, waiter = self._barriers[0]
            self.because(BY_RELIEF, order)
            waiter.hurry()

    def tick(self, time: float) -> None:
        self._post(self.order, _TICK, None, time)

    def request(self, exchange: Exchange, order: int) -> None:
        self.stats.requests += 1
        if self._barriers:
            self._post(order, _REQUEST, exchange, 0.0)
        else:
            self.outbox.put(exchange, False)

    def exchange(self, exchange: Exchange) -> None:
        self.stats.exchanges += 1
        if self._barriers:
            self._post(exchange.end_order, _EXCHANGE, exchange, 0.0)
        else:
            self.outbox.put(exchange, True)

    def damage(self, damage: Damage) -> None:
        # Never queued: the sooner a listener knows, the less it can wrongly conclude.
        self.outbox.damage(damage)

    def _post(self, order: int, kind: int, exchange: Exchange | None, time: float) -> None:
        if self._barriers:
            self._serial += 1
            heappush(self._queue, (order, self._serial, kind, exchange, time))
        else:
            self._deliver(kind, exchange, time)

    def _deliver(self, kind: int, exchange: Exchange | None, time: float) -> None:
        if exchange is None:
            self.outbox.tick(time)
        else:
            self.outbox.put(exchange, kind == _EXCHANGE)
