"""One TCP connection.

A segment is delivered once the bytes before it are, and also the peer's bytes that it acknowledges.
So a response never overtakes its request, however a mirror port mixes the two directions.
"""

from collections import deque
from heapq import heappop, heappush
from math import inf
from typing import Final

from dissect.sbi import limits
from dissect.sbi.link import CUT_PACKET, HOLE, LIMIT, ONE_DIRECTION, UNKNOWN_LENGTH, Hole, Link
from dissect.sbi.packets import ACK, FIN, RST, SYN, Packet, Segment
from dissect.sbi.tcp.backlog import Backlog, Held, add_claim
from dissect.sbi.timeline import Waiter

MASK: Final = 0xFFFFFFFF
WINDOW: Final = 1 << 26
"""A sequence number further than this from the expected one is another connection's."""
_CONTROL: Final = SYN | FIN | RST
_OPENING_SEGMENTS: Final = 64
_HOLES_BEFORE_ABSENT: Final = 8


def distance(number: int, origin: int) -> int:
    """How far a sequence number is ahead of `origin`, or behind it if negative."""
    return ((number - origin + 0x80000000) & MASK) - 0x80000000


class Sender:
    """One side of a connection."""

    def __init__(self, side: int, time: float) -> None:
        self.side = side
        self.next = -1
        """The position of the next byte to deliver. Negative while unknown."""
        self.first_seq = -1
        """Of its SYN."""
        self.whole_until = time
        """The last time at which all that it had sent was in the capture."""
        self.seen = False
        self.absent = False
        """The capture lacks this direction, so nothing waits for it."""
        self.finished = False
        self.holes_unseen = 0
        """Holes since its last packet."""
        self.skipped = (0, 0)
        """The last hole that was given up on."""


