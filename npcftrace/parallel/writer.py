"""Turns the events of one share into chunks of notes."""

import os
from collections.abc import Iterable
from itertools import count
from typing import Final

import msgspec

from dissect.sbi.capture import Progress
from dissect.sbi.dissector import Dissector
from dissect.sbi.messages import ANSWERED, Damage, Exchange, Message, TableEntry, UnknownField
from dissect.sbi.packets import Packet
from dissect.sbi.shares import Share, Stamp
from npcftrace.catalog import SERVICES
from npcftrace.engine.directory import Directory
from npcftrace.engine.foreign import Census, Screen
from npcftrace.engine.options import Options
from npcftrace.engine.parts import validate_leg
from npcftrace.engine.recognizer import Recognizer
from npcftrace.lifecycle.operation import Leg, Part
from npcftrace.model import load_model
from npcftrace.parallel import notes
from npcftrace.parallel.spool import Spool
from npcftrace.parallel.tape import TapeWriter

MOST_ENTRIES: Final = 200_000


def encodable(text: str) -> str:
    return text.encode(errors="replace").decode()


class NoteWriter(Share):
    def __init__(self, index: int, shares: int, spool: Spool, options: Options) -> None:
        super().__init__(index, shares)
        self.chunk = notes.Chunk()
        self._tape = TapeWriter(self.chunk)
        self.census = Census()
        self.progress = Progress()
        self._spool = spool
        self._wants_all = options.keep_messages
        self._model = options.model()
        self._screen = Screen(SERVICES)
        # It knows no association, so it may miss a callback. The coordinator then checks that.
        self._recognizer = Recognizer(SERVICES, load_model(), Directory())
        self._chunks, self._exchanges, self._entry_numbers = count(), count(), count()
        self._entries: dict[TableEntry, int] = {}
        self._files: dict[str, int] = {}
        self._verdicts: dict[object, int] = {}

    def take(self, packets: Iterable[Packet], dissector: Dissector, chunk_packets: int) -> None:
        """All chunks but the last are written."""
        left = chunk_packets
        for packet in packets:
            if not left:
                self.flush()
                left = chunk_packets
            dissector.feed(packet)
            left -= 1
        dissector.finish()

    def flush(self) -> None:
        self.chunk.progress = (self.progress.done, self.progress.total)
        self._spool.put(self.index, next(self._chunks), msgspec.msgpack.encode(self.chunk))
        self.chunk, self._files, self._verdicts = notes.Chunk(), {}, {}
        self._tape = TapeWriter(self.chunk)

    def note_request(self, stamp: Stamp, exchange: Exchange, order: int) -> None:
        request = exchange.request
        assert request is not None
        foreign = self._screen.is_foreign(request)
        if foreign and not self._wants_all:
            return
        leg = None if foreign else self._recognizer.begin(exchange)
        if leg is not None:
            validate_leg(leg, self._model)
        number = next(self._exchanges)
        exchange.tag = (number, leg)
        self._begin_exchange(notes.BEGUN, stamp, exchange, number)
        self._message(request, leg.request if leg else None)
        self._tape.number(order)

    def note_exchange(self, stamp: Stamp, exchange: Exchange) -> None:
        request, response = exchange.request, exchange.response
        if request is not None and exchange.tag is None:
            self.census.count(exchange)
            return
        leg: Leg | None
        (number, leg), exchange.tag = exchange.tag or (-1, None), None
        if leg is not None and (leg := self._recognizer.end(exchange, leg)) is not None:
            validate_leg(leg, self._model)
        self._begin_exchange(notes.ENDED, stamp, exchange, number)
        self._unknown(request.unknown if request else ())  # with what has been learned since
        tape = self._tape
        tape.flag(response is not None)
        if response is not None:
            self._message(response, leg.response if leg else None)
        tape.text(None if exchange.outcome == ANSWERED else exchange.outcome)
        tape.flag(exchange.damaged)
        tape.time(exchange.end_time)
        tape.number(exchange.end_order)

    def note_damage(self, stamp: Stamp, damage: Damage) -> None:
        self._begin(notes.DAMAGED, stamp)
        self._tape.number(len(self.chunk.damage))
        self.chunk.damage.append(
            notes.Damaged(
                damage.kind,
                encodable(damage.detail),
                damage.frame,
                self._file(damage.file),
                damage.order,
                damage.since,
                damage.until,
                damage.hides_messages,
                damage.client,
                damage.server,
            )
        )

    def note_barrier(self, stamp: Stamp, rank: int, order: int) -> None:
        self._begin(notes.BARRIER, stamp)
        self._tape.number(rank)
        self._tape.number(order)

    def note_tick(self, stamp: Stamp, time: float) -> None:
        self._begin(notes.TICK, stamp)
        self._tape.time(time)

    def _begin(self, kind: int, stamp: Stamp) -> None:
        tape = self._tape
        tape.number(stamp[0])
        tape.time(stamp[1])
        tape.number(stamp[2])
        tape.number(kind)

    def _begin_exchange(self, kind: int, stamp: Stamp, exchange: Exchange, number: int) -> None:
        it = exchange.connection
        if it.id not in self.chunk.connections:
            facts = (it.client, it.server, it.protocol, it.tls, it.joined_late)
            self.chunk.connections[it.id] = facts
        self._begin(kind, stamp)
        self._tape.number(it.id)
        self._tape.number(exchange.stream)
        self._tape.number(number)

    def _file(self, name: str) -> int:
        number = self._files.get(name)
        if number is None:
            number = self._files[name] = len(self._files)
            self.chunk.files.append(os.fsencode(name))
        return number

    def _message(self, message: Message, part: Part | None) -> None:
        tape = self._tape
        tape.headers(message.headers)
        tape.body(message.body)
        tape.number(message.frame)
        tape.number(message.first_frame)
        tape.time(message.time)
        tape.number(message.order)
        tape.number(self._file(message.file))
        tape.flag(message.headers_complete)
        tape.flag(message.body_complete)
        tape.number(-1 if part is None or part.problems else self._verdict(part))
        self._unknown(message.unknown)

    def _verdict(self, part: Part) -> int:
        if part.verdict is None or part.type_name is None:
            return -1
        key = (part.type_name, part.verdict.gates)
        number = self._verdicts.get(key)
        if number is None:
            number = self._verdicts[key] = len(self._verdicts)
            self.chunk.verdicts.append(notes.Clean(*key))
        return number

    def _unknown(self, fields: tuple[UnknownField, ...]) -> None:
        if len(self._entries) > MOST_ENTRIES:
            self._entries.clear()
        tape = self._tape
        tape.number(len(fields))
        for entry, literal in fields:
            if entry not in self._entries:
                self._entries[entry] = next(self._entry_numbers)
            tape.number(self._entries[entry])
            tape.text(entry.name)
            tape.text(entry.value)
            tape.text(literal)
