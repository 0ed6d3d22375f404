"""Conversations as lists of segments that a test can cut, drop and shuffle before decoding."""

import random
import struct
from dataclasses import dataclass, replace

import hpack

from dissect.sbi.dissector import Dissector
from dissect.sbi.http2.wire import PREFACE
from dissect.sbi.messages import Listener
from dissect.sbi.packets import ACK, FIN, RST, SYN, Packet

CLIENT, SERVER = 0, 1
DATA, HEADERS, RST_STREAM, SETTINGS, PUSH_PROMISE, PING, GOAWAY, CONTINUATION = (
    0,
    1,
    3,
    4,
    5,
    6,
    7,
    9,
)
END_STREAM, END_HEADERS, PADDED, PRIORITY = 0x01, 0x04, 0x08, 0x20
RAW_IP = 101
START = 1_700_000_000.0

# The fields that an encoder keeps out of its table.
GO = frozenset()
NGHTTP2 = frozenset({":path", "content-length", "location"})


@dataclass(frozen=True)
class Sent:
    side: int
    source: tuple
    target: tuple
    seq: int
    ack: int
    flags: int
    payload: bytes
    time: float
    keep: int | None = None
    """How much of the payload the snap length leaves."""

    def packet(self, frame):
        (source, source_port), (target, target_port) = self.source, self.target
        size = 40 + len(self.payload)
        ip = struct.pack("!BBHIBBH", 0x45, 0, size, 0, 64, 6, 0)
        ip += bytes((192, 0, 2, source, 192, 0, 2, target))
        numbers = (source_port, target_port, self.seq % 2**32, self.ack % 2**32)
        tcp = struct.pack("!HHIIBBHI", *numbers, 0x50, self.flags, 65535, 0)
        return Packet(ip + tcp + self.payload[: self.keep], RAW_IP, self.time, size, frame, "test")


class Tcp:
    def __init__(self, port=40000, numbers=(1000, 900_000_000), time=START):
        self.ends = ((1, port), (2, 7777))
        self.next = list(numbers)
        self.time = time
        self.sent = []
        self.send(CLIENT, flags=SYN)
        self.send(SERVER, flags=SYN | ACK)
        self.send(CLIENT)

    def send(self, side, payload=b"", flags=ACK):
        self.time += 0.001
        ends = (self.ends[side], self.ends[1 - side])
        ack = self.next[1 - side] if flags & ACK else 0
        self.sent.append(Sent(side, *ends, self.next[side], ack, flags, payload, self.time))
        self.next[side] += len(payload) + bool(flags & (SYN | FIN))
        return self.sent[-1]

    def close(self, side=CLIENT):
        self.send(side, flags=FIN | ACK)
        self.send(1 - side, flags=FIN | ACK)
        self.send(side)

    def reset(self, side):
        self.send(side, flags=RST)

    def without(self, *lost):
        return [sent for sent in self.sent if sent not in lost]


def frame(kind, flags, stream, payload=b""):
    return len(payload).to_bytes(3) + struct.pack("!BBI", kind, flags, stream) + payload


def post(path="/npcf-am-policy-control/v1/policies", **more):
    return {
        ":authority": "pcf.example.org",
        ":method": "POST",
        ":path": path,
        ":scheme": "http",
    } | {name.replace("_", "-"): value for name, value in more.items()}


class Http2(Tcp):
    def __init__(self, literal=GO, before=b"", **options):
        super().__init__(**options)
        self.literal = literal
        self.encoders = (hpack.Encoder(), hpack.Encoder())
        self.truth = {}
        """The headers and body of each (side, stream)."""
        self.send(CLIENT, before + PREFACE + frame(SETTINGS, 0, 0))
        self.send(SERVER, frame(SETTINGS, 0, 0) + frame(SETTINGS, 1, 0))

    def block(self, side, headers):
        fields = [(name, value, name in self.literal) for name, value in headers.items()]
        return self.encoders[side].encode(fields)

    def headers(self, side, stream, headers, flags=0):
        block = self.block(side, headers)
        return self.send(side, frame(HEADERS, END_HEADERS | flags, stream, block))

    def message(self, side, stream, headers, body=b""):
        """HEADERS and DATA, each in a segment of its own. Returns the segments."""
        self.truth[side, stream] = (headers, body)
        sent = [self.headers(side, stream, headers, 0 if body else END_STREAM)]
        return [*sent, self.send(side, frame(DATA, END_STREAM, stream, body))] if body else sent

    def exchange(self, stream, body=b'{"supi":"imsi-001010000000001"}', **more):
        return self.message(CLIENT, stream, post(**more), body) + self.message(
            SERVER, stream, {":status": "201", "content-type": "application/json"}, b'{"rfsp":3}'
        )


