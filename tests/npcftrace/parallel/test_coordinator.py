"""The report does not depend on the number of processes."""

import multiprocessing
import random

import pytest
from click.testing import CliRunner

from dissect.sbi.capture import read_packets
from dissect.sbi.packets import CaptureError
from dissect.sbi.writer import PcapWriter
from npcftrace.cli import main
from npcftrace.parallel.coordinator import Split
from npcftrace.reports.json_report import JsonLinesReporter
from samples.build import faulty
from samples.busy import busy_core
from samples.scenario import SCP
from tests.dissect.test_dissector_captures import each_capture
from tests.needs import ROOT, shared

SPLIT = Split(jobs=4, chunk_packets=97)


def write(path, packets):
    with path.open("wb") as file:
        sink = PcapWriter(file)
        for packet in packets:
            sink(packet.time, packet.data)
    return path


@pytest.fixture(scope="module")
def packets(tmp_path_factory):
    path = busy_core(4, scp=SCP).save(tmp_path_factory.mktemp("busy") / "whole.pcap")
    return list(read_packets([str(path)], print, print))


@each_capture
def test_real_capture(row, lines):
    path = shared(f"captures/{row['file']}")
    keylogs = [str(keylog) for keylog in [path.with_suffix(".keylog")] if keylog.exists()]
    assert lines(path, keylogs=keylogs, split=SPLIT) == lines(path, keylogs=keylogs)


@pytest.mark.parametrize("seed", [5, 6, 17, 20])
def test_lossy_capture_that_starts_in_mid_connection(lines, packets, tmp_path, seed):
    rng = random.Random(seed)
    loss, start = rng.choice((0.02, 0.1, 0.3)), rng.randrange(len(packets) // 2)
    path = write(tmp_path / "lossy.pcap", [p for p in packets[start:] if rng.random() > loss])
    assert lines(path, split=SPLIT) == lines(path)


def test_folder_of_rotated_files_with_one_cut_short(lines, packets, tmp_path):
    for start in range(0, len(packets), 300):
        write(tmp_path / f"{start}.pcap", packets[start : start + 300])
    (tmp_path / "300.pcap").write_bytes((tmp_path / "300.pcap").read_bytes()[:-7])
    assert lines(tmp_path, split=SPLIT) == lines(tmp_path)


def test_unreadable_capture(lines, tmp_path):
    (tmp_path / "notes.txt").write_text("no capture")
    with pytest.raises(CaptureError, match=r"notes\.txt"):
        lines(tmp_path / "notes.txt", split=SPLIT)


def test_pipe_is_refused(lines):
    with pytest.raises(CaptureError, match="only once"):
        lines("-", split=SPLIT)


def test_killed_process_is_reported_and_leaves_nothing_behind(lines, tmp_path):
    class Killer(JsonLinesReporter):
        def on_finding(self, finding):
            for process in multiprocessing.active_children():
                process.kill()

    scenario = faulty()
    for _ in range(50):
        scenario.wait(1)
    path = scenario.save(tmp_path / "long.pcap")
    with pytest.raises(CaptureError, match="killed by signal 9"):
        lines(path, split=Split(2, scratch=str(tmp_path), chunk_packets=2), reporter=Killer)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "options",
    [["--format", form] for form in ("text", "json", "html")] + [["-Y", "status >= 400"]],
    ids=" ".join,
)
def test_command_line(options):
    arguments = ["analyze", str(ROOT / "samples/voice-call.pcap"), "--no-settings", *options]
    alone, split = (CliRunner().invoke(main, arguments + more) for more in ([], ["--jobs", "2"]))
    assert alone.exit_code < 2 and len(alone.stdout) > 500
    assert (split.exit_code, split.stdout) == (alone.exit_code, alone.stdout)
