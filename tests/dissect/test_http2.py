import gzip
import random
import zlib
from dataclasses import replace

import hpack
import pytest

from dissect.sbi.http2.header_table import HeaderTable
from tests.dissect.traffic import (
    CLIENT,
    CONTINUATION,
    DATA,
    END_HEADERS,
    END_STREAM,
    GOAWAY,
    HEADERS,
    PADDED,
    PRIORITY,
    PUSH_PROMISE,
    RST_STREAM,
    SERVER,
    SETTINGS,
    Http2,
    Tcp,
    decode,
    frame,
    post,
    split,
)

PREFACE = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"


def only_exchange(h2):
    whole, bytewise = decode(h2.sent), decode(split(h2.sent, lambda: 1))
    assert whole.contents() == bytewise.contents()
    assert whole.damage == bytewise.damage == []
    (exchange,) = whole.exchanges
    return exchange


def test_header_table_agrees_with_the_hpack_package():
    rng, encoder, table = random.Random(1), hpack.Encoder(), HeaderTable(from_start=True)
    for _ in range(600):
        if rng.random() < 0.02:
            encoder.header_table_size = rng.choice((0, 100, 4096, 40000))
        values = [random.Random(rng.randrange(300)).randbytes(rng.choice((3, 140))) for _ in "abc"]
        names = rng.sample([b"accept", b"location", b"x-a", b"x-b", b"x-c"], 3)
        fields = [(n, v, rng.random() < 0.2) for n, v in zip(names, values, strict=True)]
        block = table.decode(encoder.encode(fields, huffman=rng.random() < 0.7))
        assert block.headers == {n.decode(): v.decode("latin-1") for n, v, _ in fields}


@pytest.mark.parametrize(
    "block", [b"\x80", b"\xbe", b"\x04\x05ab", b"\x04\x81\x00", b"\x04\x84" + b"\xff" * 4]
)
def test_block_that_hpack_refuses_is_a_fault(block):
    with pytest.raises(hpack.HPACKError):
        hpack.Decoder().decode(block)
    assert HeaderTable(from_start=True).decode(block).fault


def test_padding_priority_continuation_interim_response_and_trailers():
    h2 = Http2()
    block = h2.block(CLIENT, post())
    h2.send(CLIENT, frame(HEADERS, PADDED | PRIORITY, 1, b"\2" + bytes(5) + block[:7] + bytes(2)))
    h2.send(CLIENT, frame(CONTINUATION, END_HEADERS, 1, block[7:]))
    h2.headers(SERVER, 1, {":status": "100"})
    h2.send(CLIENT, frame(DATA, PADDED | END_STREAM, 1, b"\3{}\0\0\0"))
    h2.headers(SERVER, 1, {":status": "200"})
    h2.send(SERVER, frame(0x42, 0, 0, b"an extension") + frame(DATA, 0, 1, b"[]"))
    h2.headers(SERVER, 1, {"checksum": "1"}, END_STREAM)
    exchange = only_exchange(h2)
    assert (exchange.request.headers, exchange.request.body) == (post(), b"{}")
    assert (exchange.response.headers, exchange.response.body) == ({":status": "200"}, b"[]")
    assert (exchange.request.first_frame, exchange.request.frame) == (7, 9)


def test_push_promise_keeps_the_table_in_step():
    h2 = Http2()
    h2.message(CLIENT, 1, post())
    promise = (2).to_bytes(4) + h2.block(SERVER, post(x_mark="pushed"))
    h2.send(SERVER, frame(PUSH_PROMISE, END_HEADERS, 1, promise))
    h2.message(SERVER, 2, {":status": "201"}, b"{}")
    h2.message(SERVER, 1, {":status": "201", "x-mark": "pushed"})
    assert only_exchange(h2).response.headers == {":status": "201", "x-mark": "pushed"}


@pytest.mark.parametrize(
    "header",
    [
        b"PROXY TCP4 192.0.2.1 192.0.2.2 40000 7777\r\n",
        b"\r\n\r\n\0\r\nQUIT\n\x21\x11\0\x0c" + bytes(12),
    ],
)
def test_proxy_header_before_the_preface(header):
    h2 = Http2(before=header)
    h2.exchange(1)
    assert only_exchange(h2).request.headers == post()


