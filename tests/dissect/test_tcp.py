import random
from dataclasses import replace

import pytest

from dissect.sbi.messages import Endpoint
from dissect.sbi.packets import ACK, FIN
from dissect.sbi.writer import PcapWriter, TcpWriter
from tests.dissect.traffic import CLIENT, SERVER, START, Http2, Recording, Tcp, decode, post


def test_response_that_overtakes_its_request_waits_for_it():
    h2 = Http2()
    head, body, *answer = h2.exchange(1)
    recording = decode([*h2.sent[:5], *answer, body, head])
    assert (recording.outcomes(), recording.damage) == ([(1, "answered")], [])
    assert recording.exchanges[0].request.frame == 9


def test_retransmission_with_a_newer_acknowledgement():
    h2 = Http2()
    body = h2.exchange(1)[1]
    recording = decode([*h2.without(body), replace(body, ack=h2.next[SERVER])])
    assert (recording.outcomes(), recording.damage) == ([(1, "answered")], [])


def test_duplicates_are_counted_even_after_the_close():
    h2 = Http2()
    sent = h2.exchange(1)
    h2.close()
    recording = decode(h2.sent + sent)
    assert (recording.stats.exchanges, recording.stats.duplicates) == (1, 4)


@pytest.mark.parametrize("flags", [ACK, ACK | FIN])
@pytest.mark.parametrize("witness", [CLIENT, SERVER])
def test_hole_that_only_an_empty_segment_shows(witness, flags):
    h2 = Http2()
    before = h2.exchange(1)[1]
    lost = h2.message(CLIENT, 3, post(), b"{}")
    proof = h2.send(witness, flags=flags)
    (damage,) = decode(h2.without(*lost)).damage
    assert (damage.kind, damage.hides_messages) == ("hole", True)
    assert (damage.since, damage.until) == (before.time, proof.time)


def test_hole_is_given_up_on_by_the_clock_and_late_bytes_are_damage():
    h2 = Http2()
    lost = h2.exchange(1)[0]
    recording = Recording().feed(h2.without(lost))
    assert recording.events == []
    recording.dissector.advance(h2.time + 1.1)
    assert (recording.kinds(), recording.outcomes()) == (["hole"], [(1, "answered")])
    assert recording.feed([replace(lost, time=h2.time + 5)]).damage[-1].until == h2.time + 5


def test_other_connections_wait_behind_a_hole():
    first = Http2()
    lost = first.exchange(1)[1]
    second = Http2(port=40001, time=first.time)
    second.exchange(1)
    recording = decode(first.without(lost) + second.sent)
    assert [e.connection.client.port for e in recording.exchanges] == [40000, 40001]


@pytest.mark.parametrize(("closed", "start"), [(True, 0), (False, 0), (False, 5)])
def test_port_reuse(closed, start):
    first = Http2()
    first.exchange(1)
    if closed:
        first.close()
    second = Http2(numbers=(2_000_000_000, 77), time=first.time)
    second.exchange(1)
    one, other = decode(first.sent + second.sent[start:]).exchanges
    assert one.connection is not other.connection
    assert other.request.headers == post() and other.response is not None


@pytest.mark.parametrize("side", [CLIENT, SERVER])
def test_one_direction_only(side):
    h2 = Http2()
    for stream in range(1, 40, 2):
        h2.exchange(stream)
        h2.time += 2
    recording = decode([sent for sent in h2.sent if sent.side == side])
    assert len(recording.exchanges) == 20
    assert all(exchange.damaged for exchange in recording.exchanges)
    assert set(recording.kinds()) == {"one-direction"} and len(recording.damage) < 6
    for sent in h2.sent[5:-4]:
        assert any(damage.since <= sent.time <= damage.until for damage in recording.damage)


@pytest.mark.parametrize("start", [0, 5])
def test_sidecar_gives_the_directions_different_addresses(start):
    h2 = Http2()
    h2.exchange(1)
    rewritten = [replace(s, target=(9, 15001)) if s.side == CLIENT else s for s in h2.sent]
    recording = decode(rewritten[start:])
    assert (recording.outcomes(), recording.damage) == ([(1, "answered")], [])


