"""Reads the formats and link layers that only Wireshark knows, through pyshark.

Wireshark takes each packet as far as its first IP header. The rest is decoded as usual, so both
engines give the same results, and tshark keeps no state about connections.
Import this module only to use it, because it loads pyshark.
"""

import asyncio
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from typing import Any, Final

from dissect.sbi.capture import reader
from dissect.sbi.capture.inputs import (
    Input,
    NotACapture,
    OnProblem,
    OnSecrets,
    Progress,
    find_inputs,
    total_size,
    unreadable,
)
from dissect.sbi.capture.merge import Packets, first_time, ignore, merge
from dissect.sbi.capture.pyshark_capture import RawCapture, require_tshark
from dissect.sbi.capture.source import Ending, Source
from dissect.sbi.packets import CaptureError, Packet

_RAW_IP: Final = 101
_EXPORTED_PDU: Final = 252
_FIRST_LAYERS: Final = {"exported_pdu_raw": _EXPORTED_PDU, "ip_raw": _RAW_IP, "ipv6_raw": _RAW_IP}
_NOT_IP: Final = b"\0"
_LEFT_TO_US: Final = ("tcp", "udp", "sctp", "gre", "icmp", "icmpv6", "http", "http2", "tls")
_OPTIONS: Final = [
    *("-j", "frame"),
    *("-o", "ip.defragment:FALSE", "-o", "ipv6.defragment:FALSE"),
    *(word for protocol in _LEFT_TO_US for word in ("--disable-protocol", protocol)),
]


def read_with_tshark(
    paths: Sequence[str],
    on_problem: OnProblem,
    on_secrets: OnSecrets,
    progress: Progress | None = None,
) -> Iterator[Packet]:
    """As `read_packets`, but progress moves a file at a time, and a pipe is first stored."""
    require_tshark()
    inputs = find_inputs(paths)
    counted = progress or Progress()
    counted.total = total_size(inputs)

    def start_time(item: Input) -> float:
        if len(inputs) == 1 and not item.optional:
            return 0.0  # nothing to merge with, so tshark need not run twice
        return first_time(_read_file(item, item.path, ignore))

    def read(item: Input, _: bool) -> Packets:
        with ExitStack() as stack:
            path = _store(item, stack) if item.size is None else item.path
            # tshark does not pass on a pcapng's secrets, which may stand anywhere in it.
            with suppress(CaptureError):
                for _skipped in reader.read_packets([path], ignore, on_secrets):
                    pass
            yield from _read_file(item, path, on_problem)
        counted.done += item.size or 0

    yield from merge(inputs, start_time, read, on_problem)


def _store(item: Input, stack: ExitStack) -> str:
    """Wireshark reads most formats only from a file in which it can seek."""
    source = stack.enter_context(closing(Source(item, Progress())))
    try:
        path = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "piped")
        with open(path, "wb") as file:
            while chunk := source.fill(b"", 1):
                file.write(chunk)
    except OSError as error:
        raise CaptureError(f"cannot store {item.name} for tshark: {error.strerror}") from None
    return path


def _read_file(item: Input, path: str, on_problem: OnProblem) -> Packets:
    if os.path.getsize(path) == 0:
        raise NotACapture(f"{item.name} is empty")
    ending = Ending(0, 0.0)
    # With a loop of its own, pyshark leaves alone the child watchers that Python has dropped.
    with closing(asyncio.new_event_loop()) as loop:
        capture = RawCapture(os.path.abspath(path), _OPTIONS, loop)
        try:
            with closing(iter(capture)) as decoded:
                for layers in decoded:
                    packet = _packet(layers, item.path, ending.time)
                    ending.frame, ending.time = packet.frame, packet.time
                    yield packet
        except OSError as error:
            raise unreadable(item.name, error) from None
        except (KeyError, ValueError) as error:
            capture.complaint = f"pyshark did not understand tshark's output ({error!r})"
    if capture.complaint and not ending.frame and "cut short" not in capture.complaint:
        raise NotACapture(f"tshark cannot read {item.name}: {capture.complaint}")
    ending.cut = "cut short" in capture.complaint
    ending.fault = None if ending.cut else capture.complaint
    reader.report_ending(item, ending, on_problem)


def _packet(layers: dict[str, Any], file: str, previous_time: float) -> Packet:
    frame = layers["frame"]
    data = _raw_bytes(layers.get("frame_raw", [""]))
    cut = max(0, int(frame.get("frame.len", 0)) - len(data))
    starts = [
        (start, link_type)
        for name, link_type in _FIRST_LAYERS.items()
        if name in layers and (start := data.find(_raw_bytes(layers[name]))) >= 0
    ]
    start, link_type = min(starts, default=(0, _RAW_IP))
    data = data[start:] if starts else _NOT_IP
    stamp = frame.get("frame.time_epoch")
    time = previous_time if stamp is None else _seconds(stamp)
    return Packet(data, link_type, time, len(data) + cut, int(frame["frame.number"]), file)


def _raw_bytes(raw: list[Any]) -> bytes:
    """A list that starts with hex digits, or for a layer that occurs twice, a list of those."""
    return bytes.fromhex(raw[0]) if isinstance(raw[0], str) else _raw_bytes(raw[0])


def _seconds(stamp: str) -> float:
    """Newer versions of Wireshark print this field as a date."""
    return datetime.fromisoformat(stamp).timestamp() if "T" in stamp else float(stamp)
