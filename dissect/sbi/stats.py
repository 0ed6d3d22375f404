"""Counts of what a capture held, for its health report."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(slots=True)
class Stats:
    packets: int = 0
    tcp_segments: int = 0
    first_time: float | None = None
    last_time: float | None = None
    other_packets: Counter[str] = field(default_factory=Counter)
    """Packets that are not TCP, by protocol."""

    connections: int = 0
    """All TCP connections: `http2`, `http1`, `tls_undecrypted` and `other_tcp` together."""
    http2: int = 0
    http1: int = 0
    tls_undecrypted: int = 0
    tls_decrypted: int = 0
    """These are also counted under the protocol that they carry."""
    joined_late: int = 0
    """HTTP connections whose start is not in the capture."""

    exchanges: int = 0
    requests: int = 0
    unknown_header_messages: int = 0
    holes: int = 0
    """On connections that are, or may be, HTTP. So are `cut_packets`."""
    cut_packets: int = 0
    duplicates: int = 0
    """Segments, repeated or retransmitted, that brought nothing new."""

    @property
    def other_tcp(self) -> int:
        return self.connections - self.http2 - self.http1 - self.tls_undecrypted
