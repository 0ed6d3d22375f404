"""Chooses the exchanges that a report has room for, and lets go of the rest as it goes."""

from collections import Counter
from typing import Final, NamedTuple

from dissect.sbi.messages import Exchange, Message
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import ERROR, NOTE, WARNING, Finding
from npcftrace.views.message import Place

_EXAMPLES: Final = 10
"""So many findings of each rule and sender go before a flood of any other."""

# What gets the room, from first to last.
_EXAMPLE, _ERROR, _WARNING, _NOTE, _CLEAN, _OTHER_API = range(6)
_RANKS: Final = {ERROR: _ERROR, WARNING: _WARNING, NOTE: _NOTE}


class Room(NamedTuple):
    messages: int
    body_bytes: int


class Selection:
    def __init__(self, room: Room | None, narrowed: bool) -> None:
        """With `narrowed`, only the associations that are added are wanted, with their calls."""
        self._room = room
        self._narrowed = narrowed
        self._exchanges: dict[Exchange, None] = {}
        self._added: set[str] = set()
        self._callers: dict[Place, tuple[str, int]] = {}
        """The key and the start of the association that a related call belongs to."""
        self._repeats: Counter[tuple[str, str, str]] = Counter()
        self._ranks: dict[str | Place, int] = {}
        """What findings give to the key of an association, or to a place."""
        self.is_cut = False

    def add_exchange(self, exchange: Exchange) -> None:
        self._exchanges[exchange] = None
        if self._room is not None and len(self._exchanges) > 2 * self._room.messages:
            self._exchanges = dict.fromkeys(self._best(list(self._exchanges)))
            self._callers = {
                place: self._callers[place]
                for place in map(_place_of, self._exchanges)
                if place in self._callers
            }

    def add_association(self, lifecycle: Lifecycle) -> None:
        """What was let go while it was open and seemed clean gets another chance."""
        if self._narrowed:
            self._added.add(lifecycle.key)
        for call in lifecycle.related or ():
            self._callers[call.file, call.request_frame] = (lifecycle.key, lifecycle.start)
        for step in lifecycle.steps or ():
            self._exchanges.update((leg.exchange, None) for leg in step.operation.legs)
        if lifecycle.flagged:  # its findings may be still to come
            self._ranks.setdefault(lifecycle.key, _WARNING)

    def add_finding(self, finding: Finding) -> None:
        kind = (finding.severity, finding.rule, finding.peer)
        self._repeats[kind] += 1
        rank = _NOTE if finding.known else _RANKS[finding.severity]
        if self._repeats[kind] <= _EXAMPLES:
            rank = _EXAMPLE
        place = (finding.file, finding.frame)
        keys: tuple[str | Place, ...] = (finding.association or place, place)
        for key in keys:
            self._ranks[key] = min(rank, self._ranks.get(key, rank))

    def chosen(self) -> list[Exchange]:
        """In the order in which they ended."""
        best = self._best(list(filter(self._is_wanted, self._exchanges)))
        return sorted(best, key=lambda exchange: exchange.end_order)

    def _is_wanted(self, exchange: Exchange) -> bool:
        if not self._narrowed:
            return True
        key, _ = self._owner(exchange)
        return key in self._added if key else self._own_rank(exchange) < _CLEAN

    def _best(self, exchanges: list[Exchange]) -> list[Exchange]:
        if self._room is None:
            return exchanges
        exchanges.sort(key=self._priority)
        messages, body_bytes = self._room
        for position, exchange in enumerate(exchanges):
            halves = _messages_of(exchange)
            messages -= len(halves)
            body_bytes -= sum(len(half.body) for half in halves)
            if messages < 0 or body_bytes < 0:
                self.is_cut |= self._is_wanted(exchange)
                return exchanges[:position]
        return exchanges

    def _priority(self, exchange: Exchange) -> tuple[int, ...]:
        """Whole associations in turn. The one that fits only in part shows its findings."""
        key, start = self._owner(exchange)
        own = self._own_rank(exchange)
        rank = self._ranks.get(key, _CLEAN) if key else own
        return not self._is_wanted(exchange), own != _EXAMPLE, rank, start, own, exchange.end_order

    def _own_rank(self, exchange: Exchange) -> int:
        if exchange.tag is None:
            return _OTHER_API
        return min(self._ranks.get((m.file, m.frame), _CLEAN) for m in _messages_of(exchange))

    def _owner(self, exchange: Exchange) -> tuple[str, int]:
        """The key of its association, or "", and when that began."""
        operation = exchange.tag.operation if exchange.tag else None
        if operation and operation.lifecycle:
            return operation.lifecycle.key, operation.lifecycle.start
        return self._callers.get(_place_of(exchange), ("", exchange.end_order))


def _messages_of(exchange: Exchange) -> list[Message]:
    return [message for message in (exchange.request, exchange.response) if message]


def _place_of(exchange: Exchange) -> Place:
    first = _messages_of(exchange)[0]
    return first.file, first.frame
