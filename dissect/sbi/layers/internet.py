"""IPv4, IPv6, TCP and UDP."""

from struct import Struct
from typing import Final

from dissect.sbi.layers.cursor import Cursor, Layer, Step
from dissect.sbi.layers.tunnels import UDP_TUNNELS, looks_like_vxlan
from dissect.sbi.packets import Segment

_PROTOCOLS: Final = {
    0: Layer.IPV6_OPTIONS,
    4: Layer.IP,
    6: Layer.TCP,
    17: Layer.UDP,
    41: Layer.IP,
    43: Layer.IPV6_ROUTING,
    44: Layer.IPV6_FRAGMENT,
    47: Layer.GRE,
    51: Layer.AUTHENTICATION,
    60: Layer.IPV6_OPTIONS,
    137: Layer.MPLS,
    143: Layer.ETHERNET,
    1: "ICMP",
    58: "ICMP",
    2: "IGMP",
    50: "IPsec (encrypted)",
    132: "SCTP",
}
# GTP-U is not opened: it carries subscribers' own traffic, never the SBI.
_UDP_SERVICES: Final = {
    53: "DNS",
    2123: "GTP-C",
    2152: "GTP-U",
    4500: "IPsec (encrypted)",
    5060: "SIP",
    8805: "PFCP",
    51820: "WireGuard (encrypted)",
    51871: "WireGuard (encrypted)",
}

_IPV4: Final = Struct("!BxHHHxB2x8s")
_IPV6: Final = Struct("!4xHBx32s")
_IPV6_FRAGMENT: Final = Struct("!BxHI")
_SEGMENT_ROUTING: Final = 4
_LAST_SEGMENT: Final = Struct("!8x16s")
_TCP: Final = Struct("!4sIIBB")


def ip_protocol(number: int) -> str:
    return _PROTOCOLS.get(number) or f"IP protocol {number}"


def _ip(cursor: Cursor) -> str:
    version = cursor.byte(0) >> 4
    if version == 4:
        return _ipv4(cursor)
    return _ipv6(cursor) if version == 6 else "not IP"


def _ipv4(cursor: Cursor) -> str:
    first, length, identification, fragment, protocol, cursor.addresses = _IPV4.unpack_from(
        cursor.data, cursor.offset
    )
    header = (first & 0x0F) * 4
    if header < 20 or 0 < length < header:
        return Layer.MALFORMED
    if length:  # segmentation offload leaves it 0 for the network card to fill in
        cursor.end_after(length)
    if fragment & 0x3FFF:
        position = (fragment & 0x1FFF) * 8
        cursor.fragment = identification, protocol, position, bool(fragment & 0x2000)
        return cursor.skip(header, Layer.FRAGMENT)
    return cursor.skip(header, ip_protocol(protocol))


def _ipv6(cursor: Cursor) -> str:
    length, protocol, cursor.addresses = _IPV6.unpack_from(cursor.data, cursor.offset)
    if length:  # 0 in a jumbogram and with segmentation offload
        cursor.end_after(40 + length)
    return cursor.skip(40, ip_protocol(protocol))


def _ipv6_options(cursor: Cursor) -> str:
    return cursor.skip(8 + cursor.byte(1) * 8, ip_protocol(cursor.byte(0)))


def _ipv6_routing(cursor: Cursor) -> str:
    """With segments left, the destination is a waypoint. The list starts with the real one."""
    if cursor.byte(2) == _SEGMENT_ROUTING and cursor.byte(3) and len(cursor.addresses) == 32:
        (destination,) = _LAST_SEGMENT.unpack_from(cursor.data, cursor.offset)
        cursor.addresses = cursor.addresses[:16] + destination
    return _ipv6_options(cursor)


def _ipv6_fragment(cursor: Cursor) -> str:
    protocol, field, identification = _IPV6_FRAGMENT.unpack_from(cursor.data, cursor.offset)
    cursor.fragment = identification, protocol, field & 0xFFF8, bool(field & 1)
    return cursor.skip(8, Layer.FRAGMENT)


def _authentication(cursor: Cursor) -> str:
    return cursor.skip(8 + cursor.byte(1) * 4, ip_protocol(cursor.byte(0)))


def _tcp(cursor: Cursor) -> str:
    ports, seq, ack, words, flags = _TCP.unpack_from(cursor.data, cursor.offset)
    start = cursor.offset + (words >> 4) * 4
    if words < 0x50 or start > cursor.end:
        return Layer.MALFORMED
    payload = cursor.data[start:]
    missing = cursor.end - start - len(payload)
    cursor.segment = Segment(cursor.addresses + ports, seq, ack, flags, payload, missing)
    return Layer.DONE


def _udp(cursor: Cursor) -> str:
    source, destination = cursor.short(0), cursor.short(2)
    cursor.offset += 8
    # A tunnel's source port is a hash, which may equal the port of any service.
    known = UDP_TUNNELS.get(destination) or _UDP_SERVICES.get(destination)
    if known:
        return known
    return Layer.VXLAN if looks_like_vxlan(cursor) else _UDP_SERVICES.get(source, "UDP")


INTERNET_STEPS: Final[dict[str, Step]] = {
    Layer.IP: _ip,
    Layer.IPV6_OPTIONS: _ipv6_options,
    Layer.IPV6_ROUTING: _ipv6_routing,
    Layer.IPV6_FRAGMENT: _ipv6_fragment,
    Layer.AUTHENTICATION: _authentication,
    Layer.TCP: _tcp,
    Layer.UDP: _udp,
}
