"""Links each association to the rest of its UE's story, as the tracker steps through it."""

from collections.abc import Callable
from math import inf
from typing import Final

from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import ACTIVE, DELETED, OPEN, SUPERSEDED
from npcftrace.lifecycle.values import dig
from npcftrace.stories.related import RelatedCalls
from npcftrace.stories.sessions import PduSessions

_MOST_ASSOCIATIONS: Final = 64
"""A UE has at most 15 PDU sessions."""


class Weaver:
    def __init__(self, is_being_deleted: Callable[[Lifecycle], bool]) -> None:
        self._is_being_deleted = is_being_deleted
        self.calls = RelatedCalls()
        self._sessions = PduSessions()
        self._by_supi: dict[str, list[Lifecycle]] = {}

    def before_judging(self, lifecycle: Lifecycle, operation: Operation) -> None:
        if operation.type.name == "create" and operation.request is not None:
            self._link(lifecycle, operation)
        supi = lifecycle.supi
        if supi is not None and not lifecycle.in_story:
            lifecycle.in_story = True
            story = self._by_supi.setdefault(supi, [])
            story.append(lifecycle)
            del story[:-_MOST_ASSOCIATIONS]
        if self.calls.by_supi and operation.type.callback is None:
            self._claim_calls(lifecycle, operation)

    def after_step(self, lifecycle: Lifecycle, operation: Operation) -> None:
        if lifecycle.service.short != "sm":
            return
        if lifecycle.state.phase not in OPEN:
            self._sessions.remove(lifecycle)
        elif operation.accepted and operation.request and operation.type.callback is None:
            self._sessions.note(lifecycle, operation.request.body)

    def remove(self, lifecycle: Lifecycle) -> None:
        self._sessions.remove(lifecycle)
        lifecycle.rival = None  # or a UE that keeps colliding would hold all its past
        story = self._by_supi.get(lifecycle.supi or "", [])
        if lifecycle in story:
            story.remove(lifecycle)
            if not story:
                del self._by_supi[lifecycle.supi or ""]

    def settle(self, now: float = inf, order: int = 0) -> None:
        """A call made outside any operation goes to the UE's latest association that suits it."""
        for waiting in self.calls.unclaimed(now, order):
            for lifecycle in reversed(self._by_supi.get(waiting.supi, ())):
                if lifecycle.start < waiting.order and waiting.suits(lifecycle.service.short):
                    lifecycle.add_related([waiting.call])
                    break

    def _claim_calls(self, lifecycle: Lifecycle, operation: Operation) -> None:
        window = operation.start, operation.end
        short = lifecycle.service.short
        calls = self.calls.claim(lifecycle.supi, short, *window) if lifecycle.supi else []
        for call in calls:
            call.during = operation.request.message.frame if operation.request else None
        if (operation.status or 0) >= 500:
            calls += self.calls.failed_discoveries(*window)
        if calls:
            operation.related = calls
            lifecycle.add_related(calls)

    def _link(self, lifecycle: Lifecycle, create: Operation) -> None:
        assert create.request is not None
        short, body = lifecycle.service.short, create.request.body
        if short == "pa":
            request = body.get("ascReqData")
            session = self._sessions.bind(request, lifecycle) if type(request) is dict else None
            if session is not None:
                lifecycle.bound_to, lifecycle.supi = session, lifecycle.supi or session.supi
        elif short == "ampa":
            lifecycle.bound_to = next(iter(self._open_ones(lifecycle, "am")), None)
        elif short == "sm" and create.accepted:
            number = dig(body, ("pduSessionId",))
            origination = create.request.message.headers.get("3gpp-sbi-origination-timestamp")
            lifecycle.pdu_session, lifecycle.origination = number, origination
            for other in self._open_ones(lifecycle, "sm") if number else ():
                if other.pdu_session == number:
                    self._collide(other, lifecycle)
                    break

    def _open_ones(self, lifecycle: Lifecycle, short: str) -> list[Lifecycle]:
        """The UE's, the latest first."""
        story = reversed(self._by_supi.get(lifecycle.supi or "", ()))
        return [each for each in story if each.service.short == short and each.state.phase in OPEN]

    def _collide(self, older: Lifecycle, newer: Lifecycle) -> None:
        """The PCF may drop the older association without a word (TS 29.512 4.2.7)."""
        if older.state.phase != ACTIVE:
            return
        phases = {state.phase for state in older.states}
        if DELETED not in phases and not self._is_being_deleted(older):
            older.rival, newer.rival = newer, older
        if SUPERSEDED not in phases:
            dropped = older.state.copy()
            dropped.phase = SUPERSEDED
            older.states = [*older.states, dropped]
