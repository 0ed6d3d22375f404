"""Messages for the terminal: a line for each, or all that it holds."""

import os
import re
import textwrap
from collections.abc import Iterator
from typing import Final

from dissect.sbi.messages import CAPTURE_ENDED
from dissect.sbi.multipart import multipart_parts
from npcftrace.model.jsonbody import parse_body
from npcftrace.text import WIDTH, count, printable
from npcftrace.views.bodies import shown_text
from npcftrace.views.message import MessageView
from npcftrace.views.notes import note_of
from npcftrace.views.paint import FAILED, FAINT, PLAIN, STRONG, Paint
from npcftrace.views.parties import Party
from npcftrace.views.wording import clipped, duration, json_lines, utc

_INDENT: Final = " " * 8
_BINARY: Final = re.compile(rb"[\x00-\x08\x0e-\x1a]")
_MOST_OCTETS: Final = 256
_OCTETS_IN_LINE: Final = 24
_TITLE: Final = 28


class MessageText:
    def __init__(
        self, paint: Paint, verbose: bool, addresses: bool, named: bool, files: bool
    ) -> None:
        """`named` makes room for the names of a hosts file. With `files`, there are several."""
        self._names_files = files
        self._paint = paint
        self._verbose = verbose
        self._addresses = addresses
        self._party_width = 15 if addresses else 12 if named else 5
        self._file: str | None = None

    def lines(self, message: MessageView) -> Iterator[str]:
        file = message.message.file
        if self._file is None:
            cells = self._cells("Frame", "Time (UTC)", "From", "To", "Operation")
            yield self._paint(f"{cells} Status  Latency  SUPI", STRONG)
        if self._names_files and file != self._file:
            yield self._paint(f"In {printable(os.path.basename(file))}:", FAINT)
        self._file = file
        yield self._summary(message)
        for tone, text in map(note_of, message.findings):
            yield from (self._paint(line, tone) for line in _folded(text, _INDENT + "  "))
        if self._verbose:
            yield from self._details(message)
            yield ""

    def _cells(self, frame: str, time: str, sender: str, receiver: str, title: str) -> str:
        width = self._party_width
        return f"{frame:>6}  {time:12}  {sender:{width}} {receiver:{width}} {title:{_TITLE}}"

    def _name(self, party: Party) -> str:
        if self._addresses:
            return party.end.address
        return clipped(party.alias or party.kind or "?", self._party_width)

    def _summary(self, message: MessageView) -> str:
        exchange, paint = message.exchange, self._paint
        title, status, wait, tone = exchange.title, "", "", PLAIN
        title = title if len(title) <= _TITLE else exchange.operation
        if not message.is_request:
            status, wait = str(exchange.status or "?"), duration(exchange.latency)
            tone = FAILED if (exchange.status or 0) >= 400 else PLAIN
            title = _with_cause(exchange.title, exchange.cause) if exchange.cause else title
        elif exchange.exchange.response is None:
            status, tone = "none", FAILED if exchange.unanswered else PLAIN
        names = self._name(message.sender), self._name(message.receiver)
        time = utc(message.message.time)[11:23]
        cells = self._cells(str(message.message.frame), time, *names, clipped(title, _TITLE))
        outcome = paint(f"{status:>6}", tone)
        rest = f"{wait:>8}  {clipped(exchange.supi or '', 60)}"
        return f"{paint(cells, PLAIN if exchange.leg else FAINT)} {outcome} {rest}".rstrip()

    def _details(self, message: MessageView) -> Iterator[str]:
        for fact in _facts(message):
            yield from (self._paint(line, FAINT) for line in _folded(printable(fact)))
        for name, value in message.headers.items():
            guess = "" if name in message.message.headers else "  (inferred)"
            yield from _folded(printable(f"{name}: {value}{guess}"))
        raw = message.message
        if not raw.headers_complete:
            yield self._paint(f"{_INDENT}(some headers cannot be decoded from this capture)", FAINT)
        parts = multipart_parts(raw.body, raw.headers.get("content-type"))
        for number, part in enumerate(parts, 1):
            kind = clipped(part.headers.get("content-type", "no content type"), 60)
            yield self._paint(f"{_INDENT}Part {number}, {kind}", FAINT)
            yield from _body(part.body)
        if not parts:
            yield from _body(raw.body)
        if not raw.body_complete:
            yield self._paint(f"{_INDENT}(the capture lacks some of the body)", FAINT)


def _with_cause(title: str, cause: str) -> str:
    """The request's line has the whole title, so here it makes way."""
    words = title.split(" ")
    while len(words) > 1 and len(" ".join([*words, cause])) > _TITLE:
        words.pop()
    return " ".join([*words, cause])


def _facts(message: MessageView) -> Iterator[str]:
    view = message.exchange
    exchange = view.exchange
    transport = exchange.connection.protocol + " in TLS" * exchange.connection.tls
    yield f"{message.sender.end} > {message.receiver.end}, {transport}, stream {exchange.stream}"
    other = message.half(not message.is_request)
    if other is not None:
        link = f"{'answer' if message.is_request else 'request'} in frame {other.message.frame}"
    elif exchange.discarded:
        link = "it came after its request had been cancelled"
    elif not message.is_request:
        link = "its request is not in the capture"
    elif exchange.outcome == CAPTURE_ENDED:
        link = "no answer before the capture ends"
    elif exchange.damaged:
        link = "the capture may have lost its answer"
    else:
        link = f"no answer ({exchange.outcome})"
    key = view.lifecycle.key if view.lifecycle else None
    yield ", ".join(filter(None, (utc(message.message.time), key, view.title, link)))


def _body(data: bytes) -> Iterator[str]:
    if _BINARY.search(data):
        # Hexadecimal would carry a token past the mask.
        is_safe = shown_text(data) == data.decode(errors="replace")
        for start in range(0, min(len(data), _MOST_OCTETS) if is_safe else 0, _OCTETS_IN_LINE):
            yield _INDENT + data[start : start + _OCTETS_IN_LINE].hex(" ")
        yield f"{_INDENT}({count(len(data), 'byte')})"
    elif data:
        text = shown_text(data)
        value, problems = parse_body(text.encode())
        if problems:  # parsing would hide them
            yield from (folded for line in text.splitlines() for folded in _folded(printable(line)))
        else:
            yield from json_lines(value, _INDENT)


def _folded(text: str, rest: str = _INDENT + "    ") -> list[str]:
    return textwrap.wrap(
        text, WIDTH, initial_indent=_INDENT, subsequent_indent=rest, break_on_hyphens=False
    )
