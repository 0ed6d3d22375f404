"""Past a limit, that item is reported and dropped, and the rest is decoded."""

import gc
import gzip
import random
import tracemalloc
from dataclasses import replace

import pytest

from dissect.sbi import limits, timeline
from dissect.sbi.dissector import Dissector
from dissect.sbi.messages import Listener
from tests.dissect.traffic import (
    CLIENT,
    CONTINUATION,
    DATA,
    END_HEADERS,
    END_STREAM,
    HEADERS,
    SERVER,
    START,
    Http2,
    Recording,
    decode,
    frame,
    post,
    split,
)

pytestmark = pytest.mark.usefixtures("capped")


def first_request_and_rest(h2):
    """Ends the connection with a lawful exchange, which must come through."""
    h2.exchange(99999, b"{}")
    recording = decode(split(h2.sent, lambda: 60000))
    assert set(recording.kinds()) == {"limit"}
    last = next(exchange for exchange in recording.exchanges if exchange.stream == 99999)
    assert (last.request.body, last.outcome) == (b"{}", "answered")
    return min(recording.exchanges, key=lambda exchange: exchange.stream).request, recording


def test_endless_header_block():
    h2 = Http2()
    h2.send(CLIENT, frame(HEADERS, END_STREAM, 1, b"\x83"))
    h2.send(CLIENT, frame(CONTINUATION, 0, 1, b"\x20" * 16000) * 20)
    h2.send(CLIENT, frame(CONTINUATION, END_HEADERS, 1))
    assert not first_request_and_rest(h2)[0].headers_complete


def test_header_block_that_repeats_a_large_entry():
    h2 = Http2()
    block = h2.block(CLIENT, {":method": "GET", "x-large": "x" * 4000}) + b"\xbe" * 10000
    h2.send(CLIENT, frame(HEADERS, END_STREAM | END_HEADERS, 1, block))
    request, _ = first_request_and_rest(h2)
    assert (request.headers, request.headers_complete) == ({":method": "GET"}, False)


def test_body_size():
    h2 = Http2()
    h2.headers(CLIENT, 1, post())
    for _ in range(limits.MAX_BODY // 48000 + 1):
        h2.send(CLIENT, frame(DATA, 0, 1, bytes(16000)) * 3)
    h2.send(CLIENT, frame(DATA, END_STREAM, 1))
    request, _ = first_request_and_rest(h2)
    assert (request.body, request.body_complete) == (b"", False)


def test_decompression_ratio():
    h2 = Http2()
    h2.exchange(1, gzip.compress(bytes(5_000_000)), content_encoding="gzip")
    request, _ = first_request_and_rest(h2)
    assert (request.body, request.body_complete) == (b"", False)


def test_many_large_bodies_are_not_held_together():
    class Sizes(Listener):
        total = 0

        def on_exchange(self, exchange):
            self.total += len(exchange.request.body)

    h2, sizes = Http2(), Sizes()
    body = gzip.compress(random.Random(1).randbytes(50_000) + bytes(8_000_000), 9)
    for stream in range(1, 200, 2):
        h2.headers(CLIENT, stream, post(content_encoding="gzip"))
        for start in range(0, len(body), 16000):
            h2.send(CLIENT, frame(DATA, 0, stream, body[start : start + 16000]))
        h2.send(CLIENT, frame(DATA, END_STREAM, stream))
        h2.headers(SERVER, stream, {":status": "204"}, END_STREAM)
    dissector = Dissector(sizes)
    dissector.feed_all(replace(sent, time=START).packet(1) for sent in h2.sent)
    dissector.finish()
    assert sizes.total == 100 * 8_050_000


def test_open_streams(monkeypatch):
    monkeypatch.setattr(limits, "MAX_OPEN_STREAMS", 20)
    h2 = Http2()
    for stream in range(1, 200, 2):
        h2.headers(CLIENT, stream, post())
    _, recording = first_request_and_rest(h2)
    assert len(recording.exchanges) == 101
    assert all(e.damaged for e in recording.exchanges if e.outcome == "timed-out")


def test_data_held_behind_a_hole(monkeypatch):
    monkeypatch.setattr(limits, "MAX_HELD_BYTES", 500)
    h2 = Http2()
    lost = h2.exchange(1)[0]
    for stream in range(3, 40, 2):
        h2.exchange(stream)
    recording = Recording().feed(h2.without(lost))
    assert (recording.kinds(), len(recording.exchanges)) == (["limit"], 20)


def test_events_queued_behind_a_hole_stay_in_order(monkeypatch):
    monkeypatch.setattr(timeline, "MAX_BARRIER_PACKETS", 20)
    stalled = Http2()
    lost = stalled.exchange(1)[2:]
    stalled.send(CLIENT)
    busy = Http2(port=40001, time=stalled.time)
    for stream in range(1, 40, 2):
        busy.exchange(stream)
    recording = Recording().feed(stalled.without(lost[1]) + busy.sent)
    assert [e.connection.client.port for e in recording.exchanges] == [40000] + [40001] * 20


def test_open_connections(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CONNECTIONS", 10)
    recording = Recording()
    for number in range(12):
        h2 = Http2(port=40000 + number, time=START + number)
        h2.exchange(1)
        recording.feed(h2.sent)
    assert [(d.kind, d.client.port) for d in recording.damage] == [
        ("limit", 40000),
        ("limit", 40001),
    ]
    assert len(recording.exchanges) == 12


def test_closed_connections_are_freed_without_the_garbage_collector():
    h2 = Http2()
    h2.exchange(1)
    h2.close()
    dissector = Dissector(Listener())

    def memory_after(numbers):
        for number in numbers:
            for sent in h2.sent:
                end = {"source" if sent.side == CLIENT else "target": (1, number)}
                dissector.feed(replace(sent, time=sent.time + number, **end).packet(1))
        return tracemalloc.get_traced_memory()[0]

    gc.disable()
    tracemalloc.start()
    try:
        early, late = memory_after(range(1, 150)), memory_after(range(150, 600))
    finally:
        tracemalloc.stop()
        gc.enable()
    assert late - early < 100 * 450
