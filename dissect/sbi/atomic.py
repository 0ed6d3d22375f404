"""Writes an output file whole or not at all."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, Final

from dissect.sbi.capture.inputs import files_under
from dissect.sbi.capture.reader import is_capture

PathName = str | os.PathLike[str]

_DESCRIPTOR_NAMES: Final = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


class OutputError(Exception):
    """An output cannot be written. The message is one line for the user."""


@contextmanager
def atomic_output(path: PathName, inputs: Iterable[PathName] = ()) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends normally.

    `inputs` are files that must not be overwritten, with "-" for standard input. For a folder,
    these are the captures in it.
    """
    name = os.fspath(path)
    try:
        existing = _status(name)
        regular = existing is None or stat.S_ISREG(existing.st_mode)
        if existing is not None and regular:
            _refuse_input(name, existing, inputs)
        if regular and not name.startswith(_DESCRIPTOR_NAMES):
            with _replacement(name, existing) as file:
                yield file
        else:
            # Appending keeps what a shell's ">>" has already put behind /dev/stdout.
            with open(name, "ab") as file:
                yield file
    except BrokenPipeError:
        raise  # the reader went away, which callers treat as a quiet end
    except OSError as error:
        raise OutputError(f"cannot write {name}: {error.strerror or error}") from None


@contextmanager
def _replacement(name: str, existing: os.stat_result | None) -> Iterator[BinaryIO]:
    if not os.path.basename(name):
        raise OutputError(f"cannot write {name!r}: it is not the name of a file")
    target = os.path.realpath(name)  # a link stays a link
    if existing is not None and not os.access(target, os.W_OK):
        raise OutputError(f"cannot write {name}: the file is read-only")
    folder, base = os.path.split(target)
    temporary = os.path.join(folder, f".{base[:50]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if existing is not None:
                os.chmod(temporary, stat.S_IMODE(existing.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _status(name: str | int) -> os.stat_result | None:
    try:
        return os.stat(name)
    except OSError:
        return None


def _refuse_input(name: str, existing: os.stat_result, inputs: Iterable[PathName]) -> None:
    for given in [os.fspath(path) for path in inputs]:
        in_folder = os.path.isdir(given)
        for source in files_under(given) if in_folder else [given]:
            status = _status(0 if source == "-" else source)
            if status is None or not os.path.samestat(status, existing):
                continue
            # An earlier report among the captures is no input, and may be replaced.
            if not in_folder or is_capture(source):
                raise OutputError(f"will not write {name}: it would overwrite the input {source}")
