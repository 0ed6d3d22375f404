import bz2
import gzip
import io
import lzma
import os
import random
import resource
import subprocess
import sys
import tracemalloc

import pytest
import zstandard

from dissect.sbi.capture import Progress, read_packets, source
from dissect.sbi.packets import CaptureError
from tests.dissect.capture_files import Blocks, pcap, pcapng, read
from tests.needs import program, shared

PACKETS = [(100 + n / 4, random.Random(n).randbytes(41 + 7 * n)) for n in range(5)]
COMPRESSORS = [gzip.compress, lzma.compress, bz2.compress, zstandard.compress]


@pytest.fixture
def save(tmp_path):
    def save(data, name="capture"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


def contents(*paths):
    packets, problems, _ = read(*paths)
    return [(packet.time, packet.data) for packet in packets], [p.kind for p in problems]


def wireshark_fields(path, *fields):
    command = [program("tshark"), "-r", path, "-T", "fields", *(f"-e{name}" for name in fields)]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [line.split("\t") for line in output.splitlines()]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("magic", [0xA1B2C3D4, 0xA1B23C4D, 0xA1B2CD34])
def test_pcap_variants_with_packets_beyond_the_snap_length(save, order, magic):
    assert contents(save(pcap(PACKETS, order, magic, snap=16))) == (PACKETS, [])


def test_check_sequence_bits_are_not_part_of_the_link_type(save):
    assert read(save(pcap(PACKETS, link_type=0x24000001)))[0][0].link_type == 1


@pytest.mark.parametrize("build", [pcap, pcapng])
@pytest.mark.parametrize("chunk", [1, 7, 100])
def test_chunk_size_changes_nothing_even_in_joined_files(save, monkeypatch, build, chunk):
    monkeypatch.setattr(source, "CHUNK", chunk)
    assert contents(save(build(PACKETS) * 2)) == (PACKETS * 2, [])


def test_pcapng_frames_and_times_are_those_of_wireshark(save):
    little, big = Blocks("<"), Blocks(">")
    data = b"\x45" + bytes(40)
    path = save(
        little.section()
        + little.interface(1)
        + little.interface(101, resolution=9)
        + little.packet(5_000_000_001, data, interface=1)
        + little.block(4, "I", 0)  # names
        + little.block(0xBAD, "I", 32473, data=b"custom")
        + little.block(9, "", data=b"__REALTIME_TIMESTAMP=1000000\nMESSAGE=hello\n")
        + little.block(0x7777, "I", 0)
        + little.packet(6_500_000, data)
        + little.block(2, "HH4I", 1, 3, 1, 0, len(data), 90, data=data)
        + little.secrets(b"# keys\n")
        + big.section()
        + big.interface(113, resolution=0x80 | 10)
        + big.packet(7 * 1024 + 512, data)
    )
    packets, problems, secrets = read(path)
    fields = wireshark_fields(path, "frame.number", "frame.time_epoch", "frame.len")
    theirs = {int(frame): (float(time or 0), int(length or 0)) for frame, time, length in fields}
    assert [(p.time, p.wire_length) for p in packets] == [theirs[p.frame] for p in packets]
    assert packets[-1].frame == len(fields)
    assert [p.link_type for p in packets] == [101, 1, 101, 113]
    assert (problems, secrets) == ([], [b"# keys\n"])


def test_a_simple_packet_takes_the_previous_time_and_the_snap_length(save):
    blocks = Blocks()
    start = blocks.section() + blocks.interface(snap=5, offset=-2) + blocks.packet(9_000_000, b"a")
    simple = read(save(start + blocks.block(3, "I", 60, data=b"12345")))[0][1]
    assert (simple.data, simple.time, simple.wire_length, simple.frame) == (b"12345", 7, 60, 2)


@pytest.mark.parametrize("name", ["open5gs-2.7.6-midconn-dups-ims.pcapng", "lab-tls.pcap"])
def test_real_files_agree_with_wireshark(name):
    path = shared(f"captures/{name}")
    fields = wireshark_fields(path, "frame.number", "frame.cap_len", "frame.time_epoch")
    assert [(p.frame, len(p.data), p.time) for p in read(path)[0]] == [
        (int(frame), int(length), pytest.approx(float(time), abs=1e-6))
        for frame, length, time in fields
    ]


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compressed_files_of_several_members(save, compress):
    data = pcapng(PACKETS)
    assert contents(save(compress(data[:150]) + compress(data[150:]))) == (PACKETS, [])


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_a_cut_compressed_file_is_read_up_to_the_cut(save, compress):
    data = pcap(PACKETS)
    second = compress(data[len(pcap(PACKETS[:3])) :])
    packets, problems = contents(save(compress(pcap(PACKETS[:3])) + second[:14]))
    assert (packets, problems) == (PACKETS[:3], ["cut-file"])


def test_a_wrong_gzip_checksum_is_reported(save):
    assert contents(save(gzip.compress(pcap(PACKETS))[:-8] + bytes(8)))[1] == ["corrupt-file"]


@pytest.mark.parametrize("compress", [gzip.compress, zstandard.compress])
def test_decompression_takes_little_memory(save, compress):
    path = save(compress(pcap([(1, bytes(60_000))] * 1000)))
    tracemalloc.start()
    count = sum(1 for _ in read_packets([str(path)], print, print))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000
    assert peak < 25 << 20


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_a_file_cut_anywhere_gives_its_whole_packets(save, build):
    ends = [len(build(PACKETS[:count])) for count in range(6)]
    for cut in [*range(ends[0], ends[2]), ends[-1] - 1]:
        whole = sum(end <= cut for end in ends) - 1
        expected = (PACKETS[:whole], [] if cut in ends else ["cut-file"])
        assert contents(save(build(PACKETS)[:cut])) == expected


@pytest.mark.parametrize("build", [pcap, pcapng])
@pytest.mark.parametrize("junk", [bytes(64), b"\xff" * 64, b"12 packets captured by filter\n"])
def test_corruption_ends_the_file_with_a_report(save, build, junk):
    packets, [problem], _ = read(save(build(PACKETS) + junk))
    assert (len(packets), problem.kind, problem.frame, problem.time) == (5, "corrupt-file", 5, 101)


@pytest.mark.parametrize("build", [pcap, pcapng, *(lambda p, c=c: c(pcap(p)) for c in COMPRESSORS)])
def test_random_damage_is_reported_or_harmless_and_never_a_traceback(save, build):
    generator, intact, reported = random.Random(1), build(PACKETS), 0
    for _ in range(100):
        data = bytearray(intact)
        for _ in range(generator.randint(1, 3)):
            data[generator.randrange(len(data))] = generator.choice([0, 1, 6, 12, 0x80, 0xFF])
        try:
            reported += bool(read(save(data))[1])
        except CaptureError:
            reported += 1
    assert reported > 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"snoop\0\0\0\0\0\0\2", "a snoop capture; try --engine tshark"),
        (b"PK\3\4....", "a zip archive; unpack it first"),
        (gzip.compress(bytes(257) + b"ustar"), "a tar archive"),
        (b"CLIENT_RANDOM 00 00\n", "give it with --keylog"),
        (b"10:00:00.1 IP 192.0.2.1.1 > 192.0.2.2.2: Flags [S]\n", "tcpdump -w"),
        (b"tcpdump: listening on any\r\n" + pcap([]), "messages mixed in"),
        (pcapng(PACKETS).replace(b"\n", b"\r\n"), "line endings changed"),
        (b"\x01\x02\x03\xff", "starts with 01 02 03 ff; if Wireshark opens it, try --engine"),
        (b"\x1f\x8b\x08", "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_capture_is_named(save, data, message):
    with pytest.raises(CaptureError, match=message):
        read(save(data))


def test_missing_files_and_useless_folders_are_errors(save, tmp_path):
    with pytest.raises(CaptureError, match="No such file"):
        read(tmp_path / "absent")
    with pytest.raises(CaptureError, match="holds no files"):
        read(tmp_path)
    save(b"notes")
    with pytest.raises(CaptureError, match="no capture was found"):
        read(tmp_path)
    with pytest.raises(CaptureError, match="looks like text"):
        read(save(pcap(PACKETS), "good"), tmp_path / "capture")


def test_files_are_merged_by_time_in_any_order_and_once_each(save, tmp_path):
    odd, even = save(pcapng(PACKETS[1::2]), "a"), save(gzip.compress(pcap(PACKETS[::2])), "b")
    os.link(odd, tmp_path / "alias")
    for paths in [(odd, even), (even, odd, odd), (tmp_path, even)]:
        assert contents(*paths) == (PACKETS, [])
    origins = [(os.path.basename(p.file), p.frame) for p in read(odd, even)[0]]
    assert origins == [("b", 1), ("a", 1), ("b", 2), ("a", 2), ("b", 3)]


def test_rotated_files_with_equal_times_follow_their_numbers(save):
    paths = [save(pcap([(1, b"%d" % number)]), f"sbi.pcap{number}") for number in (10, 9)]
    assert contents(*paths)[0] == [(1, b"9"), (1, b"10")]


def test_other_files_in_a_folder_are_skipped_with_a_report(save, tmp_path):
    for name, data in {"a": pcap(PACKETS), "b": b"notes", "c": b"", "d": b"snoop\0"}.items():
        save(data, name)
    packets, problems, _ = read(tmp_path)
    assert len(packets) == 5
    assert [(p.kind, p.hides_packets) for p in problems] == [
        ("skipped-file", hides) for hides in (False, False, True)
    ]


def test_many_overlapping_files_need_few_descriptors(save, tmp_path):
    for number in range(400):
        save(pcap([(number, b"first"), (1000 + number, b"last")]), f"part{number}")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, hard))
    try:
        packets, problems = contents(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))
    assert ([time for time, _ in packets], problems) == ([*range(400), *range(1000, 1400)], [])