def test_server_settings_before_the_preface():
    tcp = Tcp()
    tcp.send(SERVER, frame(SETTINGS, 0, 0, bytes(6)))
    tcp.send(CLIENT, PREFACE + frame(HEADERS, 5, 1, hpack.Encoder().encode(post())))
    tcp.send(SERVER, frame(HEADERS, 5, 1, b"\x89"))
    del tcp.sent[:3]
    assert only_exchange(tcp).connection.server.port == 7777


@pytest.mark.parametrize(
    ("side", "ending", "outcome"),
    [
        (CLIENT, frame(RST_STREAM, 0, 3, (8).to_bytes(4)), "cancelled"),
        (SERVER, frame(RST_STREAM, 0, 3, (2).to_bytes(4)), "reset"),
        (SERVER, frame(RST_STREAM, 0, 3, (7).to_bytes(4)), "refused"),
        (SERVER, frame(GOAWAY, 0, 0, (1).to_bytes(4) + bytes(4)), "refused"),
        (SERVER, frame(GOAWAY, 0, 0, (3).to_bytes(4) + bytes(4)), "capture-ended"),
    ],
)
def test_ways_for_a_stream_to_end(side, ending, outcome):
    h2 = Http2()
    h2.message(CLIENT, 3, post(), b"{}")
    h2.send(side, ending)
    exchange = only_exchange(h2)
    assert (exchange.outcome, exchange.damaged) == (outcome, False)


def test_response_that_crosses_the_reset_of_its_stream_is_discarded():
    h2 = Http2()
    h2.message(CLIENT, 1, post(), b"{}")
    h2.send(CLIENT, frame(RST_STREAM, 0, 1, (8).to_bytes(4)))
    h2.message(SERVER, 1, {":status": "201", "server": "late"})
    h2.message(CLIENT, 3, post(), b"{}")
    h2.message(SERVER, 3, {":status": "201", "server": "late"})
    exchanges = decode(h2.sent).exchanges
    assert [exchange.discarded for exchange in exchanges] == [False, True, False]
    assert exchanges[2].response.headers == {":status": "201", "server": "late"}


def test_reset_in_mid_body_leaves_the_body_incomplete():
    h2 = Http2()
    h2.headers(CLIENT, 1, post())
    h2.send(CLIENT, frame(DATA, 0, 1, b'{"a"') + frame(RST_STREAM, 0, 1, bytes(4)))
    request = only_exchange(h2).request
    assert (request.body, request.body_complete) == (b'{"a"', False)


@pytest.mark.parametrize(
    ("coding", "compress"),
    [
        ("gzip", gzip.compress),
        ("deflate", zlib.compress),
        ("deflate", lambda body: zlib.compress(body, wbits=-15)),
        ("deflate, GZIP", lambda body: gzip.compress(zlib.compress(body))),
    ],
)
def test_content_coding_is_removed(coding, compress):
    h2 = Http2()
    h2.exchange(1, compress(b'{"a":1}'), content_encoding=coding)
    request = only_exchange(h2).request
    assert (request.body, request.body_complete) == (b'{"a":1}', True)


@pytest.mark.parametrize("coding", ["gzip", "br"])
def test_body_that_cannot_be_decoded_proves_nothing(coding):
    h2 = Http2()
    h2.exchange(1, b"not compressed", content_encoding=coding)
    recording = decode(h2.sent)
    assert not recording.exchanges[0].request.body_complete
    assert recording.kinds() == ["malformed-http"]


def test_unseen_entries_keep_their_identity():
    h2 = Http2()
    h2.exchange(1, x_trace="a")
    start = len(h2.sent)
    h2.exchange(3, x_trace="b")
    h2.exchange(5, x_trace="b")
    h2.exchange(7, x_trace="c")
    first, second, third = decode(h2.sent[start:]).exchanges
    assert first.connection.joined_late and first.connection.server.port == 7777
    assert first.request.headers == {":method": "POST", ":scheme": "http"}
    assert [field.entry.name for field in first.request.unknown] == [":authority", ":path", None]
    status = first.response.unknown[0].entry
    assert (status.name, status.guessed) == (":status", False)
    status.value = "201"
    first.request.unknown[2].entry.name = "x-trace"
    assert third.response.learned(":status") == "201"
    assert [e.request.learned("x-trace") for e in (first, second, third)] == ["b", "b", "c"]


