"""Turns one task's notes back into a timeline's events."""

import os
from collections.abc import Callable, Sequence
from operator import itemgetter

from dissect.sbi.messages import (
    Connection,
    Damage,
    Exchange,
    Message,
    TableEntry,
    UnknownField,
)
from dissect.sbi.shares import Playback
from npcftrace.engine.parts import Precheck
from npcftrace.model import Gate, Verdict
from npcftrace.parallel import notes
from npcftrace.parallel.writer import MOST_ENTRIES


class NoteReader:
    def __init__(self, playback: Playback, as_given: Callable[[str], str]) -> None:
        """`as_given` puts the user's names for the captures in place of the task's."""
        self._playback = playback
        self._as_given = as_given
        self._open: dict[int, Exchange] = {}
        self._entries: dict[int, TableEntry] = {}
        self._connections: dict[int, Connection] = {}
        self._files: list[str] = []
        self._prechecks: list[Precheck | None] = []
        self.unplayed: Sequence[notes.Note] = ()

    def load(self, chunk: notes.Chunk) -> None:
        self.unplayed = chunk.notes
        self._connections = {id: Connection(id, *facts) for id, facts in chunk.connections.items()}
        self._files = [self._as_given(os.fsdecode(name)) for name in chunk.files]
        self._prechecks = [
            Precheck(clean.type_name, Verdict((), frozenset(Gate(*gate) for gate in clean.gates)))
            for clean in chunk.verdicts
        ]
        self._prechecks.append(None)  # at -1

    def play(self, note: notes.Note) -> None:
        if isinstance(note, notes.Begun):
            connection = self._connections[note.connection]
            exchange = Exchange(connection, note.stream, self._message(note.request))
            self._open[note.number] = exchange
            self._playback.request(exchange, note.order)
        elif isinstance(note, notes.Ended):
            self._playback.exchange(self._ended(note))
        elif isinstance(note, notes.Tick):
            self._playback.tick_after(note.stamp[0], note.time)
        elif isinstance(note, notes.Barrier):
            self._playback.barrier(note.rank, note.order)
        elif isinstance(note, notes.Damaged):
            self._playback.damage(self._damage(note))

    def _damage(self, note: notes.Damaged) -> Damage:
        return Damage(
            note.kind,
            self._as_given(note.detail),
            note.frame,
            self._files[note.file],
            note.order,
            note.since,
            note.until,
            note.hides_messages,
            note.client,
            note.server,
        )

    def _ended(self, note: notes.Ended) -> Exchange:
        exchange = self._open.pop(note.number, None)
        if exchange is None:
            exchange = Exchange(self._connections[note.connection], note.stream, None)
        if note.unknown:
            self._fields(note.unknown)
        if note.response is not None:
            exchange.response = self._message(note.response)
        exchange.stream, exchange.outcome, exchange.damaged = (
            note.stream,
            note.outcome,
            note.damaged,
        )
        exchange.end_time, exchange.end_order = note.time, note.order
        return exchange

    def _message(self, note: notes.MessageNote) -> Message:
        message = Message(note.headers, note.body)
        message.frame, message.first_frame = note.frame, note.first_frame
        message.time, message.order, message.file = note.time, note.order, self._files[note.file]
        message.headers_complete, message.body_complete = note.headers_complete, note.body_complete
        message.tag = self._prechecks[note.verdict]
        if note.unknown:
            message.unknown = self._fields(note.unknown)
        return message

    def _fields(self, unknown: tuple[notes.Unknown, ...]) -> tuple[UnknownField, ...]:
        if len(self._entries) > MOST_ENTRIES:
            self._entries.clear()
        fields = []
        for number, name, value, literal in unknown:
            entry = self._entries.setdefault(number, TableEntry())
            if entry.name != name or entry.value != value:
                self._playback.outbox.flush()  # earlier events must not see what is learned now
                entry.name, entry.value = name, value
            fields.append(UnknownField(entry, literal))
        return tuple(fields)


def play_in_order(readers: list[NoteReader]) -> None:
    """The chunks that they have loaded, which are of the same packets."""
    merged = [(note.stamp, reader, note) for reader in readers for note in reader.unplayed]
    merged.sort(key=itemgetter(0))
    for _, reader, note in merged:
        reader.play(note)
