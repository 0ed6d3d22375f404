"""Turns the paths that a user named into a list of distinct inputs."""

import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Final

from dissect.sbi.packets import CaptureError

STDIN: Final = "-"


@dataclass(slots=True)
class FileProblem:
    kind: str
    """`cut-file`, `corrupt-file` or `skipped-file`."""
    detail: str
    """One sentence for a person."""
    file: str
    frame: int = 0
    """The last packet that was read from the file, or 0."""
    time: float = 0.0
    hides_packets: bool = True


OnProblem = Callable[[FileProblem], None]
OnSecrets = Callable[[bytes], None]


@dataclass(slots=True)
class Progress:
    """Bytes as stored, so before decompression. The total of a pipe is unknown."""

    done: int = 0
    total: int | None = None


class NotACapture(CaptureError):
    """An input holds no packets in any form."""


@dataclass(slots=True)
class Input:
    path: str
    size: int | None
    """None for a pipe, which can be read only once."""
    optional: bool = False
    """If it cannot be read, the others still are."""

    @property
    def name(self) -> str:
        return "standard input" if self.path == STDIN else self.path


def find_inputs(paths: Sequence[str]) -> list[Input]:
    """Each file once, in an order that does not depend on the order of `paths`."""
    if not paths:
        raise CaptureError("no capture was named")
    found = [pair for path in paths for pair in _expand(os.fspath(path))]
    found.sort(key=lambda pair: (_natural_key(pair[1].path), pair[1].optional))
    distinct: dict[object, Input] = {}
    for identity, item in found:
        distinct.setdefault(identity, item)
    inputs = list(distinct.values())
    for item in inputs:
        # The newest of a set of rotated files is often still empty.
        item.optional |= item.size == 0 and len(inputs) > 1
    return inputs


def total_size(inputs: Sequence[Input]) -> int | None:
    sizes = [item.size for item in inputs if item.size is not None]
    return sum(sizes) if len(sizes) == len(inputs) else None


def files_under(folder: str) -> Iterator[str]:
    """The regular files in a folder and below it, except hidden ones."""
    for parent, folders, names in os.walk(folder, onerror=_refuse_folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            path = os.path.join(parent, name)
            if not name.startswith(".") and os.path.isfile(path):
                yield path


def unreadable(name: str, error: OSError) -> CaptureError:
    return CaptureError(f"cannot read {name}: {error.strerror or error}")


def _refuse_folder(error: OSError) -> None:
    if os.path.basename(error.filename) != "lost+found":
        raise unreadable(error.filename, error)


def _expand(path: str) -> list[tuple[object, Input]]:
    if path == STDIN:
        return [(STDIN, Input(STDIN, None))]
    if not os.path.isdir(path):
        return [_identify(path, optional=False)]
    found = [_identify(file, optional=True) for file in files_under(path)]
    if not found:
        raise CaptureError(f"the folder {path} holds no files")
    return found


def _identify(path: str, optional: bool) -> tuple[object, Input]:
    try:
        status = os.stat(path)
    except OSError as error:
        raise unreadable(path, error) from None
    size = status.st_size if stat.S_ISREG(status.st_mode) else None
    # Some network file systems give every file the inode number 0.
    identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
    return identity, Input(path, size, optional)


def _natural_key(path: str) -> tuple[str, str]:
    """Puts sbi.pcap2 before sbi.pcap10."""
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path), path
