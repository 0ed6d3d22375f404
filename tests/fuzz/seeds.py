"""Each target's lawful inputs, and random changes to them."""

import bz2
import gzip
import lzma
import re

import zstandard

from samples.am import CELL, AmConversation
from tests.dissect.capture_files import Blocks, pcap, pcapng, read
from tests.dissect.test_layers import CARRIERS, FRAGMENTS, FRAGMENTS_V6, SEGMENT, V4, V6, exported
from tests.dissect.tls_peers import Peers, write_identity
from tests.dissect.traffic import (
    CLIENT,
    CONTINUATION,
    DATA,
    END_HEADERS,
    END_STREAM,
    GO,
    GOAWAY,
    HEADERS,
    NGHTTP2,
    PADDED,
    PRIORITY,
    PUSH_PROMISE,
    RST_STREAM,
    SERVER,
    Http2,
    busy_connection,
    frame,
    post,
)
from tests.fuzz import targets
from tests.fuzz.commands import COMMANDS
from tests.fuzz.targets import CUT, saved
from tests.needs import ROOT

_EDGES = [b"\0", b"\xff", b"\x7f", b"\x80", bytes(4), b"\xff" * 4, b"\xff" * 8, b"9" * 5000, CUT]
_WORD = re.compile(rb'"[^"]*"|[\w.]+')


def mutated(seeds, dice):
    data = bytearray(dice.choice(seeds))
    for _ in range(dice.choice([1, 1, 2, 5])):
        at, other, move = dice.randrange(len(data) + 1), dice.choice(seeds), dice.randrange(7)
        edge, start = dice.choice(_EDGES), dice.randrange(len(other))
        if move == 0:
            data[at : at + len(edge)] = edge
        elif move == 1:
            del data[at : at + dice.choice([1, 4, 40, len(data)])]
        elif move == 2:
            data[at:at] = other[start : start + dice.randrange(60)]
        elif move == 3 and (word := _WORD.search(bytes(data), at)):
            data[word.start() : word.end()] = dice.choice([*_WORD.findall(other), edge])
        else:
            at = data.find(CUT, at) + len(CUT) if move == 4 and CUT in data else at
            data[at : at + 1] = dice.randbytes(1)
    return bytes(data)


def _packets():
    am = AmConversation()
    am.create(answer={"triggers": ["LOC_CH"]})
    am.update({"triggers": ["PRA_CH"], "userLoc": CELL})
    am.notify({"rfsp": 2})
    with saved(am.scenario.pcap()) as path:
        return [(packet.time, packet.data) for packet in read(path)[0]]


def _capture_files():
    packets, blocks = _packets()[:4], Blocks(">")
    rare = blocks.section() + blocks.interface(resolution=0x8A, offset=5) + blocks.secrets(b"#")
    rare += blocks.block(3, "I", 4, data=b"abcd") + blocks.block(
        2, "H2x4I", 0, 0, 0, 1, 1, data=b"a"
    )
    plain = [pcap(packets), pcap(packets, ">", 0xA1B2CD34), pcapng(packets), rare]
    return plain + [module.compress(plain[0]) for module in (gzip, bz2, lzma, zstandard)]


def _commands():
    packets = _packets()
    return [bytes([n]) + file(packets) for n in range(len(COMMANDS)) for file in (pcap, pcapng)]


def _layers():
    found = [([bytes(c / ip / SEGMENT)], kind) for c, kind in CARRIERS.values() for ip in (V4, V6)]
    found += [(FRAGMENTS, 101), (FRAGMENTS_V6, 101), ([exported(b"http2", b"abc").data], 252)]
    found += [([b"\2\0\0\0\x94\0\x09\0" + bytes(V4 / SEGMENT)], 239)]
    return [CUT.join(kind.to_bytes(2) + b"\0" + data for data in some) for some, kind in found]


def _header_blocks():
    h2 = Http2(NGHTTP2)
    blocks = [h2.block(CLIENT, post(f"/{n}", via="x" * n)) for n in (1, 1, 200)]
    h2.encoders[CLIENT].header_table_size = 100
    return [CUT.join([*blocks, h2.block(CLIENT, post())]), b"\x40\1a\1b\xbe\x0f\x2f\0"]


def _as_input(flights, secrets=b"#"):
    return CUT.join([secrets, *(bytes([side]) + data for side, data in flights)])


