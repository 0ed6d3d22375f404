"""Real captures, against their manifest and against tshark."""

import csv
import functools
import random
import subprocess
from collections import defaultdict

import pytest

from dissect.sbi.capture import read_packets
from dissect.sbi.tls import KeyLog
from tests.dissect.traffic import Recording, cut
from tests.needs import SHARED, program, shared

MANIFEST = SHARED / "captures/manifest.tsv"
ROWS = (
    list(csv.DictReader(MANIFEST.read_text().splitlines(), delimiter="\t"))
    if MANIFEST.exists()
    else [{"file": "", "tshark_options": ""}]
)
each_capture = pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])


def decode_file(name, disturb=iter):
    path = shared(f"captures/{name}")
    keylog = path.with_suffix(".keylog")
    recording = Recording(KeyLog([str(keylog)] if keylog.exists() else []))
    dissector = recording.dissector
    packets = read_packets([str(path)], dissector.report_problem, dissector.keylog.add_secrets)
    for packet in disturb(packets):
        dissector.feed(packet)
    dissector.finish()
    return recording


recording_of = functools.cache(decode_file)


@each_capture
def test_request_count_agrees_with_the_manifest(row):
    exchanges = recording_of(row["file"]).exchanges
    requests = [e.request for e in exchanges if e.request and e.connection.protocol == "HTTP/2"]
    # The manifest counts the `:method` fields that tshark shows. That leaves out a method that is
    # in the unseen table, and the HTTP/1.1 request that an upgrade makes stream 1.
    shown = [r for r in requests if ":method" in r.headers and "http2-settings" not in r.headers]
    assert len(shown) == int(row["http2_requests_on_the_wire"])


def tshark_view(row):
    """By frame: HTTP/2 header fields, HTTP/2 bodies, and HTTP/1 paths or statuses."""
    fields = ["frame.number", "http2.header.name", "http2.header.value", "http2.data.data"]
    fields += ["http.request.uri", "http.response.code"]
    command = [program("tshark"), "-n", "-r", row["file"], *row["tshark_options"].split()]
    command += ["-Y", "http2 || (tcp && http)", "-T", "fields", "-E", "aggregator=\x01"]
    command += [word for field in fields for word in ("-e", field)]
    output = subprocess.run(command, cwd=shared("captures"), capture_output=True, check=True).stdout
    headers, bodies, lines = set(), defaultdict(list), set()
    for line in output.decode().splitlines():
        (number,), names, values, data, paths, codes = (f.split("\x01") for f in line.split("\t"))
        pairs = zip(names, values, strict=False)
        headers |= {(int(number), *pair) for pair in pairs if pair[0] and "<unknown>" not in pair}
        bodies[int(number)] += [bytes.fromhex(body) for body in data if body != "<MISSING>"]
        lines |= {(int(number), text) for text in paths + codes if text and text[0] != "1"}
    return headers, bodies, lines


@each_capture
def test_headers_and_bodies_agree_with_tshark(row):
    their_headers, their_bodies, their_lines = tshark_view(row)
    headers, lines = set(), set()
    for exchange in recording_of(row["file"]).exchanges:
        for message in filter(None, (exchange.request, exchange.response)):
            fields = message.headers
            if exchange.connection.protocol != "HTTP/2" or "http2-settings" in fields:
                lines.add((message.frame, fields.get(":path") or fields[":status"]))
                continue
            headers |= {(message.first_frame, *field) for field in fields.items()}
            assert not message.body or message.body in their_bodies[message.frame]
    assert headers == their_headers
    # On a port that it is told is HTTP/2, tshark misses HTTP/1.
    assert lines >= their_lines if row["tshark_options"] else lines == their_lines


def test_holes_of_a_filtered_export_cost_no_header():
    recording = recording_of("open5gs-2.7.5-roaming-hr-filtered.pcapng")
    assert recording.stats.holes >= 30
    assert all(m.headers_complete and m.body_complete for _, _, m in recording.messages())


def by_stream(recording):
    return {
        (exchange.connection.client, exchange.connection.server, exchange.stream, side): message
        for exchange in recording.exchanges
        for side, message in enumerate((exchange.request, exchange.response))
        if message is not None and exchange.connection.protocol == "HTTP/2"
    }


@each_capture
def test_lost_and_cut_packets_leave_nothing_wrong(row):
    rng = random.Random(row["file"])

    def lossy(packets):
        for packet in packets:
            luck = rng.random()
            if luck > 0.05:
                yield cut(packet, 120) if luck > 0.95 else packet

    whole = by_stream(recording_of(row["file"]))
    for key, message in by_stream(decode_file(row["file"], lossy)).items():
        assert message.headers.items() <= whole[key].headers.items()
        assert message.body == whole[key].body or not message.body_complete
