import subprocess
import sys

import pytest

from dissect.sbi.capture.tshark import read_with_tshark
from dissect.sbi.layers import LayerDecoder
from dissect.sbi.packets import CaptureError
from tests.dissect.capture_files import Blocks, read
from tests.needs import program, shared

SEGMENT_FIELDS = ("flow", "seq", "ack", "flags", "payload", "missing")


def convert(source, target, *options):
    subprocess.run([program("editcap"), *options, source, target], check=True)
    return target


def segments(packets):
    decoder = LayerDecoder()
    found = [(p.frame, decoder.segment(p)) for p in packets]
    return [(frame, s and [getattr(s, name) for name in SEGMENT_FIELDS]) for frame, s in found]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("lab-am-lifecycle.pcap", ["-F", "snoop", "-s", "100"]),
        ("generic-h2-ipv6.pcap", ["-F", "netmon2"]),
        ("nonpcf-upper-pdu-nsmf.pcapng", []),
    ],
)
def test_both_engines_give_the_same_segments(tmp_path, name, options):
    original = shared(f"captures/{name}")
    expected = read(convert(original, tmp_path / "plain", *options[2:]))[0]
    converted = convert(original, tmp_path / "converted", *options)
    packets, problems, _ = read(converted, engine=read_with_tshark)
    assert (segments(packets), problems) == (segments(expected), [])
    assert [p.time for p in packets] == pytest.approx([p.time for p in expected], abs=1e-3)


def test_a_cut_file_on_standard_input_is_read_up_to_the_cut(tmp_path, monkeypatch):
    path = convert(shared("captures/lab-tls.pcap"), tmp_path / "snoop", "-F", "snoop")
    path.write_bytes(path.read_bytes()[:-20])
    with open(path) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        packets, [problem], _ = read("-", engine=read_with_tshark)
    assert (len(packets), problem.kind, problem.frame) == (224, "cut-file", 224)


def test_embedded_secrets_are_passed_on(tmp_path):
    program("tshark")
    blocks = Blocks()
    start = blocks.section() + blocks.secrets(b"# keys\n") + blocks.interface()
    packet = blocks.packet(1, bytes(60))
    (tmp_path / "f").write_bytes(start + packet + blocks.secrets(b"# more\n") + packet)
    assert read(tmp_path / "f", engine=read_with_tshark)[2] == [b"# keys\n", b"# more\n"]


def test_what_tshark_cannot_read_is_an_error(tmp_path):
    program("tshark")
    (tmp_path / "f").write_bytes(b"\xff\x01\x02" * 99)
    with pytest.raises(CaptureError, match=r"tshark cannot read .* format"):
        read(tmp_path / "f", engine=read_with_tshark)


def test_a_missing_tshark_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CaptureError, match="needs Wireshark's tshark"):
        read(tmp_path, engine=read_with_tshark)