class TcpConnection(Waiter):
    def __init__(self, link: Link) -> None:
        super().__init__(link.rank + 1)
        self.link = link
        self.timeline = link.timeline
        time = self.timeline.packet.time
        self.senders = [Sender(0, time), Sender(1, time)]
        self.closed_at = inf
        self._smooth = False
        """Nothing is held back, so a segment that is next in sequence can go straight through."""
        # Without a handshake, the first segment seen need not be the first one sent.
        self._opening: list[tuple[int, Segment, Packet, int]] | None = []
        self._backlogs: tuple[Backlog, Backlog] | None = None
        self._arrivals: deque[Held] | None = None
        self._held_bytes = 0
        self._latest_order = 0
        self._latest_time = -inf

    def accept(self, side: int, segment: Segment) -> bool:
        """Take the current packet's segment. False if it belongs to a new connection."""
        sender = self.senders[side]
        if (
            self._smooth
            and segment.seq == sender.next
            and not segment.flags & _CONTROL
            and not segment.missing
            and (self.senders[1 - side].next - segment.ack) & MASK < WINDOW
        ):
            sender.whole_until = self.timeline.packet.time
            payload = segment.payload
            if payload:
                sender.next += len(payload)
                self.link.reader.data(side, payload)
            return True
        if self._is_foreign(sender, segment):
            return False
        if segment.flags & SYN:
            sender.first_seq = segment.seq
            self.link.opener = 1 - side if segment.flags & ACK else side
        if self._opening is None:
            self._admit(sender, segment, self.timeline.packet, self.timeline.order)
            self._proceed(-inf)
        else:
            self._collect(self._opening, side, segment)
        return True

    def _is_foreign(self, sender: Sender, segment: Segment) -> bool:
        if segment.flags & SYN:
            if self.closed_at < inf and not segment.flags & ACK:
                return True
            if sender.first_seq >= 0:
                return segment.seq != sender.first_seq
            if self._opening is not None:
                return any(
                    side == sender.side and not 0 < distance(other.seq, segment.seq) < WINDOW
                    for side, other, _, _ in self._opening
                )
            return sender.seen and not 0 < distance(sender.next, segment.seq) < WINDOW
        if not segment.payload or not sender.seen:
            return False
        return abs(distance(segment.seq, sender.next)) > WINDOW

    def _collect(
        self, opening: list[tuple[int, Segment, Packet, int]], side: int, segment: Segment
    ) -> None:
        timeline = self.timeline
        opening.append((side, segment, timeline.packet, timeline.order))
        if (segment.flags & SYN and segment.flags & ACK) or len(opening) >= _OPENING_SEGMENTS:
            self._open()
            self._proceed(-inf)
            return
        timeline.wake_at(self, opening[0][2].time + limits.REORDER_WAIT)
        if segment.payload and not self.barrier:
            timeline.set_barrier(self, timeline.order)

    def _open(self) -> None:
        opening, self._opening = self._opening, None
        if opening is None:
            return
        for sender in self.senders:
            sender.next = _first_position(sender.side, [(item[0], item[1]) for item in opening])
        for side, segment, packet, order in opening:
            self._admit(self.senders[side], segment, packet, order)

    def _admit(self, sender: Sender, segment: Segment, packet: Packet, order: int) -> None:
        """Note what the segment proves, and put what it carries in the backlog."""
        flags, peer = segment.flags, self.senders[1 - sender.side]
        seq = segment.seq + 1 if flags & SYN else segment.seq
        ahead = distance(seq, sender.next)
        if sender.next < 0 or (abs(ahead) > WINDOW and not sender.seen):
            sender.next, ahead = seq, 0
        elif abs(ahead) > WINDOW:
            return
        sender.seen, sender.absent, sender.holes_unseen = True, False, 0
        self.link.blind[sender.side] = False
        start = sender.next + ahead
        if ahead > 0:
            add_claim(self._backlog(sender).sent, start, packet, order)
        needs = self._note_ack(peer, segment.ack, packet, order) if flags & ACK else -1
        size = len(segment.payload) + segment.missing
        end = start + size + (flags & FIN)
        if flags & RST:
            self._hold(sender, Held(start, start, needs, flags, b"", 0, packet, order))
        elif end > max(start, sender.next):
            held = Held(start, end, needs, flags, segment.payload, segment.missing, packet, order)
            self._hold(sender, held)
        elif size:
            self._note_repeat(sender, start, end, packet.time)
        elif ahead == 0 and self._backlogs is None:
            sender.whole_until = packet.time

    def _note_ack(self, peer: Sender, ack: int, packet: Packet, order: int) -> int:
        if peer.next < 0:
            peer.next = ack
        ahead = distance(ack, peer.next)
        if not 0 < ahead <= WINDOW:
            return -1
        add_claim(self._backlog(peer).acked, peer.next + ahead, packet, order)
        return peer.next + ahead

    def _note_repeat(self, sender: Sender, start: int, end: int, time: float) -> None:
        if max(start, sender.skipped[0]) < min(end, sender.skipped[1]):
            detail = "Missing bytes arrived too late to be decoded."
            self.link.reader.gap(sender.side, Hole(HOLE, detail, 0, time, time))
        else:
            self.timeline.stats.duplicates += 1

    def _backlog(self, sender: Sender) -> Backlog:
        if self._backlogs is None:
            self._backlogs = (Backlog(), Backlog())
        return self._backlogs[sender.side]

    def _hold(self, sender: Sender, held: Held) -> None:
        heappush(self._backlog(sender).segments, (held.start, held.order, held))
        if self._arrivals is None:
            self._arrivals = deque()
        self._arrivals.append(held)
        self._held_bytes += len(held.payload)
        self.timeline.held_bytes += len(held.payload)

    def _proceed(self, now: float) -> None:
        """Deliver all that is ready, giving up on the holes whose time has come by `now`."""
        timeline = self.timeline
        packet, order = timeline.packet, timeline.order
        deadline = inf
        while self._backlogs is not None:
            ready = self._next_ready()
            if ready is not None:
                self._deliver(ready)
                continue
            sender, deadline = self._first_hole()
            if deadline == inf:
                self._backlogs = self._arrivals = None
            elif deadline <= now or sender.absent:
                self._skip_hole(sender, HOLE)
            elif self._overfull():
                self._skip_hole(sender, LIMIT)
            else:
                break
        timeline.packet, timeline.order = packet, order
        self._settle(deadline)

    def _next_ready(self) -> Sender | None:
        """The side whose first held segment goes next."""
        best, best_order = None, 0
        waiting: list[tuple[int, int]] = []
        for sender in self.senders:
            head = self._backlog(sender).head()
            if head is None or head.start > sender.next:
                continue
            if head.needs > self.senders[1 - sender.side].next and not _is_stale(head, sender):
                waiting.append((head.order, sender.side))
            elif best is None or head.order < best_order:
                best, best_order = sender, head.order
        if len(waiting) == 2:
            # Each acknowledges the other, so the later is a retransmission with a newer ACK.
            return self.senders[max(waiting)[1]]
        return best

    def _first_hole(self) -> tuple[Sender, float]:
        first, second = self.senders
        one = self._backlog(first).deadline(first.next)
        other = self._backlog(second).deadline(second.next)
        if other < one or (second.absent and other < inf):
            return second, other
        return first, one

    def _overfull(self) -> bool:
        waiting = len(self._arrivals or ())
        for backlog in self._backlogs or ():
            waiting = max(waiting, len(backlog.sent), len(backlog.acked))
        return (
            waiting > limits.MAX_HELD_SEGMENTS
            or self._held_bytes > limits.MAX_HELD_BYTES
            or (self._held_bytes > 0 and self.timeline.held_bytes > limits.MAX_HELD_TOTAL)
        )

    def _deliver(self, sender: Sender) -> None:
        backlog = self._backlog(sender)
        held = heappop(backlog.segments)[2]
        held.delivered = True
        self._held_bytes -= len(held.payload)
        self.timeline.held_bytes -= len(held.payload)
        if _is_stale(held, sender):
            self.timeline.stats.duplicates += 1
            return
        if backlog.latest is None or held.order > backlog.latest.order:
            backlog.latest = held
        self._stamp(backlog.latest.packet, backlog.latest.order)
        known = sender.next - held.start
        sender.next = max(sender.next, held.end)
        sender.whole_until = time = held.packet.time
        backlog.drop_claims(sender.next)
        link = self.link
        if known < len(held.payload):
            link.reader.data(sender.side, held.payload[known:])
        cut = min(held.missing, len(held.payload) + held.missing - known)
        if cut > 0:
            detail = f"The snap length cut {cut} bytes from a packet."
            link.reader.gap(sender.side, Hole(CUT_PACKET, detail, cut, time, time))
        if held.flags & (FIN | RST):
            self._shut(sender, bool(held.flags & RST), time)

    def _stamp(self, packet: Packet, order: int) -> None:
        """Make `packet` the current one, but never let the connection's clock run backwards."""
        if order >= self._latest_order:
            self._latest_order, self._latest_time = order, packet.time
        else:
            packet = packet.at(self._latest_time)
        self.timeline.packet, self.timeline.order = packet, self._latest_order

    def _shut(self, sender: Sender, reset: bool, time: float) -> None:
        self.link.reader.shut(sender.side, reset)
        sender.finished = True
        peer = self.senders[1 - sender.side]
        if reset or peer.finished or peer.absent:
            self.closed_at = min(self.closed_at, time)
        if peer.finished and not reset:
            self.link.finish()

    def _skip_hole(self, sender: Sender, kind: str) -> None:
        backlog = self._backlog(sender)
        end = backlog.hole_end()
        first = backlog.first_claim()
        backlog.drop_claims(end - 1)
        last = backlog.first_claim()
        assert first is not None and last is not None
        backlog.drop_claims(end)
        since = min(sender.whole_until, first.packet.time)
        until = max(sender.whole_until, last.packet.time)
        length = end - sender.next
        sender.skipped, sender.next = (sender.next, end), end
        sender.holes_unseen += 1
        detail = f"{length} bytes of the connection are not in the capture."
        if not sender.seen or sender.holes_unseen > _HOLES_BEFORE_ABSENT:
            sender.absent = self.link.blind[sender.side] = True
            sender.whole_until = max(since, until - limits.REORDER_WAIT)
            kind, detail = ONE_DIRECTION, "Only one direction of the connection is in the capture."
        elif kind == LIMIT:
            detail = f"Too much data was waiting behind a hole of {length} bytes."
        self._stamp(last.packet, first.order)
        self.link.reader.gap(sender.side, Hole(kind, detail, length, since, until))

    def _settle(self, deadline: float) -> None:
        """Set the alarm and the barrier for whatever is still held."""
        barrier, time = 0, inf
        if self._backlogs is None:
            for sender in self.senders:
                if sender.next > MASK:
                    sender.next &= MASK
                    sender.skipped = (0, 0)
        else:
            barrier, time = self._oldest_waiting()
        self._smooth = not barrier and self.senders[0].seen and self.senders[1].seen
        if self.senders[0].holes_unseen or self.senders[1].holes_unseen:
            self._smooth = False
        self.link.delivered_until = time
        if not barrier:
            deadline = self.closed_at + limits.CLOSED_LINGER
        self.timeline.wake_at(self, deadline)
        self.timeline.set_barrier(self, barrier)

    def _oldest_waiting(self) -> tuple[int, float]:
        arrivals = self._arrivals
        while arrivals and arrivals[0].delivered:
            arrivals.popleft()
        waiting = [(arrivals[0].order, arrivals[0].packet.time)] if arrivals else []
        for backlog in self._backlogs or ():
            claim = backlog.first_claim()
            if claim is not None:
                waiting.append((claim.order, claim.packet.time))
        return min(waiting)

    def wake(self, now: float) -> None:
        self._open()
        self._proceed(now)

    def hurry(self) -> None:
        self.wake(inf)

    def heard_from(self, side: int) -> bool:
        return self.senders[side].seen or any(item[0] == side for item in self._opening or ())

    def report_jump(self, side: int) -> None:
        """The current packet is so far out of sequence that it starts a connection of its own."""
        detail = "The sequence numbers jump: much is missing, or a new connection's start is."
        since = min(sender.whole_until for sender in self.senders)
        hole = Hole(HOLE, detail, UNKNOWN_LENGTH, since, self.timeline.packet.time)
        if self.link.connection is not None:
            self.link.report(side, hole)
            self.link.report(1 - side, hole)

    def last_active(self) -> float:
        return max(self.senders[0].whole_until, self.senders[1].whole_until)


def _is_stale(held: Held, sender: Sender) -> bool:
    return held.end <= sender.next and not held.flags & RST


def _first_position(side: int, opening: list[tuple[int, Segment]]) -> int:
    """Where a side's bytes start, judged by a connection's first segments. -1 if they don't say."""
    sent: list[int] = []
    idle: list[int] = []
    acked: list[int] = []
    for sender, segment in opening:
        if segment.flags & SYN and (sender == side or segment.flags & ACK):
            return (segment.seq + 1) & MASK if sender == side else segment.ack
        if sender != side:
            if segment.flags & ACK and segment.ack:
                acked.append(segment.ack)
        elif segment.payload or segment.missing or segment.flags & FIN:
            sent.append(segment.seq)
        else:
            # Last resort, because a keep-alive probe is one byte behind.
            idle.append(segment.seq)
    numbers = sent + acked or idle
    if not numbers:
        return -1
    offsets = [distance(number, numbers[0]) for number in numbers]
    return (numbers[0] + min(offset for offset in offsets if offset > -WINDOW)) & MASK
