"""Finds the TCP segment in a packet."""

import struct
from collections import Counter
from ipaddress import ip_address
from typing import Final

from dissect.sbi.layers import internet, link
from dissect.sbi.layers.cursor import Cursor, Layer
from dissect.sbi.layers.exported import ExportedPdus
from dissect.sbi.layers.fragments import Fragments
from dissect.sbi.layers.tunnels import TUNNEL_STEPS
from dissect.sbi.messages import Endpoint
from dissect.sbi.octets import u16, u32
from dissect.sbi.packets import Packet, Segment

MAX_LAYERS: Final = 32

_ETHERNET: Final = 1
_SLL: Final = 113
_SLL2: Final = 276
_TCP: Final = 6
_SMALLEST_FAST: Final = 54
"""Ethernet, IPv4 and TCP, each with its shortest header."""


def endpoints(flow: bytes) -> tuple[Endpoint, Endpoint]:
    """The source and the destination."""
    size = (len(flow) - 4) // 2
    source_port, destination_port = struct.unpack_from("!HH", flow, 2 * size)
    return (
        Endpoint(str(ip_address(flow[:size])), source_port),
        Endpoint(str(ip_address(flow[size : 2 * size])), destination_port),
    )


def _plain_segment(data: bytes, link_type: int) -> Segment | None:
    """A short cut for nearly all packets: whole, not tunnelled, and with no IP options."""
    size = len(data)
    if size < _SMALLEST_FAST:
        return None
    if link_type == _SLL2:
        kind, ip = u16(data, 0), 20
    elif link_type in (_ETHERNET, _SLL):
        ip = 14 if link_type == _ETHERNET else 16
        kind = u16(data, ip - 2)
        while kind in (0x8100, 0x88A8) and ip < 22:  # a VLAN tag only shifts all that follows
            kind, ip = u16(data, ip + 2), ip + 4
    else:
        return None
    if kind == 0x0800 and data[ip] == 0x45 and not u16(data, ip + 6) & 0x3FFF:
        protocol, addresses, tcp, end = data[ip + 9], ip + 12, ip + 20, ip + u16(data, ip + 2)
    elif kind == 0x86DD and data[ip] >> 4 == 6:
        protocol, addresses, tcp, end = data[ip + 6], ip + 8, ip + 40, ip + 40 + u16(data, ip + 4)
    else:
        return None
    if protocol != _TCP or not tcp + 20 <= end <= size:
        return None
    start = tcp + (data[tcp + 12] >> 4) * 4
    if not tcp + 20 <= start <= end:
        return None
    flow = data[addresses : tcp + 4]  # the addresses and the ports lie side by side
    return Segment(flow, u32(data, tcp + 4), u32(data, tcp + 8), data[tcp + 13], data[start:end])


class LayerDecoder:
    def __init__(self) -> None:
        self.other: Counter[str] = Counter()
        """Packets that held no TCP, by what they held."""
        self._fragments = Fragments()
        self._steps = {
            **link.LINK_STEPS,
            **internet.INTERNET_STEPS,
            **TUNNEL_STEPS,
            Layer.FRAGMENT: self._fragments.step,
            Layer.EXPORTED_PDU: ExportedPdus().step,
        }

    def segment(self, packet: Packet) -> Segment | None:
        """Never raises, whatever the packet holds."""
        return _plain_segment(packet.data, packet.link_type) or self._walk(packet)

    def _walk(self, packet: Packet) -> Segment | None:
        cursor = Cursor(packet)
        layer = link.LINK_TYPES.get(packet.link_type, Layer.RARE_LINK)
        try:
            for _ in range(MAX_LAYERS):
                step = self._steps.get(layer)
                if step is None:
                    break
                layer = step(cursor)
            else:
                layer = "too deeply nested"
        except (IndexError, struct.error):
            cut = packet.wire_length > len(packet.data)
            layer = "cut within the headers" if cut else Layer.MALFORMED
        if cursor.segment is None:
            self.other[layer] += 1
        return cursor.segment
