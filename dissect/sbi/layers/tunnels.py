"""Overlay networks and the encapsulations of mirror ports."""

from typing import Final

from dissect.sbi.layers.cursor import Cursor, Layer, Step
from dissect.sbi.layers.link import ETHER_TYPES, ether_type

UDP_TUNNELS: Final = {
    4754: Layer.GRE,
    4789: Layer.VXLAN,
    4790: Layer.VXLAN_GPE,
    6081: Layer.GENEVE,
    6635: Layer.MPLS,
    8472: Layer.VXLAN,  # Linux's default, used by Flannel and Cilium
    37008: Layer.TZSP,
}

# VXLAN-GPE and NSH number what they carry alike.
_NEXT_PROTOCOLS: Final = {1: Layer.IP, 2: Layer.IP, 3: Layer.ETHERNET, 4: Layer.NSH, 5: Layer.MPLS}

_GRE_CHECKSUM: Final = 0x80
_GRE_KEY: Final = 0x20
_GRE_SEQUENCE: Final = 0x10
_ERSPAN_I_OR_II: Final = 0x88BE


def looks_like_vxlan(cursor: Cursor) -> bool:
    """Mirrors often use a port of their own."""
    return (
        cursor.data.startswith(b"\x08\0\0\0", cursor.offset)
        and len(cursor.data) >= cursor.offset + 22
        and cursor.byte(7) == 0
        and cursor.short(20) in ETHER_TYPES
    )


def _gre(cursor: Cursor) -> str:
    flags, protocol = cursor.byte(0), cursor.short(2)
    cursor.offset += 4 + 4 * (flags & (_GRE_CHECKSUM | _GRE_KEY | _GRE_SEQUENCE)).bit_count()
    if protocol == _ERSPAN_I_OR_II and not flags & _GRE_SEQUENCE:
        return Layer.ETHERNET  # type I has no header of its own, and no sequence number
    return ether_type(protocol)


def _erspan(cursor: Cursor) -> str:
    if cursor.byte(0) >> 4 != 2:  # version 2 is type III
        return cursor.skip(8, Layer.ETHERNET)
    field = cursor.short(10)
    has_subheader, frame_type = field & 1, field >> 10 & 0x1F
    return cursor.skip(20 if has_subheader else 12, Layer.IP if frame_type == 2 else Layer.ETHERNET)


def _vxlan_gpe(cursor: Cursor) -> str:
    names_protocol = cursor.byte(0) & 0x04
    return cursor.skip(8, _next_protocol(cursor) if names_protocol else Layer.ETHERNET)


def _nsh(cursor: Cursor) -> str:
    return cursor.skip((cursor.byte(1) & 0x3F) * 4, _next_protocol(cursor))


def _next_protocol(cursor: Cursor) -> str:
    return _NEXT_PROTOCOLS.get(cursor.byte(3), "not IP")


def _geneve(cursor: Cursor) -> str:
    return cursor.skip(8 + (cursor.byte(0) & 0x3F) * 4, ether_type(cursor.short(2)))


def _tzsp(cursor: Cursor) -> str:
    if cursor.byte(0) != 1 or cursor.short(2) != 1:  # version 1, carrying Ethernet
        return "UDP"
    cursor.offset += 4
    while (tag := cursor.byte(0)) != 1:  # tag 1 ends the list, and tag 0 is padding
        cursor.offset += 2 + cursor.byte(1) if tag else 1
    return cursor.skip(1, Layer.ETHERNET)


TUNNEL_STEPS: Final[dict[str, Step]] = {
    Layer.GRE: _gre,
    Layer.ERSPAN: _erspan,
    Layer.VXLAN: lambda cursor: cursor.skip(8, Layer.ETHERNET),
    Layer.VXLAN_GPE: _vxlan_gpe,
    Layer.NSH: _nsh,
    Layer.GENEVE: _geneve,
    Layer.TZSP: _tzsp,
}
