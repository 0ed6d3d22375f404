"""Each target takes any bytes, and raises only if the product is at fault.

An input that stands for several packets has `CUT` between them.
"""

import io
import tempfile
from contextlib import contextmanager, redirect_stderr, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import hpack

from dissect.sbi.http2.header_table import TOO_LARGE, HeaderTable
from dissect.sbi.layers import LayerDecoder
from dissect.sbi.packets import ACK, FIN, RST, SYN, CaptureError, Packet
from npcftrace.analysis import Analysis, Source
from npcftrace.engine.options import Observer, Options
from npcftrace.filter.parser import parse_filter
from npcftrace.filter.tokens import FilterError
from npcftrace.flows.dryrun import plan
from npcftrace.views.stream import read_messages
from replay import flowfile
from replay.errors import ReplayError
from replay.http2.origin import parse_url
from replay.settings import Settings
from tests.dissect.capture_files import read
from tests.dissect.traffic import Tcp
from tests.fuzz.commands import COMMANDS, check_command
from tests.needs import ROOT

CUT = b"\xfe~"
# In the first byte of a segment, beside its side.
LOST, LATE, SNAPPED, REPEATED, PAUSE = 2, 4, 8, 16, 32
_FLAGS = (ACK, FIN | ACK, RST, SYN)


@contextmanager
def saved(data):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(data)
        yield path


def capture_file(data):
    with saved(data) as path, suppress(CaptureError):
        frames = [packet.frame for packet in read(path)[0]]
        assert frames == sorted(set(frames))


def command(data):
    """The first byte chooses the command, and the rest is its capture."""
    with saved(data[1:]) as path, redirect_stderr(io.StringIO()):
        check_command(list(COMMANDS)[sum(data[:1]) % len(COMMANDS)], path)


def layers(data):
    """Each packet starts with its link type, and with how many bytes the snap length took."""
    decoder, pieces, segments = LayerDecoder(), data.split(CUT), 0
    for piece in pieces:
        link_type, length = int.from_bytes(piece[:2]), len(piece[3:]) + sum(piece[2:3])
        if segment := decoder.segment(Packet(piece[3:], link_type, 0.0, length, 1, "")):
            segments += 1
            assert len(segment.flow) in (12, 36)
            assert segment.missing >= 0
    assert segments + decoder.other.total() == len(pieces)


def header_blocks(data):
    """Whatever the hpack package accepts, we decode alike."""
    ours, joined, reference = HeaderTable(True), HeaderTable(False), hpack.Decoder()
    reference.max_allowed_table_size = 1 << 16
    for piece in data.split(CUT):
        joined.decode(piece)
        block = ours.decode(piece)
        try:
            fields = reference.decode(piece, raw=True)
        except hpack.HPACKError:
            return
        if block.fault in (TOO_LARGE, "an integer is too long"):
            return
        values = {}
        for name, value in fields:
            values.setdefault(name.decode("latin-1").lower(), []).append(value.decode("latin-1"))
        expected = {name: ", ".join(repeats) for name, repeats in values.items()}
        assert (block.headers, block.fault, block.unknown) == (expected, "", ())


def connection(data):
    """A key log, then segments. With no key log, the capture lacks TCP's handshake too."""
    secrets, *pieces = data.split(CUT)
    tcp, late = Tcp(), []
    captured = tcp.sent[:] if secrets else []
    for piece in filter(None, pieces):
        tcp.time += 40 * bool(piece[0] & PAUSE)
        sent = tcp.send(piece[0] & 1, piece[1:], _FLAGS[piece[0] >> 6])
        sent = replace(sent, keep=len(piece) // 2) if piece[0] & SNAPPED else sent
        if piece[0] & LATE:
            late.append(sent)
        elif not piece[0] & LOST:
            captured += [sent, *late]
            late = [sent] if piece[0] & REPEATED else []
    pairs = _Pairs()
    analysis = Analysis(Options(keep_messages=True), pairs)
    analysis.dissector.keylog.add_secrets(secrets)
    analysis.dissector.feed_all(sent.packet(frame) for frame, sent in enumerate(captured, 1))
    outcome = analysis.finish()
    assert not pairs.open
    assert "rule-failed" not in analysis.analyzer.damage, analysis.analyzer.damage
    return outcome


class _Pairs(Observer):
    """Every request that begins must end, once."""

    def __init__(self):
        self.open = set()

    def on_request(self, exchange):
        self.open.add(exchange)

    def on_exchange(self, exchange):
        if exchange.request is not None:
            self.open.remove(exchange)


def display_filter(data):
    text = data.decode(errors="surrogateescape")  # as Python gives a command's arguments
    try:
        matches = parse_filter(text).matches
    except FilterError as error:
        assert 0 <= error.start < error.end <= len(text) + 1
    else:
        assert {type(matches(message)) for message in _messages()} == {bool}


@cache
def _messages():
    found = []
    source = Source([str(ROOT / "samples/faulty.pcap")])
    read_messages(source, Options(), found.append, with_findings=True)
    return found


def flow_file(data):
    """What is accepted can be written again, and planned. A plan opens no connection."""
    with saved(data) as path, suppress(ReplayError):
        flows = flowfile.load(str(path))
        try:
            again = flowfile.parse(flowfile.render(flows).decode())
        except ReplayError as error:
            raise AssertionError("what was written cannot be read") from error
        assert again == flows
        for nf_type in ("PCF", "AMF"):
            assert list(plan(flows, nf_type, parse_url("http://127.0.0.1:1"), Settings()))
