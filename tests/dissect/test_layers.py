import itertools
import random
import struct

import pytest
from scapy.contrib.erspan import ERSPAN_II, ERSPAN_III, ERSPAN_PlatformSpecific
from scapy.contrib.geneve import GENEVE, GeneveOptions
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import ICMP, IP, TCP, UDP, IPOption_Router_Alert, fragment
from scapy.layers.inet6 import (
    IPv6,
    IPv6ExtHdrDestOpt,
    IPv6ExtHdrFragment,
    IPv6ExtHdrHopByHop,
    IPv6ExtHdrSegmentRouting,
    fragment6,
)
from scapy.layers.ipsec import AH
from scapy.layers.l2 import (
    GRE,
    LLC,
    SNAP,
    CookedLinux,
    CookedLinuxV2,
    Dot1AD,
    Dot1Q,
    Dot3,
    Ether,
    Loopback,
)
from scapy.layers.ppp import PPP, PPPoE
from scapy.layers.vxlan import VXLAN

from dissect.sbi.layers import LayerDecoder, endpoints
from dissect.sbi.layers.fragments import MAX_DATAGRAMS
from dissect.sbi.packets import Packet
from tests.dissect.capture_files import read
from tests.needs import shared

PAYLOAD = bytes(range(100))
MACS = {"src": "02:00:00:00:00:01", "dst": "02:00:00:00:00:02"}
ETH = Ether(**MACS)
V4 = IP(src="192.0.2.1", dst="192.0.2.2")
V6 = IPv6(src="2001:db8::1", dst="2001:db8::2")
OUTER = ETH / IP(src="198.51.100.1", dst="198.51.100.2")
OUTER6 = ETH / IPv6(src="2001:db8:f::1", dst="2001:db8:f::2")
HEADER = TCP(sport=40000, dport=7777, seq=2**32 - 1, ack=7, flags="PA", options=[("MSS", 1400)])
SEGMENT = HEADER / PAYLOAD
LABELS = Ether(**MACS, type=0x8847) / MPLS(label=20, s=0) / MPLS(label=21, s=1)

# What comes before the innermost IP header, and its link type.
CARRIERS = {
    "ethernet": (ETH, 1),
    "sll": (CookedLinux(), 113),
    "sll2": (CookedLinuxV2(), 276),
    "loopback": (Loopback(), 0),
    "vlan": (ETH / Dot1Q(), 1),
    "vlan in sll": (CookedLinux(proto=0x8100) / Dot1Q(), 113),
    "vlan in sll2": (CookedLinuxV2(proto=0x8100) / Dot1Q(), 276),
    "qinq": (ETH / Dot1AD() / Dot1Q(), 1),
    "802.1ah": (Ether(**MACS, type=0x88E7) / bytes(4) / ETH, 1),
    "vn-tag": (Ether(**MACS, type=0x8926) / b"\0\1\0\2\x81\0" / Dot1Q(), 1),
    "e-tag": (Ether(**MACS, type=0x893F) / b"\0\0\0\1\0\0\x81\0" / Dot1Q(), 1),
    "nsh": (Ether(**MACS, type=0x894F) / b"\x0f\xc6\1\3\0\0\1\xff" / bytes(16) / ETH, 1),
    "snap": (Dot3(**MACS) / LLC() / SNAP(), 1),
    "pppoe": (ETH / PPPoE() / PPP(), 1),
    "pppoe with a short protocol": (Ether(**MACS, type=0x8864) / b"\x11\0\0\1\0\0\x21", 1),
    "mpls in pppoe": (Ether(**MACS, type=0x8864) / b"\x11\0\0\1\0\0\2\x81\0\1\1\x40", 1),
    "mpls": (LABELS, 1),
    "pseudowire": (LABELS / ETH, 1),
    "pseudowire to a mac like ip": (LABELS / Ether(src=ETH.src, dst="45:00:01:02:03:04"), 1),
    "pseudowire with control word": (LABELS / bytes(4) / ETH, 1),
    "vxlan": (OUTER / UDP(dport=4789) / VXLAN(flags=8) / ETH, 1),
    "vxlan of linux": (OUTER6 / UDP(sport=8805, dport=8472) / VXLAN(flags=8) / ETH, 1),
    "vxlan on any port": (OUTER / UDP(sport=53, dport=250) / VXLAN(flags=8, vni=9) / ETH, 1),
    "vxlan-gpe": (OUTER / UDP(dport=4790) / VXLAN(flags=12, NextProtocol=1), 1),
    "geneve": (OUTER / UDP(dport=6081) / GENEVE(options=[GeneveOptions(data=b"1234")]) / ETH, 1),
    "gre": (OUTER / GRE(chksum_present=1, key_present=1, seqnum_present=1), 1),
    "gre bridge": (OUTER / GRE(proto=0x6558, key_present=1) / ETH, 1),
    "erspan 1": (OUTER / GRE(proto=0x88BE) / ETH, 1),
    "erspan 2": (OUTER / GRE(proto=0x88BE, seqnum_present=1) / ERSPAN_II() / ETH / Dot1Q(), 1),
    "erspan 3": (OUTER / GRE(proto=0x22EB) / ERSPAN_III() / ETH, 1),
    "erspan 3 with subheader": (
        OUTER / GRE(proto=0x22EB) / ERSPAN_III(o=1) / ERSPAN_PlatformSpecific() / ETH,
        1,
    ),
    "erspan 2 on a gre device": (
        CookedLinux(lladdrtype=778, proto=0x88BE) / ERSPAN_II() / ETH,
        113,
    ),
    "erspan 3 on a gre device": (CookedLinuxV2(proto=0x22EB) / ERSPAN_III() / ETH, 276),
    "tzsp": (OUTER / UDP(dport=37008) / b"\1\0\0\1\0\x0a\2ab\1" / ETH, 1),
    "ip in ip": (OUTER, 1),
    "segment routing": (OUTER6 / IPv6ExtHdrSegmentRouting(addresses=["2001:db8::9"]), 1),
}


