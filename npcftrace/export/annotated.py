"""The original packets, with each finding as a comment on its frame."""

import os
import shutil
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from typing import BinaryIO

from dissect.sbi.capture import Progress
from dissect.sbi.capture import source as stored
from dissect.sbi.capture.inputs import STDIN, Input, find_inputs
from dissect.sbi.capture.merge import ignore
from dissect.sbi.packets import CaptureError
from npcftrace.analysis import Source
from npcftrace.export.pcapng import PcapngCopier, PcapngWriter, is_copyable
from npcftrace.export.selection import comment_on
from npcftrace.records import Finding
from npcftrace.text import printable


@contextmanager
def rereadable(source: Source) -> Iterator[Source]:
    """A comment is known only after its packet has passed, so pipes are first stored."""
    pipes = [item for item in find_inputs(source.paths) if item.size is None]
    with tempfile.TemporaryDirectory() as folder:
        copies = {item.path: os.path.join(folder, f"pipe-{n}") for n, item in enumerate(pipes, 1)}
        for item in pipes:
            _store(item, copies[item.path])
        try:
            yield replace(source, paths=[copies.get(path, path) for path in source.paths])
        except CaptureError as error:
            message = str(error)
            for item in reversed(pipes):
                message = message.replace(copies[item.path], item.name)
            raise CaptureError(message) from None


def _store(pipe: Input, path: str) -> None:
    if pipe.path == STDIN and (sys.stdin is None or sys.stdin.isatty()):
        raise CaptureError("nothing is piped in")
    try:
        with (
            nullcontext(sys.stdin.buffer) if pipe.path == STDIN else open(pipe.path, "rb") as piped,
            open(path, "wb") as copy,
        ):
            shutil.copyfileobj(piped, copy)
    except OSError as error:
        raise CaptureError(f"cannot store {pipe.name}: {error.strerror or error}") from None


def write_annotated(
    output: BinaryIO, source: Source, findings: Iterable[Finding], keylogs: Sequence[bytes]
) -> int:
    """Returns the number of packets. `keylogs` are embedded."""
    inputs = find_inputs(source.paths)
    comments: dict[tuple[str, int], list[str]] = defaultdict(list)
    for finding in findings:
        origin = f" Frame {finding.frame} of {os.path.basename(finding.file)}."
        text = comment_on(finding) + (printable(origin) if len(inputs) > 1 else "")
        comments[finding.file, finding.frame].append(text)

    def copy(writer: PcapngWriter | PcapngCopier, on_secrets: Callable[[bytes], None]) -> int:
        packets = 0
        for keylog in keylogs:
            writer.add_secrets(keylog)
        with source.meter() as progress:
            for packet in source.read(ignore, on_secrets, progress):
                writer.add(packet, comments.get((packet.file, packet.frame), ()))
                packets += 1
        return packets

    if len(inputs) == 1 and _has_section(inputs[0]):
        source = replace(source, engine="native")
        with closing(stored.Source(inputs[0], Progress())) as original:
            copier = PcapngCopier(output, original)
            packets = copy(copier, ignore)
            copier.finish()
        return packets
    writer = PcapngWriter(output)
    return copy(writer, _once_each(writer.add_secrets))


def _has_section(item: Input) -> bool:
    with closing(stored.Source(item, Progress())) as original:
        return is_copyable(original)


def _once_each(write: Callable[[bytes], None]) -> Callable[[bytes], None]:
    seen: set[bytes] = set()

    def write_if_new(secrets: bytes) -> None:
        if secrets not in seen:
            seen.add(secrets)
            write(secrets)

    return write_if_new
