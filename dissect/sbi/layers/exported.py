"""Wireshark's exported PDUs: tags that name a protocol and two endpoints, then the payload."""

from collections import OrderedDict
from typing import Final

from dissect.sbi.layers.cursor import Cursor, Layer
from dissect.sbi.packets import ACK, PSH, Segment

MAX_EXPORTED_FLOWS: Final = 100_000

_PROTOCOL_TAGS: Final = (12, 13, 14)  # a dissector, a heuristic dissector, a dissector table
_ADDRESS_TAGS: Final = ((20, 21, 4), (22, 23, 16))  # source, destination, length
_PORT_TYPE: Final = 24
_SOURCE_PORT: Final = 25
_DESTINATION_PORT: Final = 26
_TCP_PORTS: Final = 2

_LOWER_LAYERS: Final = {
    "eth": Layer.ETHERNET,
    "eth_maybefcs": Layer.ETHERNET,
    "eth_withfcs": Layer.ETHERNET,
    "eth_withoutfcs": Layer.ETHERNET,
    "ip": Layer.IP,
    "ipv4": Layer.IP,
    "ipv6": Layer.IP,
    "tcp": Layer.TCP,
}
_STREAM_PROTOCOLS: Final = ("http", "tls", "ssl", "tcp.port")
_NAMES: Final = {"ngap": "NGAP", "pfcp": "PFCP", "diameter": "Diameter", "sip": "SIP"}


class ExportedPdus:
    """Makes up sequence numbers, so that the payloads of a flow form a TCP stream."""

    def __init__(self) -> None:
        self._next_seq: OrderedDict[bytes, int] = OrderedDict()

    def step(self, cursor: Cursor) -> str:
        tags = _read_tags(cursor)
        name = next((tags[tag] for tag in _PROTOCOL_TAGS if tag in tags), b"")
        protocol = name.rstrip(b"\0").decode("ascii", "replace")
        source, destination = _addresses(tags)
        cursor.addresses = source + destination
        if protocol in _LOWER_LAYERS:
            return _LOWER_LAYERS[protocol]
        over_tcp = int.from_bytes(tags.get(_PORT_TYPE, b""), "big") == _TCP_PORTS
        if not (protocol.startswith(_STREAM_PROTOCOLS) or (over_tcp and protocol in ("", "data"))):
            return _NAMES.get(protocol, "other exported PDUs")
        source_port, destination_port = _port(tags, _SOURCE_PORT), _port(tags, _DESTINATION_PORT)
        flow = source + destination + source_port + destination_port
        ack = self._next_seq.get(destination + source + destination_port + source_port, 1)
        payload = cursor.data[cursor.offset :]
        length = cursor.end - cursor.offset
        seq = self._advance(flow, length)
        cursor.segment = Segment(flow, seq, ack, ACK | PSH, payload, length - len(payload))
        return Layer.DONE

    def _advance(self, flow: bytes, length: int) -> int:
        seq = self._next_seq.pop(flow, 1)
        self._next_seq[flow] = (seq + length) & 0xFFFFFFFF
        if len(self._next_seq) > MAX_EXPORTED_FLOWS:
            self._next_seq.popitem(last=False)
        return seq


def _read_tags(cursor: Cursor) -> dict[int, bytes]:
    tags: dict[int, bytes] = {}
    while True:
        tag, length = cursor.short(0), cursor.short(2)
        cursor.offset += 4
        if tag == 0:
            return tags
        tags[tag] = cursor.data[cursor.offset : cursor.offset + length]
        cursor.offset += length


def _addresses(tags: dict[int, bytes]) -> tuple[bytes, bytes]:
    """An address that is left out becomes the unspecified address."""
    for source_tag, destination_tag, length in _ADDRESS_TAGS:
        if source_tag in tags or destination_tag in tags:
            return _field(tags, source_tag, length), _field(tags, destination_tag, length)
    return bytes(4), bytes(4)


def _port(tags: dict[int, bytes], tag: int) -> bytes:
    return _field(tags, tag, 2)


def _field(tags: dict[int, bytes], tag: int, length: int) -> bytes:
    return tags.get(tag, b"")[-length:].rjust(length, b"\0")
