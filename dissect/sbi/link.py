"""Where TCP meets the protocol above it.

The two *sides* of a connection are 0 and 1, in no particular order. A *reader* is fed each side's
bytes in sequence, with a *hole* wherever some are missing.
"""

from dataclasses import dataclass
from math import inf
from typing import Final

from dissect.sbi.layers import endpoints
from dissect.sbi.limits import DAMAGE_PERIOD
from dissect.sbi.messages import HTTP2, Connection, Damage, Endpoint
from dissect.sbi.timeline import CLOCK_RESET, Timeline, Waiter

# Kinds of damage.
HOLE: Final = "hole"
CUT_PACKET: Final = "cut-packet"
ONE_DIRECTION: Final = "one-direction"
ENCRYPTED: Final = "encrypted"
SKIPPED: Final = "skipped-bytes"
MALFORMED: Final = "malformed-http"
LIMIT: Final = "limit"

UNKNOWN_LENGTH: Final = -1


@dataclass(slots=True)
class Hole:
    kind: str
    detail: str
    length: int
    since: float
    until: float
    reported: bool = False


class Reader:
    """Reads one connection. This base ignores it."""

    def data(self, side: int, data: bytes) -> None:
        """The next bytes that `side` sent."""

    def gap(self, side: int, hole: Hole) -> None:
        """The next bytes are missing. A reader that cares passes the hole to `Link.report`."""

    def shut(self, side: int, reset: bool) -> None:
        """`side` sent FIN or RST."""

    def expire(self, now: float) -> None:
        """The alarm that it set with `Link.wake_after` is due."""

    def hurry(self) -> None:
        """It must lift the link's barrier."""

    def finish(self) -> None:
        """Nothing more will come."""


IGNORE: Final = Reader()


class Link(Waiter):
    """What all readers of one connection share."""

    def __init__(self, timeline: Timeline, flow: bytes) -> None:
        super().__init__(2 * timeline.order)
        self.timeline = timeline
        self.id = timeline.order
        self.flow = flow
        """As side 0 sends it."""
        self.opener = -1
        """The side that sent SYN, if the handshake was seen."""
        self.reader = IGNORE
        self.plain = IGNORE
        """The reader of the plaintext: `reader` itself unless there is TLS."""
        self.tls = False
        self.connection: Connection | None = None
        self.blind = [True, True]
        """Whether a side's packets are missing from the capture altogether."""
        self.hidden_until = [-inf, -inf]
        """The last time at which a side may have sent a message unseen."""
        self.delivered_until = inf
        """The time of the oldest segment that TCP still holds back."""
        self._covered_until = -inf
        self._woken = -inf
        self._waking = False

    def install(self, reader: Reader) -> None:
        self.plain = reader
        if not self.tls:
            self.reader = reader

    def ends(self, client: int) -> tuple[Endpoint, Endpoint]:
        first, second = endpoints(self.flow)
        return (second, first) if client == 1 else (first, second)

    def identify(self, protocol: str, client: int, joined_late: bool) -> Connection:
        stats = self.timeline.stats
        if protocol == HTTP2:
            stats.http2 += 1
        else:
            stats.http1 += 1
        stats.joined_late += joined_late
        source, target = self.ends(client)
        self.connection = Connection(self.id, source, target, protocol, self.tls, joined_late)
        return self.connection

    def report(self, side: int, hole: Hole, hides_messages: bool = True) -> None:
        if hides_messages:
            self.hidden_until[side] = max(self.hidden_until[side], hole.until)
        if hole.reported:
            return
        hole.reported = True
        until = hole.until
        if hole.kind == HOLE:
            self.timeline.stats.holes += 1
        elif hole.kind == CUT_PACKET:
            self.timeline.stats.cut_packets += 1
        elif hole.kind in (ONE_DIRECTION, ENCRYPTED):
            # These last. Reporting ahead covers every packet without a report for each.
            if until <= self._covered_until:
                return
            until = self._covered_until = until + DAMAGE_PERIOD
        self._emit(hole.kind, hole.detail, hole.since, until, hides_messages)

    def complain(self, side: int, kind: str, detail: str, hides_messages: bool = True) -> None:
        """Report damage to the current packet."""
        time = self.timeline.packet.time
        self.report(side, Hole(kind, detail, UNKNOWN_LENGTH, time, time), hides_messages)

    def _emit(self, kind: str, detail: str, since: float, until: float, hides: bool) -> None:
        timeline, connection = self.timeline, self.connection
        ends = (connection.client, connection.server) if connection else self.ends(self.opener)
        packet = timeline.packet
        timeline.damage(
            Damage(
                kind, detail, packet.frame, packet.file, timeline.order, since, until, hides, *ends
            )
        )

    def wake_after(self, time: float) -> None:
        # Whole seconds, so that a reader looks through its streams once a second at most.
        if self._waking or self._woken - time < CLOCK_RESET:
            time = max(time, self._woken)
        self.timeline.wake_at(self, time // 1 + 1)

    def wake(self, now: float) -> None:
        self._woken, self._waking = now, True
        self.plain.expire(min(now, self.delivered_until))
        self._waking = False

    def hurry(self) -> None:
        self.plain.hurry()

    def finish(self) -> None:
        self.reader.finish()
        self.reader = self.plain = IGNORE
