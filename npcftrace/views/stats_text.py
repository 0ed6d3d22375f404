"""Statistics as tables for the terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, Final

from npcftrace.text import count
from npcftrace.views.paint import FAILED, FAINT, PLAIN, STRONG, Paint
from npcftrace.views.tallies import PERCENTILES
from npcftrace.views.wording import clipped, duration

_SUBJECT: Final = 38
_MEASURES: Final = (*(f"p{share}" for share in PERCENTILES), "max")
_UNKNOWN_API: Final = "(no API in the path)"

Row = dict[str, Any]


def stats_lines(record: Row, paint: Paint) -> Iterator[str]:
    total = record["total"]
    yield (
        f"{count(total['exchanges'], 'exchange')}: {total['failed']:,} failed, "
        f"{total['unanswered']:,} had no answer."
    )
    if record["operations"]:
        yield from _heading("By operation", paint)
    for service, rows in groupby(record["operations"], key=lambda row: row["service"]):
        yield clipped(service or _UNKNOWN_API, 2 * _SUBJECT)
        yield from (_figures(f"  {row['operation']}", row, paint) for row in rows)
    yield from _heading("By peer, each hop", paint)
    by_server: dict[str, list[Row]] = {}
    for row in record["peers"]:
        by_server.setdefault(row["server"], []).append(row)
    for server, peers in by_server.items():
        yield clipped(server, 2 * _SUBJECT)
        yield from (_figures(f"  from {row['client']}", row, paint) for row in peers)
    if record["failures"]:
        yield from _failures(record["failures"], paint)


def _heading(title: str, paint: Paint) -> Iterator[str]:
    measures = "".join(f"{name:>9}" for name in _MEASURES)
    yield ""
    yield paint(f"{title:{_SUBJECT}}{'Count':>8}{'Failed':>7}{'No answer':>11}{measures}", STRONG)


def _figures(subject: str, row: Row, paint: Paint) -> str:
    latency = row["latency"] or {}
    troubles = "".join(
        paint(f" {f'{number:,}' if number else '-':>{width}}", FAILED if number else FAINT)
        for number, width in ((row["failed"], 6), (row["unanswered"], 10))
    )
    measures = "".join(f"{duration(latency.get(name)):>9}" for name in _MEASURES)
    line = f"{clipped(subject, _SUBJECT):{_SUBJECT}} {row['exchanges']:>7,}{troubles}{measures}"
    return line.rstrip()


def _failures(rows: Sequence[Row], paint: Paint) -> Iterator[str]:
    def line(subject: str, times: str, answer: str, frame: str, tone: str) -> str:
        cells = f"{clipped(subject, _SUBJECT):{_SUBJECT}} {times:>7}  {clipped(answer, 40):40}"
        return paint(f"{cells}{frame:>12}", tone)

    yield ""
    yield line("Failures", "Count", "Status and cause", "First frame", STRONG)
    for row in rows:
        subject = f"{row['service'] or ''} {row['operation']}".lstrip()
        answer = f"{row['status'] or 'no answer:'} {row['cause'] or ''}"
        yield line(f"  {subject}", f"{row['count']:,}", answer, str(row["frame"]), PLAIN)