def test_client_is_known_when_a_response_comes_first():
    h2 = Http2()
    h2.exchange(1)
    answer = h2.exchange(3)[2:]
    (exchange,) = decode(answer).exchanges
    assert (exchange.request, exchange.damaged) == (None, True)
    assert exchange.connection.server.port == 7777


def test_body_whose_headers_were_lost_is_delivered():
    h2 = Http2()
    head = h2.exchange(1, b'{"a":1}')[0]
    request = decode(h2.without(head)).exchanges[0].request
    assert (request.headers, request.body) == ({}, b'{"a":1}')
    assert not request.headers_complete and not request.body_complete


def test_capture_of_one_body_alone():
    body = Http2().exchange(1, b'{"a":1}')[1]
    assert decode([body]).exchanges[0].request.body == b'{"a":1}'


def test_hole_that_stream_numbers_show_to_hold_no_headers_keeps_the_table():
    h2 = Http2()
    _, request_body, _, response_body = h2.exchange(1)
    h2.exchange(3)
    first, second = decode(h2.without(request_body, response_body)).exchanges
    assert not first.request.body_complete and not first.response.body_complete
    assert (first.stream, second.request.headers) == (1, post())
    assert second.response.headers[":status"] == "201"


def test_after_lost_headers_the_shifted_table_gives_guesses_only():
    h2 = Http2()
    h2.exchange(1, user_agent="AMF")
    lost = h2.exchange(3, path="/other", user_agent="AMF")
    h2.exchange(5, user_agent="AMF")
    exchange = decode(h2.without(*lost)).exchanges[-1]
    assert exchange.request.headers == {":method": "POST", ":scheme": "http"}
    assert exchange.request.learned(":path") == post()[":path"]
    assert exchange.request.learned("user-agent") == "AMF"
    assert exchange.response.learned(":status") == "201"
    assert all(field.entry.guessed for field in exchange.request.unknown)


def test_hole_inside_a_body_hides_no_message():
    h2 = Http2()
    h2.exchange(1, b"0123456789" * 3)
    h2.exchange(3)
    pieces = split(h2.sent, lambda: 19)
    recording = decode([s for s in pieces if s.payload != b"0123456789012345678"])
    assert [(d.kind, d.hides_messages) for d in recording.damage] == [("hole", False)]
    request = recording.exchanges[0].request
    assert (request.body, request.body_complete) == (b"01234567899", False)
    assert recording.exchanges[1].request.headers == post()


@pytest.mark.parametrize(("more", "complete"), [({"content_length": "2"}, True), ({}, False)])
def test_only_content_length_clears_a_body_that_spans_a_hole(more, complete):
    h2 = Http2()
    h2.headers(CLIENT, 1, post(**more))
    lost = h2.send(CLIENT, frame(SETTINGS, 1, 0))
    h2.send(CLIENT, frame(DATA, END_STREAM, 1, b"{}"))
    assert decode(h2.without(lost)).exchanges[0].request.body_complete is complete


def test_snap_length_cuts_bodies_and_keeps_headers():
    h2 = Http2()
    for stream in (1, 3):
        h2.exchange(stream, b"x" * 500)
    recording = decode([replace(sent, keep=100) for sent in h2.sent])
    assert [(d.kind, d.hides_messages) for d in recording.damage] == [("cut-packet", False)] * 2
    for exchange in recording.exchanges:
        assert (exchange.request.headers, exchange.request.body) == (post(), b"x" * 91)
        assert not exchange.request.body_complete and exchange.response.body_complete


def test_bytes_that_are_no_frames_are_reported_and_passed():
    h2 = Http2()
    h2.exchange(1)
    h2.send(CLIENT, b"not a frame at all")
    h2.exchange(3)
    recording = decode(h2.sent)
    assert recording.kinds() == ["malformed-http"]
    assert recording.exchanges[1].request.headers == post()
