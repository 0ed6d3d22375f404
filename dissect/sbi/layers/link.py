"""Link layers, and the tags and labels between them and IP."""

from typing import Final

from dissect.sbi.layers.cursor import Cursor, Layer, Step
from dissect.sbi.layers.rare import rare_link

LINK_TYPES: Final = {
    0: Layer.LOOPBACK,
    1: Layer.ETHERNET,
    12: Layer.IP,  # 12 and 14 are raw IP as some systems number it
    14: Layer.IP,
    101: Layer.IP,
    108: Layer.LOOPBACK,
    113: Layer.SLL,
    117: Layer.PFLOG,
    219: Layer.MPLS,
    228: Layer.IP,
    229: Layer.IP,
    239: Layer.NFLOG,
    252: Layer.EXPORTED_PDU,
    276: Layer.SLL2,
}

ETHER_TYPES: Final = {
    0x0800: Layer.IP,
    0x86DD: Layer.IP,
    0x8100: Layer.VLAN,
    0x88A8: Layer.VLAN,
    0x9100: Layer.VLAN,
    0x9200: Layer.VLAN,
    0x8847: Layer.MPLS,
    0x8848: Layer.MPLS,
    0x6558: Layer.ETHERNET,
    0x8864: Layer.PPPOE,
    0x88BE: Layer.ERSPAN,  # on a GRE device that ends a mirror, Linux has taken off the GRE header
    0x22EB: Layer.ERSPAN,
    0x88E7: Layer.BACKBONE,
    0x8926: Layer.VN_TAG,
    0x893F: Layer.E_TAG,
    0x894F: Layer.NSH,
    0x0806: "ARP",
    0x88CC: "LLDP",
    0x88E5: "MACsec (encrypted)",
}

_PPP_PROTOCOLS: Final = {0x21: Layer.IP, 0x57: Layer.IP, 0x281: Layer.MPLS}
_NOT_IP: Final = "not IP"
_LONGEST_802_3_PAYLOAD: Final = 1500
_NFLOG_PAYLOAD: Final = 9


def ether_type(value: int) -> str:
    return ETHER_TYPES.get(value, Layer.SNAP if value <= _LONGEST_802_3_PAYLOAD else _NOT_IP)


def _typed_header(length: int, type_at: int) -> Step:
    """The step for a header of fixed length that holds an EtherType."""
    return lambda cursor: cursor.skip(length, ether_type(cursor.short(type_at)))


def _snap(cursor: Cursor) -> str:
    if not cursor.data.startswith(b"\xaa\xaa\x03\0\0\0", cursor.offset):
        return _NOT_IP
    return cursor.skip(8, ether_type(cursor.short(6)))


def _pppoe(cursor: Cursor) -> str:
    compressed = cursor.byte(6) & 1  # only the last byte of a protocol number is odd
    protocol = cursor.byte(6) if compressed else cursor.short(6)
    return cursor.skip(8 - compressed, _PPP_PROTOCOLS.get(protocol, _NOT_IP))


def _mpls(cursor: Cursor) -> str:
    """MPLS does not say what it carries, so that is told from the first bytes."""
    if not cursor.byte(2) & 1:
        return cursor.skip(4, Layer.MPLS)
    cursor.offset += 4
    version = cursor.byte(0) >> 4
    left = cursor.end - cursor.offset
    # A MAC address can begin with 4 or 6 too, so the length must fit as well.
    if version == 4 and _fills(cursor.short(2), left):
        return Layer.IP
    if version == 6 and _fills(cursor.short(4) + 40, left):
        return Layer.IP
    if version == 0 and cursor.short(16) in ETHER_TYPES:
        return cursor.skip(4, Layer.ETHERNET)  # a pseudowire's control word
    return Layer.ETHERNET if cursor.short(12) in ETHER_TYPES else Layer.IP


def _fills(length: int, room: int) -> bool:
    """Whether nothing but a check sequence or Ethernet padding would be left over."""
    return length in (room, room - 4) or 20 <= length <= room <= 50


def _nflog(cursor: Cursor) -> str:
    cursor.offset += 4
    while True:
        # Attributes are in the byte order of the capturing host, and their types are small.
        swapped = cursor.byte(2) != 0
        length = cursor.byte(0) | cursor.byte(1) << 8 if swapped else cursor.short(0)
        if cursor.byte(2 if swapped else 3) == _NFLOG_PAYLOAD:
            return cursor.skip(4, Layer.IP)
        if length < 4:
            return Layer.MALFORMED
        cursor.offset += (length + 3) & ~3


LINK_STEPS: Final[dict[str, Step]] = {
    Layer.ETHERNET: _typed_header(14, 12),
    Layer.SLL: _typed_header(16, 14),
    Layer.SLL2: _typed_header(20, 0),
    # The address family's number and byte order vary by system; IP's own version does not.
    Layer.LOOPBACK: lambda cursor: cursor.skip(4, Layer.IP),
    Layer.NFLOG: _nflog,
    Layer.PFLOG: lambda cursor: cursor.skip((cursor.byte(0) + 3) & ~3, Layer.IP),
    Layer.RARE_LINK: rare_link,
    Layer.VLAN: _typed_header(4, 2),
    Layer.VN_TAG: _typed_header(6, 4),
    Layer.E_TAG: _typed_header(8, 6),
    Layer.BACKBONE: lambda cursor: cursor.skip(4, Layer.ETHERNET),
    Layer.SNAP: _snap,
    Layer.PPPOE: _pppoe,
    Layer.MPLS: _mpls,
}
