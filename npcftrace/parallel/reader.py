"""Turns one task's notes back into a timeline's events."""

import os
from collections.abc import Callable

from dissect.sbi.messages import (
    ANSWERED,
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
from npcftrace.parallel.tape import TapeReader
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
        self._damage: list[notes.Damaged] = []
        self._tape = TapeReader(notes.Chunk())
        # The stamp of the next note.
        self._packets, self._cause, self._tiebreak = 0, 0.0, 0

    def load(self, chunk: notes.Chunk) -> None:
        self._tape, self._damage = TapeReader(chunk), chunk.damage
        self._connections = {id: Connection(id, *facts) for id, facts in chunk.connections.items()}
        self._files = [self._as_given(os.fsdecode(name)) for name in chunk.files]
        self._prechecks = [
            Precheck(clean.type_name, Verdict((), frozenset(Gate(*gate) for gate in clean.gates)))
            for clean in chunk.verdicts
        ]
        self._prechecks.append(None)  # at -1

    def advance(self) -> bool:
        """Take the stamp of the next note, if there is one."""
        tape = self._tape
        if not tape.has_more():
            return False
        self._packets, self._cause, self._tiebreak = tape.number(), tape.time(), tape.number()
        return True

    def precedes(self, other: "NoteReader") -> bool:
        if self._packets != other._packets:
            return self._packets < other._packets
        return (self._cause, self._tiebreak) < (other._cause, other._tiebreak)

    def play(self) -> None:
        tape, playback = self._tape, self._playback
        kind = tape.number()
        if kind == notes.BEGUN:
            connection, stream, number = tape.number(), tape.number(), tape.number()
            exchange = Exchange(self._connections[connection], stream, self._message())
            self._open[number] = exchange
            playback.request(exchange, tape.number())
        elif kind == notes.ENDED:
            playback.exchange(self._ended())
        elif kind == notes.TICK:
            playback.tick_after(self._packets, tape.time())
        elif kind == notes.BARRIER:
            playback.barrier(tape.number(), tape.number())
        else:
            playback.damage(self._damage_in(self._damage[tape.number()]))

    def _damage_in(self, note: notes.Damaged) -> Damage:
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

    def _ended(self) -> Exchange:
        tape = self._tape
        connection, stream, number = tape.number(), tape.number(), tape.number()
        exchange = self._open.pop(number, None)
        if exchange is None:
            exchange = Exchange(self._connections[connection], stream, None)
        exchange.stream = stream
        self._unknown()
        if tape.flag():
            exchange.response = self._message()
        exchange.outcome, exchange.damaged = tape.text() or ANSWERED, tape.flag()
        exchange.end_time, exchange.end_order = tape.time(), tape.number()
        return exchange

    def _message(self) -> Message:
        tape = self._tape
        message = Message(tape.headers(), tape.body())
        message.frame, message.first_frame = tape.number(), tape.number()
        message.time, message.order = tape.time(), tape.number()
        message.file = self._files[tape.number()]
        message.headers_complete, message.body_complete = tape.flag(), tape.flag()
        message.tag = self._prechecks[tape.number()]
        message.unknown = self._unknown()
        return message

    def _unknown(self) -> tuple[UnknownField, ...]:
        count = self._tape.number()
        return tuple([self._field() for _ in range(count)]) if count else ()

    def _field(self) -> UnknownField:
        if len(self._entries) > MOST_ENTRIES:
            self._entries.clear()
        tape = self._tape
        number, name, value = tape.number(), tape.text(), tape.text()
        entry = self._entries.get(number) or self._entries.setdefault(number, TableEntry())
        if entry.name != name or entry.value != value:
            self._playback.outbox.flush()  # earlier events must not see what is learned now
            entry.name, entry.value = name, value
        return UnknownField(entry, tape.text())


def play_in_order(readers: list[NoteReader]) -> None:
    """The chunks that they have loaded, which are of the same packets."""
    busy = [reader for reader in readers if reader.advance()]
    while busy:
        first = busy[0]
        for reader in busy:
            if reader is not first and reader.precedes(first):
                first = reader
        first.play()
        if not first.advance():
            busy.remove(first)
