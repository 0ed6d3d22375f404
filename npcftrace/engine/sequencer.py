"""Holds the legs on one resource until none of them is open, so that crossings can be seen."""

from collections.abc import Callable, Hashable
from typing import Final

from npcftrace.engine.directory import Directory
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg
from npcftrace.lifecycle.state import ACTIVE
from npcftrace.lifecycle.values import dig

_MOST_LEGS: Final = 64
_MOST_WAITING: Final = 20_000

Release = Callable[[list[Leg], bool], None]
"""Takes ended legs in request order, and whether others that overlap them are being left out."""


class Batch:
    __slots__ = ("deletes", "key", "legs", "open", "partial")

    def __init__(self, key: Hashable) -> None:
        self.key = key
        self.legs: list[Leg] = []
        """Those that have ended."""
        self.open = 0
        self.partial = False
        self.deletes = False


class Sequencer:
    def __init__(self, directory: Directory, release: Release) -> None:
        self._directory = directory
        self._release = release
        self._batches: dict[Hashable, Batch] = {}
        # Both are in the order in which they began, with the position at which they did.
        self._creating: dict[Batch, int] = {}
        self._waiting: dict[Batch, int] = {}

    def begin(self, leg: Leg) -> None:
        key = self._key(leg)
        batch = self._batches.get(key)
        if batch is None:
            batch = self._batches[key] = Batch(key)
            if leg.type.name == "create":
                self._creating[batch] = leg.first_message.order
        batch.open += 1
        if leg.type.name == "delete":
            batch.deletes = True
        leg.batch = batch

    def holds_delete(self, lifecycle: Lifecycle) -> bool:
        """A delete has been sent, and is not yet among the association's events."""
        batch = self._batches.get((lifecycle.service, lifecycle.id))
        return batch is not None and batch.deletes

    def _key(self, leg: Leg) -> Hashable:
        request = leg.request
        if leg.type.name == "create":
            body = request.body if request else None
            identity = [dig(body, path) for path in leg.service.identity]
            known = tuple(value for value in identity if type(value) in (str, int))
            return known or (leg.first_message.body,)
        if leg.type.callback is not None:
            lifecycle = self._directory.find([leg], leg.id)
            if lifecycle is not None and lifecycle.id is not None:
                return (leg.service, lifecycle.id)
        return (leg.service, leg.id or leg.path or leg.first_message.body)

    def end(self, leg: Leg) -> None:
        if leg.batch is None:
            self.begin(leg)
        elif leg.inferred and leg.batch.open == 1 and self._key(leg) != leg.batch.key:
            # The answer told what it is. Its other hops have waited for it, and move with it.
            former = leg.batch
            self.begin(leg)
            for other in former.legs:
                other.batch = leg.batch
            leg.batch.legs += former.legs
            former.legs = []
            self._leave(former)
        leg.batch.legs.append(leg)
        self._leave(leg.batch)

    def withdraw(self, leg: Leg) -> None:
        """The leg has turned out to be another API's."""
        self._leave(leg.batch)

    def _leave(self, batch: Batch) -> None:
        batch.open -= 1
        if batch.open:
            if len(batch.legs) >= _MOST_LEGS:
                batch.partial = True
                self._pass_on(batch)
        elif self._creating and batch.legs and self._awaits_create(batch):
            self._waiting.setdefault(batch, batch.legs[0].exchange.end_order)
        else:
            self._close(batch)
        if self._waiting:
            self._wake()

    def _awaits_create(self, batch: Batch) -> bool:
        """A notification can precede the 201 that gives its association an id."""
        leg = batch.legs[0]
        if batch in self._creating or leg.type.name == "create":
            return False
        if next(iter(self._creating.values())) > leg.exchange.end_order:
            return False
        lifecycle = self._directory.find([leg], leg.id)
        return lifecycle is None or (lifecycle.state.phase != ACTIVE and leg.type.name != "delete")

    def _wake(self) -> None:
        while self._waiting:
            batch, since = next(iter(self._waiting.items()))
            blocked = self._creating and next(iter(self._creating.values())) <= since
            if blocked and len(self._waiting) <= _MOST_WAITING:
                return
            del self._waiting[batch]
            if not batch.open:
                self._close(batch)

    def _close(self, batch: Batch) -> None:
        del self._batches[batch.key]
        self._creating.pop(batch, None)
        if self._waiting:
            self._waiting.pop(batch, None)
        if batch.legs:
            self._pass_on(batch)

    def _pass_on(self, batch: Batch) -> None:
        legs, batch.legs = batch.legs, []
        if len(legs) > 1:
            legs.sort(key=lambda leg: leg.first_message.order)
        for start in range(0, len(legs), _MOST_LEGS):
            self._release(legs[start : start + _MOST_LEGS], batch.partial or len(legs) > _MOST_LEGS)
