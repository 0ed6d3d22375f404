"""Which characters a pattern cannot tell apart.

Two strings that differ only in such characters have the same *outline*, and match or fail alike.
A pattern for six hexadecimal digits thus needs to run once, and not for each value.
"""

import re
from typing import Final

_ATOM: Final = re.compile(r"\{\d[\d,]*\}|(\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|.)", re.DOTALL)
# Back references, boundaries, character codes and flags: an atom would not mean the same alone.
_BEYOND_ATOMS: Final = re.compile(r"\\[^dDsSwW\W]|\(\?[^:=!]")
_ASCII: Final = "".join(map(chr, range(128)))


def outline_table(patterns: tuple[str, ...]) -> bytes:
    """For `bytes.translate`. It maps each ASCII character to the first that is like it."""
    if any(_BEYOND_ATOMS.search(pattern) for pattern in patterns):
        return bytes(range(256))
    classes = [set("\n"), set("\r")]  # what `.` refuses
    for atom in {atom for pattern in patterns for atom in _ATOM.findall(pattern)}:
        classes.append(set(re.findall(atom, _ASCII, re.ASCII) if len(atom) > 1 else atom))
    first: dict[tuple[bool, ...], int] = {}
    return bytes(
        first.setdefault(tuple(char in each for each in classes), code)
        for code, char in enumerate(_ASCII)
    ) + bytes(range(128, 256))
