"""Finds the TCP segment in a packet."""

import struct
from collections import Counter
from ipaddress import ip_address
from struct import Struct
from typing import Final

from dissect.sbi.layers import internet, link
from dissect.sbi.layers.cursor import Cursor, Layer
from dissect.sbi.layers.exported import ExportedPdus
from dissect.sbi.layers.fragments import Fragments
from dissect.sbi.layers.tunnels import TUNNEL_STEPS
from dissect.sbi.messages import Endpoint
from dissect.sbi.packets import Packet, Segment

MAX_LAYERS: Final = 32

# IPv4 with no options, then TCP: the addresses and ports lie side by side, and form the flow.
_IPV4_TCP: Final = "BxH2xHxB2x12sIIBB"
_IPV6_TCP: Final = Struct("!4xHBx36sIIBB")
_VLAN_TYPES: Final = frozenset({0x8100, 0x88A8})
_SLL2: Final = 276
# Link type: where the EtherType lies in its header, and that header's length.
_COMMON_LINKS: Final = {1: ("12xH", 14), 113: ("14xH", 16), _SLL2: ("H18x", 20)}
_FAST_PATHS: Final = {
    link_type: (Struct(f"!{head}{_IPV4_TCP}"), length)
    for link_type, (head, length) in _COMMON_LINKS.items()
}


def endpoints(flow: bytes) -> tuple[Endpoint, Endpoint]:
    """The source and the destination."""
    size = (len(flow) - 4) // 2
    source_port, destination_port = struct.unpack_from("!HH", flow, 2 * size)
    return (
        Endpoint(str(ip_address(flow[:size])), source_port),
        Endpoint(str(ip_address(flow[size : 2 * size])), destination_port),
    )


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
        data = packet.data
        size = len(data)
        fast = _FAST_PATHS.get(packet.link_type)
        if fast is None or size < fast[1] + 40:
            return self._walk(packet)
        ipv4, ip = fast
        tags = 0
        fields = ipv4.unpack_from(data)
        # Where the EtherType ends the link header, a VLAN tag only shifts all that follows.
        while (
            fields[0] in _VLAN_TYPES and packet.link_type != _SLL2 and tags < 8 and size >= ip + 44
        ):
            tags += 4
            ip += 4
            fields = ipv4.unpack_from(data, tags)
        kind, first, length, fragment, protocol, flow, seq, ack, words, flags = fields
        if kind == 0x0800 and first == 0x45 and not fragment & 0x3FFF:
            start = ip + 20 + (words >> 4) * 4
            end = ip + length
        elif kind == 0x86DD and first >> 4 == 6 and size >= ip + 60:
            length, protocol, flow, seq, ack, words, flags = _IPV6_TCP.unpack_from(data, ip)
            start = ip + 40 + (words >> 4) * 4
            end = ip + 40 + length
        else:
            return self._walk(packet)
        if protocol == 6 and words >= 0x50 and start <= end <= size:
            return Segment(flow, seq, ack, flags, data[start:end], 0)
        return self._walk(packet)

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
