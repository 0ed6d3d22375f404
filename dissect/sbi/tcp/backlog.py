"""What one side of a connection has sent that cannot be delivered yet.

A *position* is a sequence number that does not wrap.
"""

from collections import deque
from dataclasses import dataclass
from math import inf

from dissect.sbi.limits import REORDER_WAIT, RETRANSMIT_WAIT
from dissect.sbi.packets import Packet


@dataclass(slots=True)
class Held:
    start: int
    end: int
    needs: int
    """The position in the peer's bytes that this segment acknowledges."""
    flags: int
    payload: bytes
    missing: int
    packet: Packet
    order: int
    delivered: bool = False


@dataclass(slots=True)
class Claim:
    """A packet's proof that everything before `position` had been sent."""

    position: int
    packet: Packet
    order: int


class Backlog:
    def __init__(self) -> None:
        self.segments: list[tuple[int, int, Held]] = []
        """A heap by start, then by order."""
        self.sent: deque[Claim] = deque()
        """Claims by the side's own sequence numbers, in rising order."""
        self.acked: deque[Claim] = deque()
        """Claims by the peer's acknowledgements."""
        self.latest: Held | None = None
        """Of the segments delivered from here, the last in the capture."""

    def head(self) -> Held | None:
        return self.segments[0][2] if self.segments else None

    def drop_claims(self, through: int) -> None:
        for claims in (self.sent, self.acked):
            while claims and claims[0].position <= through:
                claims.popleft()

    def first_claim(self) -> Claim | None:
        if self.sent and self.acked:
            return self.sent[0] if self.sent[0].order < self.acked[0].order else self.acked[0]
        claims = self.sent or self.acked
        return claims[0] if claims else None

    def deadline(self, position: int) -> float:
        """When to stop waiting for the bytes at `position`. Infinite if none are missing."""
        if self.segments and self.segments[0][0] <= position:
            return inf
        deadline = self.sent[0].packet.time + RETRANSMIT_WAIT if self.sent else inf
        if self.acked:
            deadline = min(deadline, self.acked[0].packet.time + REORDER_WAIT)
        return deadline

    def hole_end(self) -> int:
        """Where the hole that is next in sequence ends."""
        claims = self.acked or self.sent
        if self.segments and self.segments[0][0] <= claims[-1].position:
            return self.segments[0][0]
        return claims[0].position


def add_claim(claims: deque[Claim], position: int, packet: Packet, order: int) -> None:
    if not claims or position > claims[-1].position:
        claims.append(Claim(position, packet, order))