def test_a_file_that_rotation_deletes_meanwhile_is_skipped(save):
    first, second = save(pcap(PACKETS[:2]), "a"), save(pcap(PACKETS[2:]), "b")
    problems = []
    packets = read_packets([str(first), str(second)], problems.append, print)
    next(packets)
    second.unlink()
    assert (len(list(packets)), [p.kind for p in problems]) == (1, ["skipped-file"])


@pytest.mark.parametrize("build", [pcap, pcapng])
def test_a_pipe_delivers_each_packet_as_it_arrives(monkeypatch, build):
    reading, writing = os.pipe()
    with open(reading) as stdin, io.FileIO(writing, "w") as pipe:
        monkeypatch.setattr(sys, "stdin", stdin)
        packets = read_packets(["-"], print, print)
        sent = 0
        for count in range(1, 6):
            sent += pipe.write(build(PACKETS[:count])[sent:])
            assert next(packets).data == PACKETS[count - 1][1]  # would hang if it read ahead


def test_progress_counts_stored_bytes(save):
    path = save(gzip.compress(pcap([(n, os.urandom(9000)) for n in range(100)])))
    progress = Progress()
    seen = [progress.done for _ in read_packets([str(path)], print, print, progress)]
    assert 0 < seen[0] < seen[50] < progress.done == progress.total == path.stat().st_size
