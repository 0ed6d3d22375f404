"""What the steps of the layer decoder share.

A step reads one header at the cursor, moves past it, and returns the name of what follows. A name
that has no step ends the walk. A step may run off the end of the data: the decoder catches that.
"""

from collections.abc import Callable
from typing import Final

from dissect.sbi.packets import Packet, Segment


class Layer:
    """The names of the layers that have a step, and of two ways to end."""

    ETHERNET: Final = "Ethernet"
    SLL: Final = "SLL"
    SLL2: Final = "SLL2"
    LOOPBACK: Final = "loopback"
    NFLOG: Final = "NFLOG"
    PFLOG: Final = "pflog"
    RARE_LINK: Final = "rare link type"
    EXPORTED_PDU: Final = "exported PDU"
    VLAN: Final = "VLAN"
    VN_TAG: Final = "VN-Tag"
    E_TAG: Final = "E-Tag"
    BACKBONE: Final = "802.1ah"
    SNAP: Final = "SNAP"
    PPPOE: Final = "PPPoE"
    MPLS: Final = "MPLS"
    IP: Final = "IP"
    IPV6_OPTIONS: Final = "IPv6 options"
    IPV6_ROUTING: Final = "IPv6 routing"
    IPV6_FRAGMENT: Final = "IPv6 fragment"
    AUTHENTICATION: Final = "AH"
    FRAGMENT: Final = "fragment"
    TCP: Final = "TCP"
    UDP: Final = "UDP header"
    GRE: Final = "GRE"
    ERSPAN: Final = "ERSPAN"
    VXLAN: Final = "VXLAN"
    VXLAN_GPE: Final = "VXLAN-GPE"
    GENEVE: Final = "Geneve"
    NSH: Final = "NSH"
    TZSP: Final = "TZSP"

    DONE: Final = "done"
    MALFORMED: Final = "malformed"


class Cursor:
    __slots__ = ("addresses", "data", "end", "fragment", "offset", "packet", "segment")

    def __init__(self, packet: Packet) -> None:
        self.packet = packet
        self.data = packet.data
        self.offset = 0
        # Where the current layer ended on the wire. A cut packet's data stops before that.
        self.end = max(packet.wire_length, len(packet.data))
        self.addresses = b""
        # Identification, protocol, position in the datagram, and whether more follows.
        self.fragment = (0, 0, 0, False)
        self.segment: Segment | None = None

    def byte(self, at: int) -> int:
        return self.data[self.offset + at]

    def short(self, at: int) -> int:
        at += self.offset
        return self.data[at] << 8 | self.data[at + 1]

    def skip(self, length: int, layer: str) -> str:
        self.offset += length
        return layer

    def end_after(self, length: int) -> None:
        """Drops padding, check sequences and other trailers."""
        self.end = self.offset + length
        self.data = self.data[: self.end]


Step = Callable[[Cursor], str]