def test_copies_under_a_service_address_are_connections_of_their_own():
    h2 = Http2()
    h2.exchange(1)
    service = (9, 80)
    copies = [
        replace(s, target=service) if s.side == CLIENT else replace(s, source=service)
        for s in h2.sent
    ]
    recording = decode([sent for pair in zip(h2.sent, copies, strict=True) for sent in pair])
    assert [e.connection.server.port for e in recording.exchanges] == [7777, 80]


@pytest.mark.parametrize("reset", [False, True])
@pytest.mark.parametrize(("side", "outcome"), [(CLIENT, "cancelled"), (SERVER, "closed")])
def test_connection_ends_with_a_request_waiting(side, outcome, reset):
    h2 = Http2()
    h2.message(CLIENT, 1, post(), b"{}")
    (h2.reset if reset else h2.close)(side)
    assert Recording().feed(h2.sent).outcomes() == [(1, outcome)]


def test_late_answer_comes_alone_and_an_idle_connection_keeps_its_table():
    h2 = Http2()
    asked = h2.message(CLIENT, 1, post(), b"{}")[-1]
    h2.time += 14 * 86400
    h2.message(SERVER, 1, {":status": "201"})
    h2.exchange(3)
    waited, late, last = decode(h2.sent).exchanges
    assert (waited.outcome, waited.end_time, waited.damaged) == (
        "timed-out",
        asked.time + 60,
        False,
    )
    assert (late.request, late.damaged) == (None, False)
    assert last.request.headers == post()


def test_ticks_come_once_a_second():
    recording, ticks = Recording(), []
    recording.on_tick = ticks.append
    for offset in (0.1, 0.9, 1.0, 0.99, 1.5, 7.25):
        recording.dissector.advance(START + offset)
    assert ticks == [START + 0.1, START + 1.0, START + 7.25]


def test_holes_in_another_protocol_are_no_damage():
    tcp, rng = Tcp(), random.Random(1)
    tcp.send(CLIENT, b"SSH-2.0-example_1.0 for tests\r\n")
    sent = [tcp.send(number % 2, rng.randbytes(1000)) for number in range(50)]
    tcp.send(CLIENT, b"\x16\x03\x01\x00\x04\x01\0\0\0\x17\x03\x03\x00\x20" + bytes(32))
    recording = decode(tcp.without(sent[3]))
    assert (recording.damage, recording.stats.other_tcp) == ([], 1)


def test_http2_is_found_after_the_connection_was_set_aside():
    h2 = Http2()
    h2.exchange(1, b"x" * 60000)
    h2.exchange(3)
    body = h2.sent[6]
    recording = decode([replace(body, seq=body.seq + 20, payload=body.payload[20:]), *h2.sent[7:]])
    assert [exchange.stream for exchange in recording.exchanges] == [1, 3]
    assert recording.kinds() == ["skipped-bytes"]


def test_undecrypted_tls_is_damage_for_as_long_as_it_lasts():
    tcp, records = Tcp(), []
    for number in range(100):
        records.append(tcp.send(number % 2, b"\x17\x03\x03\x00\x40" + bytes(64)))
        tcp.time += 1
    recording = decode(tcp.sent)
    assert set(recording.kinds()) == {"encrypted"} and len(recording.damage) <= 11
    assert recording.stats.tls_undecrypted == 1
    for sent in records:
        assert any(damage.since <= sent.time <= damage.until for damage in recording.damage)


def test_file_cut_short_hides_the_time_until_the_next_file(tmp_path):
    for name, time in (("first", START), ("second", START + 30)):
        with (tmp_path / name).open("wb") as file:
            TcpWriter(PcapWriter(file), Endpoint("192.0.2.1", 1), Endpoint("192.0.2.2", 2), time)
    (tmp_path / "first").write_bytes((tmp_path / "first").read_bytes()[:-5])
    recording = Recording()
    recording.dissector.read([str(tmp_path / "first"), str(tmp_path / "second")])
    assert [(d.kind, d.since, d.until) for d in recording.damage] == [
        ("cut-file", START, START + 30)
    ]
