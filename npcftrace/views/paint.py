"""Colours for the terminal."""

from typing import Any, Final

import click

from npcftrace.text import COLOURS
from npcftrace.views.changes import ADDED, CHANGED, REMOVED, SET

PLAIN: Final = ""
STRONG: Final = "strong"
FAINT: Final = "faint"
FAILED: Final = "failed"

_STYLES: Final[dict[str, dict[str, Any]]] = {
    STRONG: {"bold": True},
    FAINT: {"dim": True},
    FAILED: {"fg": "red", "bold": True},
    ADDED: {"fg": "green"},
    SET: {"fg": "green"},
    REMOVED: {"fg": "magenta"},
    CHANGED: {"fg": "blue"},
    **{severity: {"fg": colour} for severity, colour in COLOURS.items()},
}


class Paint:
    def __init__(self, colour: bool) -> None:
        self._colour = colour

    def __call__(self, text: str, tone: str) -> str:
        """A tone is one of the names above, a severity, or the sign of a change."""
        return click.style(text, **_STYLES[tone]) if self._colour and tone and text else text
