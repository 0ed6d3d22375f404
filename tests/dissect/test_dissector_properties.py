"""What must hold however the packets were split, mixed or lost."""

import contextlib
import random
from dataclasses import replace

import pytest

from tests.dissect.traffic import GO, NGHTTP2, busy_connection, decode, merged, split

pytestmark = pytest.mark.parametrize("literal", [GO, NGHTTP2], ids=["go", "nghttp2"])
SEEDS = range(25)


def shuffled(segments, rng):
    """Each segment moves a few places. The capture's clock still runs forwards."""
    places = sorted(range(len(segments)), key=lambda place: place + rng.uniform(0, 6))
    return [replace(segments[p], time=s.time) for p, s in zip(places, segments, strict=True)]


def disturbed(segments, rng):
    pieces = split(merged(segments), lambda: rng.randint(1, 150))
    overlapping = [sent for sent in split(segments, lambda: 40) if rng.random() < 0.2]
    repeated = [sent for sent in pieces if rng.random() < 0.2]
    return shuffled(sorted(pieces + overlapping + repeated, key=lambda sent: sent.time), rng)


def assert_truthful(recording, h2):
    for side, stream, message in recording.messages():
        headers, body = h2.truth[side, stream]
        assert message.headers.items() <= headers.items()
        assert message.headers == headers or not message.headers_complete
        assert message.body == body or not message.body_complete
        for entry, literal in message.unknown:
            if entry.name is not None and not entry.guessed:
                assert literal in (None, headers[entry.name])


def assert_events_pair_up(recording):
    begun = set()
    for kind, exchange in recording.events:
        if kind == "request":
            begun.add(exchange)
        elif exchange.request is not None:
            begun.remove(exchange)
    assert not begun


def test_whole_capture_gives_every_message(literal):
    for seed in SEEDS:
        h2 = busy_connection(seed, literal)
        recording = decode(h2.sent)
        assert {(s, n): (m.headers, m.body) for s, n, m in recording.messages()} == h2.truth
        assert all(m.headers_complete and m.body_complete for _, _, m in recording.messages())
        assert recording.damage == []


@pytest.mark.parametrize("start", [0, 40])
def test_byte_by_byte_gives_the_same(literal, start):
    for seed in SEEDS[:4]:
        segments = busy_connection(seed, literal).sent[start:]
        assert decode(split(segments, lambda: 1)).contents() == decode(segments).contents()


@pytest.mark.parametrize("start", [0, 40])
def test_segmentation_duplication_and_reordering_change_nothing(literal, start):
    for seed in SEEDS:
        segments = busy_connection(seed, literal).sent[start:]
        expected, recording = decode(segments), decode(disturbed(segments, random.Random(seed)))
        assert recording.contents() == expected.contents()
        assert recording.kinds() == expected.kinds()
        orders = [e.request.order if k == "request" else e.end_order for k, e in recording.events]
        assert orders == sorted(orders)


def test_starting_at_any_byte_recovers_each_later_message(literal):
    for seed in SEEDS:
        rng, h2 = random.Random(seed), busy_connection(seed, literal)
        first = rng.randrange(5, len(h2.sent) // 2)
        head, at = h2.sent[first], rng.randrange(len(h2.sent[first].payload))
        rest = h2.sent[first + 1 :]
        recording = decode([replace(head, seq=head.seq + at, payload=head.payload[at:]), *rest])
        assert_truthful(recording, h2)
        begun = {(s.side, int.from_bytes(s.payload[5:9])) for s in rest if s.payload[3:4] == b"\1"}
        assert begun <= {(s, n) for s, n, m in recording.messages() if m.body_complete}


@pytest.mark.parametrize("start", [0, 40])
@pytest.mark.parametrize("rate", [0.02, 0.2])
def test_loss_never_gives_a_wrong_header_or_body(literal, start, rate):
    for seed in SEEDS:
        rng, h2 = random.Random(seed), busy_connection(seed, literal)
        segments = h2.sent[start:]
        if seed % 2:
            segments = split(merged(segments), lambda rng=rng: rng.randint(5, 120))
        kept, lost = segments[:2], []
        for sent in segments[2:-3]:
            if not sent.payload or rng.random() > rate:
                kept.append(sent)
                continue
            lost.append(sent)
            if rng.random() < 0.5:
                kept.append(replace(sent, keep=rng.randrange(len(sent.payload))))
        recording = decode(kept + segments[-3:])
        assert_truthful(recording, h2)
        assert_events_pair_up(recording)
        for sent in lost:
            assert any(damage.since <= sent.time <= damage.until for damage in recording.damage)
        if not start:
            assert all(e.damaged for e in recording.exchanges if not (e.request and e.response))


def test_corrupt_packets_never_break_the_dissector(literal):
    for seed in SEEDS:
        rng, segments = random.Random(seed), []
        for sent in busy_connection(seed, literal).sent:
            payload = bytearray(sent.payload)
            with contextlib.suppress(IndexError):
                payload[rng.randrange(300)] = rng.randrange(256)
            faults = [
                {"seq": sent.seq + rng.randint(-99, 99)},
                {"ack": sent.ack + rng.randint(-99, 99)},
                {"seq": rng.randrange(2**32)},
                {"flags": rng.randrange(32)},
                {"time": sent.time + rng.uniform(-99, 99)},
            ]
            fault = rng.choice(faults) if rng.random() < 0.05 else {}
            segments.append(replace(sent, payload=bytes(payload), **fault))
        recording = decode(segments)
        assert_events_pair_up(recording)
        assert recording.stats.packets == len(segments)
