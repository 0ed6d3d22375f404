import gzip
import struct
import subprocess
import sys
from pathlib import Path

import pytest

import npcftrace
from dissect.sbi.capture import read_packets
from tests.needs import program, shared
from tests.npcftrace.cli.flow_commands import FAULTY, run
from tests.npcftrace.export.wireshark import rows


@pytest.fixture
def export(tmp_path):
    def write(*arguments, name="out.pcapng"):
        result = run("export", *arguments, "-o", tmp_path / name)
        assert result.exit_code == 0, result.stderr
        return tmp_path / name

    return write


def packets(*paths):
    found = read_packets([str(path) for path in paths], lambda _: None, lambda _: None)
    return [(p.data, p.link_type, p.wire_length, round(p.time * 1e6)) for p in found]


def test_each_finding_is_a_comment_on_its_frame(export):
    path = export(FAULTY)
    commented = rows(path, "frame.number", "frame.comment", where="frame.comment")
    findings = npcftrace.analyze(FAULTY).findings
    assert packets(path) == packets(FAULTY)
    for ([frame], [comment]), found in zip(commented, findings, strict=True):
        assert int(frame) == found.frame
        assert comment.startswith(f"npcftrace: {found.severity} {found.rule}: {found.message}")
        assert found.clause in comment


def test_a_pcapng_file_keeps_all_that_it_had(export, tmp_path):
    original, noted = shared("captures/open5gs-2.7.6-midconn-dups-ims.pcapng"), tmp_path / "noted"
    subprocess.run(
        [program("editcap"), "-a", "312:Seen by night shift", original, noted], check=True
    )
    once = export(noted)
    fields = ("frame.time_epoch", "frame.interface_name", "frame.len", "frame.comment")
    before, after = rows(noted, *fields), rows(once, *fields)
    assert after[311][3][0] == "Seen by night shift"
    assert after[311][3][1].startswith("npcftrace: note attribute-without-feature")
    assert [row[:3] for row in after] == [row[:3] for row in before]
    assert export(once, name="twice.pcapng").read_bytes() == once.read_bytes()


def big_endian_simple_packets():
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(">II", kind, len(body) + 12) + body + struct.pack(">I", len(body) + 12)

    head = block(0x0A0D0D0A, struct.pack(">IHHq", 0x1A2B3C4D, 1, 0, 5000))
    head += block(1, struct.pack(">HHI", 1, 0, 0))
    return head + b"".join(block(3, len(data).to_bytes(4) + data) for data, *_ in packets(FAULTY))


def test_a_compressed_cut_big_endian_file_of_simple_packets(export, tmp_path):
    (odd := tmp_path / "odd.pcapng.gz").write_bytes(gzip.compress(big_endian_simple_packets()[:-9]))
    path = export(odd)
    assert packets(path) == packets(odd)
    assert rows(path, "frame.number", where="frame.comment")[:3] == [[["10"]], [["21"]], [["31"]]]


def test_several_files_are_merged_and_a_comment_names_its_origin(export, am, tmp_path):
    am.create()
    first = am.scenario.pcap()
    am.notify({"rfsp": None})
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.pcap").write_bytes(first)
    (tmp_path / "in" / "b.pcap").write_bytes(first[:24] + am.scenario.pcap()[len(first) :])
    path = export(tmp_path / "in")
    [[[frame], [comment]]] = rows(path, "frame.number", "frame.comment", where="frame.comment")
    assert (frame, comment.endswith("Frame 8 of b.pcap.")) == ("18", True)
    assert packets(path) == packets(tmp_path / "in")


@pytest.mark.parametrize("length", [4, 4096, 1 << 30])
def test_pcapng_whose_first_block_has_a_wrong_length(export, tmp_path, length):
    data = export(FAULTY).read_bytes()[:200]
    (tmp_path / "bad.pcapng").write_bytes(data[:4] + struct.pack("<I", length) + data[8:])
    assert packets(export(tmp_path / "bad.pcapng", name="again.pcapng")) == []


def test_from_pipe_to_pipe(export):
    command = [sys.executable, "-m", "npcftrace", "export", "-", "-o", "-"]
    piped = subprocess.run(command, input=Path(FAULTY).read_bytes(), capture_output=True)
    assert piped.stdout == export(FAULTY).read_bytes()


@pytest.mark.parametrize(
    "selection", ["--association=am-2", "--supi=001010000000002", "--select=null"]
)
def test_a_selection_narrows_only_the_comments(export, selection):
    path = export(FAULTY, selection)
    assert path.read_bytes().count(b"npcftrace: ") == 1
    assert packets(path) == packets(FAULTY)


def test_keys_are_embedded_only_on_request(export):
    arguments = (shared("captures/lab-tls.pcap"), "--keylog", shared("captures/lab-tls.keylog"))
    assert npcftrace.analyze(export(*arguments)).summary.operations == 0
    path = export(*arguments, "--embed-keys")
    assert len(rows(path, "frame.number", where='http2.headers.path contains "npcf-am"')) == 10