def _flights(h2):
    return [(sent.side, sent.payload) for sent in h2.sent if sent.payload]


def _http2():
    h2 = Http2(before=b"PROXY TCP4 192.0.2.1 192.0.2.2 1 2\r\n")
    h2.exchange(1, gzip.compress(b"{}"), content_encoding="gzip")
    h2.exchange(3, b"--b\r\n\r\n{}\r\n--b--", content_type="multipart/related; boundary=b")
    block = h2.block(CLIENT, post())
    h2.send(CLIENT, frame(HEADERS, PADDED | PRIORITY, 5, b"\1" + bytes(5) + block[:2] + b"\0"))
    h2.send(CLIENT, frame(CONTINUATION, END_HEADERS, 5, block[2:]))
    h2.send(CLIENT, frame(DATA, PADDED, 5, b"\1{}\0"))
    h2.headers(CLIENT, 5, {"trailer": "1"}, END_STREAM)
    h2.headers(SERVER, 5, {":status": "100"})
    h2.send(SERVER, frame(PUSH_PROMISE, END_HEADERS, 5, b"\0\0\0\2" + h2.block(SERVER, post())))
    h2.send(SERVER, frame(RST_STREAM, 0, 5, bytes(4)) + frame(GOAWAY, 0, 0, bytes(8)))
    whole = [_flights(each) for each in (h2, busy_connection(1, GO, 5))]
    late = _flights(busy_connection(2, NGHTTP2, 8))[9:]
    return [*map(_as_input, whole), _as_input(late, b"")]


def _http1():
    head = b"POST /npcf-am-policy-control/v1/policies HTTP/1.1\r\nHost: pcf\r\n"
    sized = (CLIENT, head + b"Content-Length: 2\r\n\r\n"), (CLIENT, b"{}")
    chunked = (CLIENT, head + b"Transfer-Encoding: chunked\r\n\r\n2\r\n{}\r\n0\r\nA: b\r\n\r\n")
    created = (SERVER, b"HTTP/1.1 201 Created\r\nLocation: /1\r\nContent-Length: 2\r\n\r\n{}")
    endless = (SERVER, b"HTTP/1.1 100 Continue\r\n\r\nHTTP/1.0 200 OK\r\n\r\n{}")
    upgraded = (SERVER, b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: h2c\r\n\r\n")
    h2 = Http2()
    h2.exchange(3)
    return [
        _as_input([*sized, created, chunked, *sized, created, endless]),
        _as_input([created, (CLIENT, b"HEAD http://pcf/ HTTP/1.1\r\n\r\n"), created], b""),
        _as_input([*sized, upgraded, *_flights(h2)]),
    ]


def _tls():
    h2, seeds = Http2(), []
    h2.exchange(1)
    for cipher in (None, "ECDHE-ECDSA-AES128-GCM-SHA256", "ECDHE-ECDSA-AES128-SHA"):
        with saved(b"") as keylog:
            peers = Peers(write_identity(keylog.with_name("identity")), keylog, cipher)
            hellos, data = peers.connect(), [peers.send(*flight) for flight in _flights(h2)]
            seeds += [_as_input(each, keylog.read_bytes()) for each in (hellos + data, data)]
    return seeds


def _filters():
    return [
        b'supi == "imsi-001010000000001" && (status in {201, 400..499} or not response)',
        b'time >= "2026-01-01 00:00:02" ^^ time < 14:05:00 xor latency > 1500ms',
        b'len(body.triggers) > 0x1 || count(header.via) === 1 || lower(path) matches r"\\d+"',
        b"src == 192.0.2.0/24 and body.triggers.0 contains '\\x41' and npcf != false",
        b"finding && severity == error || response.body.rfsp !== null || frame not in {1 2}",
    ]


def _flow_files():
    text = (ROOT / "tests/replay/version-1.flows.json").read_bytes()
    return [re.sub(rb"\n *", b"", text)]


TARGETS = {
    "capture-file": (targets.capture_file, _capture_files),
    "command": (targets.command, _commands),
    "layers": (targets.layers, _layers),
    "hpack": (targets.header_blocks, _header_blocks),
    "http2": (targets.connection, _http2),
    "http1": (targets.connection, _http1),
    "tls": (targets.connection, _tls),
    "filter": (targets.display_filter, _filters),
    "flow-file": (targets.flow_file, _flow_files),
}
"""By name: the target, and the function that gives its seeds."""
