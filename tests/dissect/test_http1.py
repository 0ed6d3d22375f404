from dataclasses import replace

import pytest

from dissect.sbi.multipart import multipart_parts
from tests.dissect.traffic import CLIENT, HEADERS, SERVER, SETTINGS, Tcp, decode, frame, split


def request(path, body=b"{}"):
    head = f"POST {path} HTTP/1.1\r\nHost: pcf\r\nContent-Length: {len(body)}\r\n\r\n"
    return head.encode() + body


def response(body):
    return b"HTTP/1.1 201 Created\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)


def pairs(segments):
    recording = decode(segments)
    assert recording.contents() == decode(split(segments, lambda: 1)).contents()
    return [
        (e.request and e.request.headers[":path"], e.response and e.response.body)
        for e in recording.exchanges
    ]


def test_pipelining_chunks_interim_responses_and_head():
    tcp = Tcp()
    tcp.send(CLIENT, request("/a") + b"\r\nHEAD /b HTTP/1.1\r\n\r\n" + request("http://pcf/c"))
    chunked = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n1\r\ny\r\n0\r\n\r\n"
    tcp.send(SERVER, b"HTTP/1.1 100 Continue\r\n\r\n" + chunked + response(b"none")[:-4])
    tcp.send(SERVER, b"HTTP/1.0 200 OK\r\n\r\nuntil the close")
    tcp.close(SERVER)
    assert pairs(tcp.sent) == [("/a", b"xy"), ("/b", b""), ("/c", b"until the close")]
    recording = decode(tcp.sent)
    assert recording.damage == [] and recording.exchanges[2].response.body_complete


def test_sloppy_head_is_read():
    tcp = Tcp()
    tcp.send(CLIENT, b"GET /a HTTP/1.1\nAccept : a\nno colon\nAccept: b\n c\n\n")
    headers = decode(tcp.sent).exchanges[0].request.headers
    assert headers == {":method": "GET", ":scheme": "http", ":path": "/a", "accept": "a, b c"}


def test_joined_in_mid_message():
    tcp = Tcp()
    tcp.send(CLIENT, request("/a")[-20:])
    tcp.send(SERVER, response(b"a"))
    tcp.send(CLIENT, request("/b"))
    tcp.send(SERVER, response(b"b"))
    assert pairs(tcp.sent[3:]) == [(None, b"a"), ("/b", b"b")]


@pytest.mark.parametrize(
    ("lost", "middle"), [([2], [(None, b"b")]), ([3], [("/b", None)]), ([2, 3], [])]
)
def test_lost_message_does_not_shift_the_pairs(lost, middle):
    tcp = Tcp()
    for name in "abc":
        tcp.send(CLIENT, request(f"/{name}"))
        tcp.send(SERVER, response(name.encode()))
    segments = tcp.without(*(tcp.sent[3 + place] for place in lost))
    assert pairs(segments) == [("/a", b"a"), *middle, ("/c", b"c")]


def test_lost_pipelined_request_pairs_nothing_wrongly():
    tcp = Tcp()
    lost = tcp.send(CLIENT, request("/a"))
    tcp.send(CLIENT, request("/b"))
    tcp.send(SERVER, response(b"a") + response(b"b"))
    assert pairs(tcp.without(lost)) == [("/b", None), (None, b"a"), (None, b"b")]


def test_cut_body_hides_no_message():
    tcp = Tcp()
    tcp.send(CLIENT, request("/a", b"x" * 500))
    tcp.send(SERVER, response(b"a"))
    recording = decode([replace(sent, keep=100) for sent in tcp.sent])
    assert [damage.hides_messages for damage in recording.damage] == [False]
    assert not recording.exchanges[0].request.body_complete
    assert recording.outcomes() == [(1, "answered")]


def test_unreadable_message_is_damage_and_the_next_is_read():
    tcp = Tcp()
    tcp.send(CLIENT, b"POST /a HTTP/1.1\r\nContent-Length: many\r\n\r\n")
    tcp.send(SERVER, response(b"a"))
    tcp.send(CLIENT, request("/b"))
    tcp.send(SERVER, response(b"b"))
    assert pairs(tcp.sent) == [(None, b"a"), ("/b", b"b")]
    assert decode(tcp.sent).kinds() == ["malformed-http"]


def test_upgrade_to_http2():
    tcp = Tcp()
    tcp.send(CLIENT, b"GET /a HTTP/1.1\r\nHost: pcf\r\nUpgrade: h2c\r\n\r\n")
    switch = b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: h2c\r\n\r\n"
    tcp.send(SERVER, switch + frame(SETTINGS, 0, 0) + frame(HEADERS, 5, 1, b"\x89"))
    tcp.send(CLIENT, b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(HEADERS, 5, 3, b"\x82\x86\x84"))
    assert pairs(tcp.sent) == [("/a", b""), ("/", None)]
    recording = decode(tcp.sent)
    assert (recording.stats.http1, recording.stats.http2, recording.damage) == (0, 1, [])


MULTIPART = (
    b"--b 1\r\nContent-Type: application/json\r\n\r\n{}\r\n--b 1\r\n\r\n\0\r\n--b 12\r\n--b 1--"
)


@pytest.mark.parametrize("lead", [b"", b"\r\n"])
@pytest.mark.parametrize("stated", [None, 'multipart/related; boundary="b 1"', "a/b; boundary=no"])
def test_multipart_parts(lead, stated):
    parts = multipart_parts(lead + MULTIPART, stated)
    assert parts == [({"content-type": "application/json"}, b"{}"), ({}, b"\0\r\n--b 12")]


def test_multipart_that_is_cut_or_is_none():
    assert multipart_parts(MULTIPART[:42]) == [({"content-type": "application/json"}, b"{")]
    assert multipart_parts(b'{"a":1}', "application/json") == []
