"""Ladders as the source of a Mermaid or a PlantUML sequence diagram.

Both languages have markup, directives and includes. So all but a few harmless characters of
captured text are written as character codes, and no captured text starts a line.
"""

import json
import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Final

from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.text import printable
from npcftrace.views.ladder import Ladder
from npcftrace.views.notes import frames_of, label_of, lanes_of, notes_on

_TINTS: Final = {ERROR: "#fde2e1", WARNING: "#fdf0cd", NOTE: "#dff1fa"}
_PAPER: Final = "#f4f5f7"

_NOTE_WIDTH: Final = 70
_MERMAID_LOOK: Final = {
    "sequence": {"noteAlign": "left"},
    "themeVariables": {
        "noteBkgColor": _PAPER,
        "noteBorderColor": _PAPER,
        "noteTextColor": "#1c2128",
    },
}
_MERMAID_MARKUP: Final = re.compile(r"[^A-Za-z0-9 .,/_=+()?-]")
# Creole doubles a sign for emphasis, and starts lists and headings with one.
_PLANTUML_MARKUP: Final = re.compile(r"[^A-Za-z0-9 .,:/_+()?-]|([./_-])(?=\1)|^[./_-]")


def mermaid(ladders: Sequence[Ladder], whole: bool) -> Iterator[str]:
    names = lanes_of(ladders)
    ids = {lane: f"p{number}" for number, lane in enumerate(names, 1)}
    yield f"%%{{init: {json.dumps(_MERMAID_LOOK)}}}%%"
    yield "sequenceDiagram"
    for lane, name in names.items():
        yield f"    participant {ids[lane]} as {_for_mermaid([name, lane.host])}"
    across = f"    Note over p1,p{len(ids)}: "
    for ladder in ladders:
        yield across + _for_mermaid([ladder.title])
        for rung, frame in zip(ladder.rungs, frames_of(ladder), strict=True):
            arrow = "-->>" if not rung.is_request else "-x" if rung.failed else "->>"
            label = _for_mermaid([f"({frame}) {label_of(rung)}"])
            yield f"    {ids[rung.sender]}{arrow}{ids[rung.receiver]}: {label}"
            for tint, lines in note_boxes(notes_on(rung, whole), _NOTE_WIDTH):
                note = across + _for_mermaid(lines)
                border = f"    rect rgb({', '.join(map(str, bytes.fromhex(tint[1:])))})"
                yield from [note] if tint == _PAPER else [border, f"    {note}", "    end"]


def plantuml(ladders: Sequence[Ladder], whole: bool) -> Iterator[str]:
    names = lanes_of(ladders)
    ids = {lane: f"p{number}" for number, lane in enumerate(names, 1)}
    yield "@startuml"
    for lane, name in names.items():
        yield f'participant "{_for_plantuml([name, lane.host])}" as {ids[lane]}'
    for ladder in ladders:
        yield f"== {_for_plantuml([ladder.title])} =="
        for rung, frame in zip(ladder.rungs, frames_of(ladder), strict=True):
            arrow = "-" + "[#red]" * rung.failed + (">" if rung.is_request else "->")
            label = _for_plantuml([f"({frame}) {label_of(rung)}"])
            yield f"{ids[rung.sender]} {arrow} {ids[rung.receiver]} : {label}"
            for tint, lines in note_boxes(notes_on(rung, whole), _NOTE_WIDTH):
                yield f"note over p1, p{len(ids)} {tint} : {_for_plantuml(lines)}"
    yield "@enduml"


def note_boxes(notes: Iterator[tuple[str, str]], width: int) -> list[tuple[str, list[str]]]:
    """The colour and the lines of each box. Only a finding has one to itself."""
    boxes: list[tuple[str, list[str]]] = []
    for tone, text in notes:
        if tone in _TINTS or not boxes:
            boxes.append((_TINTS.get(tone, _PAPER), []))
        boxes[-1][1].extend(
            textwrap.wrap(text, width, subsequent_indent="  ", break_on_hyphens=False)
        )
    return boxes


def _for_mermaid(lines: list[str]) -> str:
    coded = (_MERMAID_MARKUP.sub(lambda m: f"#{ord(m[0])};", printable(line)) for line in lines)
    return "<br/>".join(filter(None, coded))


def _for_plantuml(lines: list[str]) -> str:
    coded = (_PLANTUML_MARKUP.sub(lambda m: f"<U+{ord(m[0]):04X}>", printable(x)) for x in lines)
    return "\\n".join(filter(None, coded))