def packet(data, link_type=1, snap=None, time=0.0):
    data = bytes(data)
    return Packet(data[:snap], link_type, time, len(data), 1, "test")


def decode(*arguments, **options):
    return LayerDecoder().segment(packet(*arguments, **options))


def describe(segment):
    source, destination = endpoints(segment.flow)
    return str(source), str(destination), segment.seq, segment.ack, segment.flags, segment.payload


EXPECTED_V4 = ("192.0.2.1:40000", "192.0.2.2:7777", 2**32 - 1, 7, 0x18, PAYLOAD)
EXPECTED_V6 = ("[2001:db8::1]:40000", "[2001:db8::2]:7777", *EXPECTED_V4[2:])


@pytest.mark.parametrize("name", CARRIERS)
@pytest.mark.parametrize(("ip", "expected"), [(V4, EXPECTED_V4), (V6, EXPECTED_V6)], ids="46")
def test_the_inner_segment_is_found_whole_with_a_trailer_and_cut(name, ip, expected):
    carrier, link_type = CARRIERS[name]
    data = bytes(carrier / ip / SEGMENT)
    assert describe(decode(data, link_type)) == expected
    assert describe(decode(data + b"FCS!", link_type)) == expected
    cut = decode(data, link_type, snap=-30)
    assert (cut.payload, cut.missing) == (PAYLOAD[:-30], 30)


@pytest.mark.parametrize(
    ("prefix", "link_type"),
    [
        (b"", 101),
        (b"\2\0\0\0" + b"\5\0\x0a\0x\0\0\0" + b"\x94\0\x09\0", 239),
        (b"\2\0\0\0" + b"\0\5\0\x0ax\0\0\0" + b"\0\x94\0\x09", 239),
        (b"\xff\x03\x00\x21", 50),
        (b"\x0f\x00\x08\x00", 104),
        (b"\x3d\2" + bytes(62), 117),
    ],
    ids=["raw", "nflog", "big-endian nflog", "ppp by scapy", "cisco hdlc by scapy", "pflog"],
)
def test_other_link_types(prefix, link_type):
    assert describe(decode(prefix + bytes(V4 / SEGMENT), link_type)) == EXPECTED_V4


def test_ip_options_and_extension_headers():
    with_options = IP(src=V4.src, dst=V4.dst, options=[IPOption_Router_Alert()])
    assert describe(decode(ETH / with_options / SEGMENT)) == EXPECTED_V4
    chain = IPv6ExtHdrHopByHop() / IPv6ExtHdrDestOpt(nh=51) / AH(nh=6, payloadlen=4, icv=bytes(12))
    assert describe(decode(ETH / V6 / chain / SEGMENT)) == EXPECTED_V6


def test_a_segment_on_its_way_to_a_waypoint_has_its_final_destination():
    route = IPv6ExtHdrSegmentRouting(addresses=[V6.dst, "2001:db8::9"], segleft=1)
    assert (
        describe(decode(ETH / IPv6(src=V6.src, dst="2001:db8::9") / route / SEGMENT)) == EXPECTED_V6
    )


@pytest.mark.parametrize("ip", [IP(dst=V4.dst, src=V4.src, len=0), IPv6(bytes(V6), plen=0)])
def test_length_zero_from_offloading_means_the_whole_packet(ip):
    ip = ip.copy()
    ip.setfieldval(*(("proto", 6) if ip.version == 4 else ("nh", 6)))
    assert decode(ETH / ip / SEGMENT).payload == PAYLOAD
    assert decode(ETH / ip / SEGMENT, snap=-9).missing == 9


def test_a_cut_within_the_tcp_options_still_tells_what_is_missing():
    segment = decode(ETH / V4 / SEGMENT, snap=55)
    assert (segment.payload, segment.missing) == (b"", 100)


FRAGMENTS = [bytes(piece) for piece in fragment(V4 / SEGMENT, 48)]
FRAGMENTS_V6 = [bytes(p) for p in fragment6(V6 / IPv6ExtHdrFragment(id=5) / SEGMENT, 96)]


