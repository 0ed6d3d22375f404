"""Reads pcap and pcapng inputs, told apart by their magic numbers."""

from collections.abc import Iterator, Sequence

from dissect.sbi.capture.foreign import PROBE_BYTES, refusal
from dissect.sbi.capture.inputs import (
    FileProblem,
    Input,
    OnProblem,
    OnSecrets,
    Progress,
    find_inputs,
    total_size,
)
from dissect.sbi.capture.merge import Packets, first_time, ignore, merge
from dissect.sbi.capture.pcap import is_pcap, read_pcap
from dissect.sbi.capture.pcapng import PcapngReader, is_pcapng
from dissect.sbi.capture.source import Ending, Source
from dissect.sbi.packets import CaptureError, Packet


def read_packets(
    paths: Sequence[str],
    on_problem: OnProblem,
    on_secrets: OnSecrets,
    progress: Progress | None = None,
) -> Iterator[Packet]:
    """The packets of files, folders and standard input ("-"), merged by time.

    `on_secrets` gets the text of each embedded TLS key log, perhaps more than once.
    """
    inputs = find_inputs(paths)
    counted = progress or Progress()
    counted.total = total_size(inputs)

    def read(item: Input, hold_open: bool) -> Packets:
        return _read_input(item, on_problem, on_secrets, counted, hold_open)

    if len(inputs) == 1 and not inputs[0].optional:
        yield from read(inputs[0], True)
    else:
        yield from merge(inputs, lambda item: start_time(item, on_secrets), read, on_problem)
    counted.done = counted.total or counted.done


def is_capture(path: str) -> bool:
    try:
        start_time(Input(path, 0), ignore)
    except CaptureError:
        return False
    return True


def start_time(item: Input, on_secrets: OnSecrets) -> float:
    """The time of a file's first packet. Its problems are left for the real reading."""
    return first_time(_read_input(item, ignore, on_secrets, Progress(), True))


def _read_input(
    item: Input, on_problem: OnProblem, on_secrets: OnSecrets, progress: Progress, hold_open: bool
) -> Packets:
    source = Source(item, progress, hold_open)
    try:
        head = source.fill(b"", 12)
        if is_pcap(head):
            ending = yield from read_pcap(source, head, item.path)
        elif is_pcapng(head):
            ending = yield from PcapngReader(source, item.path, on_secrets).packets(head)
        elif not head and (source.fault or source.cut):
            reason = source.fault or "its compressed data is cut short"
            raise CaptureError(f"cannot read {item.name}: {reason}")
        else:
            raise refusal(item.name, source.fill(head, PROBE_BYTES))
    finally:
        source.close()
    ending.cut |= source.cut
    ending.fault = source.fault or ending.fault
    report_ending(item, ending, on_problem)


def report_ending(item: Input, ending: Ending, on_problem: OnProblem) -> None:
    where = f"after frame {ending.frame}" if ending.frame else "before its first packet"
    if ending.fault:
        kind = "corrupt-file"
        detail = f"{item.name} is corrupt {where}, and the rest was not read: {ending.fault}."
    elif ending.cut:
        kind, detail = "cut-file", f"{item.name} is cut short {where}."
    else:
        return
    on_problem(FileProblem(kind, detail, item.path, ending.frame, ending.time))
