"""Ladders as one SVG picture, with no script and no outside reference."""

from collections.abc import Iterator, Sequence
from html import escape
from typing import Final

from npcftrace.views.diagrams import note_boxes
from npcftrace.views.ladder import Ladder, Lane, Rung
from npcftrace.views.notes import frames_of, label_of, lanes_of, notes_on, summary_of
from npcftrace.views.wording import clipped, utc

# In pixels. The font is monospaced, so that the width of a text is known.
_CHARACTER: Final = 7.3
_LINE: Final = 16
_MARGIN: Final = 20
_NARROWEST_LANE: Final = 170
_NARROWEST_TRACK: Final = 760
_STYLE: Final = (
    "text{font:12px ui-monospace,Menlo,Consolas,'DejaVu Sans Mono',monospace;fill:#1c2128}"
    ".strong{font-weight:bold}.faint{fill:#667080}.failed{fill:#c2261d;font-weight:bold}"
    ".middle{text-anchor:middle}.end{text-anchor:end}"
    ".label{paint-order:stroke;stroke:#fff;stroke-width:4px}"
)


def svg(ladders: Sequence[Ladder], whole: bool) -> Iterator[str]:
    pictures = [_Picture(ladder, whole) for ladder in ladders]
    width, height = max(each.width for each in pictures), sum(each.y for each in pictures)
    size = f'width="{width}" height="{height}"'
    yield f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width} {height}">'
    yield f'<style>{_STYLE}</style><rect {size} fill="#fff"/>'
    top = 0
    for picture in pictures:
        yield f'<g transform="translate(0 {top})">'
        yield from picture.shapes
        yield "</g>"
        top += picture.y
    yield "</svg>"


class _Picture:
    """Drawn from the top down. `y` ends as its height."""

    def __init__(self, ladder: Ladder, whole: bool) -> None:
        names, frames = lanes_of([ladder]), frames_of(ladder)
        self._lane = max(_NARROWEST_LANE, _NARROWEST_TRACK // len(names))
        self._left = _MARGIN + round(_CHARACTER * (max(map(len, frames)) + 13))
        self._track = self._lane * len(names)
        self._x = {lane: self._left + self._lane * (2 * i + 1) // 2 for i, lane in enumerate(names)}
        self.width = self._left + self._track + _MARGIN
        self.y = _MARGIN
        self.shapes: list[str] = []
        start = min(rung.time for rung in ladder.rungs)
        self._draw_heading(ladder, start, names)
        top, behind = self.y, len(self.shapes)
        for rung, frame in zip(ladder.rungs, frames, strict=True):
            self._draw_arrow(rung, f"{frame} {rung.time - start:9.3f} s")
            for tint, lines in note_boxes(notes_on(rung, whole), self._fit(self._track - 60)):
                self._draw_note(tint, lines)
        self.y += _MARGIN
        lifelines = "".join(f"M{x} {top}V{self.y}" for x in self._x.values())
        self.shapes.insert(behind, f'<path d="{lifelines}" stroke="#c5cbd3"/>')
        self.y += _MARGIN

    def _draw_heading(self, ladder: Ladder, start: float, names: dict[Lane, str]) -> None:
        lines = [(f"{ladder.title}, from {utc(start)[:23]} UTC", "strong")]
        lines += [(f"{x.key}: {summary_of(x, x.state.phase)}", "faint") for x in ladder.lifecycles]
        for text, style in lines:
            self.y += _LINE
            self._text(_MARGIN, self.y, clipped(text, self._fit(self.width - 2 * _MARGIN)), style)
        self.y += _LINE
        width = _NARROWEST_LANE - 20
        for lane, x in self._x.items():
            self._box(x - width // 2, width, 42, "#e8ecf2")
            self._text(x, self.y + (18 if lane.host else 25), names[lane], "strong middle")
            self._text(x, self.y + 34, clipped(lane.host, self._fit(width)), "faint middle")
        self.y += 42

    def _draw_arrow(self, rung: Rung, place: str) -> None:
        self.y += 30
        y, start, end = self.y, self._x[rung.sender], self._x[rung.receiver]
        ink, back = "#c2261d" if rung.failed else "#39424e", 8 if end < start else -8
        dashes = "" if rung.is_request else ' stroke-dasharray="5 3"'
        self.shapes.append(f'<path d="M{start} {y}H{end}" stroke="{ink}"{dashes}/>')
        self.shapes.append(f'<path d="M{end} {y}l{back} -4v8z" fill="{ink}"/>')
        self._text(self._left, y + 4, place, "faint end")
        middle = (start + end) // 2
        label = clipped(label_of(rung), self._fit(2 * min(middle, self.width - middle)))
        style = "failed" if rung.failed else "strong" if rung.is_request else ""
        self._text(middle, y - 6, label, f"label middle {style}")

    def _draw_note(self, tint: str, lines: list[str]) -> None:
        self.y += 8
        self._box(self._left + 20, self._track - 40, len(lines) * _LINE + 10, tint)
        for line in lines:
            self.y += _LINE
            self._text(self._left + 30, self.y + 1, line, "")
        self.y += 10

    def _fit(self, pixels: int) -> int:
        return int(pixels / _CHARACTER)

    def _box(self, x: int, width: int, height: int, fill: str) -> None:
        place = f'x="{x}" y="{self.y}" width="{width}" height="{height}"'
        self.shapes.append(f'<rect {place} rx="4" fill="{fill}"/>')

    def _text(self, x: int, y: int, text: str, style: str) -> None:
        place = f'x="{x}" y="{y}" class="{style.strip()}" xml:space="preserve"'
        self.shapes.append(f"<text {place}>{escape(text)}</text>")