@pytest.mark.parametrize(
    ("pieces", "expected"), [(FRAGMENTS, EXPECTED_V4), (FRAGMENTS_V6, EXPECTED_V6)], ids="46"
)
def test_fragments_in_any_order_with_a_duplicate(pieces, expected):
    for order in itertools.permutations(pieces):
        decoder = LayerDecoder()
        *waiting, last = [decoder.segment(packet(data, 101)) for data in (order[0], *order)]
        assert (waiting, describe(last)) == ([None] * 3, expected)


def test_only_the_first_ipv6_fragment_names_the_protocol():
    first, *rest = FRAGMENTS_V6
    pieces = [first, *(data[:40] + b"\x3b" + data[41:] for data in rest)]
    decoder = LayerDecoder()
    *_, last = [decoder.segment(packet(data, 101)) for data in pieces]
    assert describe(last) == EXPECTED_V6


def test_a_cut_fragment_cuts_the_segment():
    decoder = LayerDecoder()
    *_, last = [decoder.segment(packet(data, 101, snap=60)) for data in FRAGMENTS]
    assert (last.payload, last.missing) == (PAYLOAD[:16], 84)


@pytest.mark.parametrize(("delay", "others"), [(31, 0), (0, MAX_DATAGRAMS)])
def test_fragments_do_not_wait_without_bound(delay, others):
    decoder = LayerDecoder()
    first, second, third = FRAGMENTS
    decoder.segment(packet(first, 101))
    for number in range(others):
        decoder.segment(packet(first[:4] + struct.pack("!H", 100 + number) + first[6:], 101))
    assert [decoder.segment(packet(d, 101, time=delay)) for d in (second, third)] == [None, None]


def exported(protocol, payload, ends=((1, 40000), (2, 7777))):
    tags = [(12, protocol)]
    for index, (host, port) in enumerate(ends):
        tags += [(20 + index, bytes([192, 0, 2, host])), (25 + index, struct.pack("!I", port))]
    header = b"".join(struct.pack("!HH", tag, len(value)) + value for tag, value in tags)
    return packet(header + bytes(4) + payload, 252)


def test_exported_pdus_form_a_stream():
    decoder = LayerDecoder()
    first = decoder.segment(exported(b"http2\0\0\0", b"abc"))
    reply = decoder.segment(exported(b"http2", b"z", ends=((2, 7777), (1, 40000))))
    second = decoder.segment(exported(b"http2", b"de"))
    assert describe(first)[:2] == describe(reply)[1::-1] == EXPECTED_V4[:2]
    assert (second.seq, second.ack, reply.ack) == (first.seq + 3, reply.seq + 1, first.seq + 3)
    assert describe(decoder.segment(exported(b"ip", bytes(V6 / SEGMENT)))) == EXPECTED_V6
    assert (decoder.segment(exported(b"ngap", b"x")), decoder.other) == (None, {"NGAP": 1})


def test_a_real_exported_pdu():
    [real] = read(shared("captures/nonpcf-upper-pdu-nsmf.pcapng"))[0]
    segment = LayerDecoder().segment(real)
    assert endpoints(segment.flow)[1].port == 7070
    assert segment.payload[3] == 1  # a HEADERS frame


@pytest.mark.parametrize(
    ("item", "name"),
    [
        (packet(OUTER / UDP(sport=8805, dport=40000)), "PFCP"),
        (packet(OUTER / UDP(dport=2152) / bytes(8) / V4 / SEGMENT), "GTP-U"),
        (packet(OUTER / ICMP(type=3) / V4 / SEGMENT), "ICMP"),
        (packet(ETH / IP(src=V4.src, dst=V4.dst, proto=132) / PAYLOAD), "SCTP"),
        (packet(OUTER / TCP(dataofs=4) / PAYLOAD), "malformed"),
        (packet(OUTER / SEGMENT, snap=40), "cut within the headers"),
        (packet(bytes(12) + b"\x81\0\0\0" * 1000), "too deeply nested"),
        (packet(PAYLOAD, 147), "link type 147"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_tcp_is_counted(item, name):
    decoder = LayerDecoder()
    assert (decoder.segment(item), decoder.other) == (None, {name: 1})


def test_garbage_gives_a_sound_segment_or_is_counted():
    generator, decoder, segments = random.Random(2), LayerDecoder(), 0
    seeds = [(bytes(c / ip / SEGMENT), t) for c, t in CARRIERS.values() for ip in (V4, V6)]
    seeds += [(data, 101) for data in FRAGMENTS + FRAGMENTS_V6]
    seeds += [(exported(b"http2", PAYLOAD).data, 252), (bytes(40), 239)]
    for _ in range(20_000):
        intact, link_type = generator.choice(seeds)
        data = bytearray(intact)
        for _ in range(generator.randrange(5)):
            data[generator.randrange(min(len(data), 110))] = generator.randrange(256)
        snap = generator.choice([None, generator.randrange(len(data))])
        if segment := decoder.segment(packet(data, link_type, snap)):
            segments += 1
            assert (len(segment.flow) in (12, 36), segment.missing >= 0) == (True, True)
    assert segments + decoder.other.total() == 20_000