def busy_connection(seed, literal, count=30):
    """Interleaved streams, bodies in several frames, and enough new headers to evict old ones."""
    rng = random.Random(seed)
    wraps = 2**32 - rng.randrange(4000)
    h2 = Http2(literal, numbers=(rng.choice((wraps, 5)), rng.randrange(2**32)))
    waiting = [_steps(h2, rng, 2 * number + 1) for number in range(count)]
    active = []
    while waiting or active:
        if waiting and len(active) < rng.randint(1, 3):
            active.append(waiting.pop(0))
            steps = active[-1]
        else:
            steps = rng.choice(active)
        if next(steps, None) is None:
            active.remove(steps)
        if rng.random() < 0.1:
            h2.send(rng.randrange(2), frame(PING, 0, 0, rng.randbytes(8)))
    h2.close()
    return h2


def _steps(h2, rng, stream):
    base = "/npcf-am-policy-control/v1/policies"
    path = rng.choice((base, f"{base}/{rng.randrange(9)}/update"))
    request = post(path, user_agent="AMF") | {"3gpp-sbi-sender-timestamp": str(rng.random())}
    response = {":status": rng.choice(("200", "201", "403")), "location": f"{base}/{stream}"}
    for side, headers in ((CLIENT, request), (SERVER, response)):
        body = b'{"stream":%d,"pad":"%s"}' % (stream, b"x" * rng.randrange(60))
        headers["content-type"] = "application/json"
        if rng.random() < 0.6:
            headers["content-length"] = str(len(body))
        h2.truth[side, stream] = (headers, body)
        yield h2.headers(side, stream, headers)
        cut = rng.choice((0, 0, rng.randrange(len(body))))
        if cut:
            yield h2.send(side, frame(DATA, 0, stream, body[:cut]))
        yield h2.send(side, frame(DATA, END_STREAM, stream, body[cut:]))


def split(segments, size):
    """Each payload in pieces. `size` gives the next piece's length."""
    pieces = []
    for sent in segments:
        at = 0
        while sent.payload[at:] or not (at or sent.payload):
            piece = sent.payload[at : at + size()]
            pieces.append(replace(sent, seq=sent.seq + at, payload=piece))
            at += len(piece) or 1
    return pieces


def merged(segments):
    """Neighbours from one side in one segment."""
    joined = []
    for sent in segments:
        if joined and joined[-1].side == sent.side and joined[-1].flags == sent.flags == ACK:
            sent = replace(sent, seq=joined[-1].seq, payload=joined.pop().payload + sent.payload)
        joined.append(sent)
    return joined


def cut(packet, snap_length):
    data = packet.data[:snap_length]
    return Packet(
        data, packet.link_type, packet.time, packet.wire_length, packet.frame, packet.file
    )


class Recording(Listener):
    def __init__(self, keylog=None):
        self.exchanges, self.damage, self.events = [], [], []
        self.dissector = Dissector(self, keylog)
        self.stats = self.dissector.stats

    def on_request(self, exchange):
        self.events.append(("request", exchange))

    def on_exchange(self, exchange):
        self.events.append(("exchange", exchange))
        self.exchanges.append(exchange)

    def on_damage(self, damage):
        self.damage.append(damage)

    def feed(self, segments):
        for sent in segments:
            self.dissector.feed(sent.packet(self.stats.packets + 1))
        return self

    def kinds(self):
        return [damage.kind for damage in self.damage]

    def outcomes(self):
        return [(exchange.stream, exchange.outcome) for exchange in self.exchanges]

    def messages(self):
        for exchange in self.exchanges:
            for side, message in enumerate((exchange.request, exchange.response)):
                if message is not None:
                    yield side, exchange.stream, message

    def contents(self):
        """All that must not depend on how the packets fell."""
        return sorted(
            (stream, side, m.headers, m.body, m.headers_complete, m.body_complete, len(m.unknown))
            for side, stream, m in self.messages()
        ), sorted((e.stream, e.outcome, e.damaged, e.connection.client) for e in self.exchanges)


def decode(segments):
    recording = Recording().feed(segments)
    recording.dissector.finish()
    return recording
