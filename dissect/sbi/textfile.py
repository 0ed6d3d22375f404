"""Reads a text file however an editor or a shell saved it."""

import codecs
import os
import re
from typing import Final

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "UTF-32LE"),
    (codecs.BOM_UTF32_BE, "UTF-32BE"),
    (codecs.BOM_UTF16_LE, "UTF-16LE"),
    (codecs.BOM_UTF16_BE, "UTF-16BE"),
)
_PROBE_BYTES: Final = 4096
_CONTROL: Final = re.compile("[\x00-\x08]")


class TextFileError(Exception):
    """A file cannot be read as text. The message is one line for the user."""


def read_text(path: str | os.PathLike[str]) -> str:
    """The file's text, with no byte-order mark and with "\\n" for every line ending."""
    try:
        with open(path, "rb") as file:
            # A capture named by mistake is refused before gigabytes of it are read.
            head = file.read(_PROBE_BYTES)
            _refuse_binary(head.decode(_encoding_of(head), "replace"), str(path))
            data = head + file.read()
    except OSError as error:
        raise TextFileError(f"cannot read {path}: {error.strerror or error}") from None
    return decode_text(data, str(path))


def decode_text(data: bytes, name: str) -> str:
    """As `read_text`, for bytes already read. `name` is used in error messages."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise TextFileError(
            f"{name} is not valid {encoding} at line {line}: save it as UTF-8"
        ) from None
    _refuse_binary(text, name)
    # Files that were joined keep a mark at the start of each part.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\n\ufeff", "\n")
    return text.lstrip("\ufeff")


def _refuse_binary(text: str, name: str) -> None:
    if found := _CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise TextFileError(
            f"{name} is not a text file: line {line} holds binary data or a mix of encodings"
        )


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, mostly-ASCII UTF-16 shows itself by a zero in every other byte.
    head = data[:_PROBE_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 4 > len(head) and min(even, odd) * 16 < len(head):
        return "UTF-16BE" if even > odd else "UTF-16LE"
    return "UTF-8"
