"""The ways in which editors and shells save one text."""

import pytest

_WAYS = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "powershell": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16-unmarked": lambda text: text.encode("utf-16-be"),
    "blank-lines": lambda text: ("\n" + text.replace("\n", "\n \n")).encode(),
}

however_saved = pytest.mark.parametrize("saved", _WAYS.values(), ids=list(_WAYS))
