"""A ladder for the terminal: the lanes on the left, and the words on the right."""

import textwrap
from collections.abc import Iterator
from typing import Final

from npcftrace.text import printable, wrap
from npcftrace.views.ladder import Ladder, Rung
from npcftrace.views.notes import frames_of, label_of, lanes_of, notes_on, summary_of
from npcftrace.views.paint import FAILED, FAINT, PLAIN, STRONG, Paint
from npcftrace.views.wording import utc

_LANE: Final = 6
_NARROWEST_TEXT: Final = 36


def ladder_lines(ladder: Ladder, paint: Paint, whole: bool, width: int) -> Iterator[str]:
    lanes = lanes_of([ladder])
    start = min(rung.time for rung in ladder.rungs)
    yield paint(printable(ladder.title), STRONG) + paint(f"  from {utc(start)[:23]} UTC", FAINT)
    key_width = max(len(lifecycle.key) for lifecycle in ladder.lifecycles)
    for lifecycle in ladder.lifecycles:
        summary = summary_of(lifecycle, lifecycle.state.phase)
        yield from wrap(summary, f"  {lifecycle.key:{key_width}}  ", " " * (key_width + 4))
    hosts = (f"{name}\xa0{lane.host}" for lane, name in lanes.items() if lane.host)
    yield from (paint(line, FAINT) for line in wrap(", ".join(hosts), "  "))
    yield ""

    frames = frames_of(ladder)
    times = [f"{rung.time - start:.3f}" for rung in ladder.rungs]
    widths = max(5, *map(len, frames)), max(7, *map(len, times))
    heading = f"{'Frame':>{widths[0]}}  {'Seconds':>{widths[1]}} "
    yield paint((heading + "".join(f"{n:^5} " for n in lanes.values())).rstrip(), STRONG)
    idle = (" " * (_LANE - 1)).join("│" * len(lanes))
    margin = " " * (len(heading) + 2)
    room = max(_NARROWEST_TEXT, width - len(margin + idle) - 2)
    columns = {lane: index * _LANE for index, lane in enumerate(lanes)}
    for rung, frame, time in zip(ladder.rungs, frames, times, strict=True):
        arrow = _arrow(idle, columns[rung.sender], columns[rung.receiver], rung.is_request)
        left = f"{frame:>{widths[0]}}  {time:>{widths[1]}}   {arrow}"
        for line in _words(rung, room, paint, whole):
            yield f"{left}  {line}"
            left = margin + idle


def _arrow(idle: str, start: int, end: int, is_request: bool) -> str:
    shaft = ("─" if is_request else "╌") * (abs(end - start) - 2)
    if start < end:
        return f"{idle[:start]}├{shaft}>{idle[end:]}"
    return f"{idle[: end + 1]}<{shaft}┤{idle[start + 1 :]}"


def _words(rung: Rung, room: int, paint: Paint, whole: bool) -> Iterator[str]:
    tone = FAILED if rung.failed else STRONG if rung.is_request else PLAIN
    yield from (paint(line, tone) for line in textwrap.wrap(label_of(rung), room))
    for note in notes_on(rung, whole):
        lines = textwrap.wrap(
            note.text, room, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )
        yield from (paint(line, note.tone) for line in lines)
