"""Ties operations to associations, and keeps each association's history."""

from collections import Counter, deque
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Final

from npcftrace.engine.crossing import after_one, through_all
from npcftrace.engine.directory import Directory, doors_of
from npcftrace.engine.judge import Judge
from npcftrace.engine.ledger import BlindSpot, Ledger
from npcftrace.engine.peers import Peers
from npcftrace.lifecycle.history import Lifecycle, Redirect, Step, event_of, hops_of
from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import (
    ACTIVE,
    OPEN,
    PHASE,
    REJECTED,
    SUPERSEDED,
    TERMINATING,
    UNCONFIRMED,
    State,
    vague,
)
from npcftrace.lifecycle.transitions import echoed_request
from npcftrace.lifecycle.uris import (
    host_of,
    normal_path,
    resource_of,
    split_uri,
    supi_within,
)
from npcftrace.lifecycle.values import text_at
from npcftrace.records import CONSUMER, PCF
from npcftrace.rules.http import UNKNOWN_OPERATION
from npcftrace.rules.proxies import was_changed
from npcftrace.stories.weaver import Weaver

LINGER_PACKETS: Final = 100_000
"""A closed association is kept for this many packets, so that its further use can be reported."""
_COPY_SECONDS: Final = 1.0


class Tracker:
    def __init__(
        self,
        directory: Directory,
        judge: Judge,
        ledger: Ledger,
        peers: Peers,
        weaver: Weaver,
        keep_messages: bool,
        on_retired: Callable[[Lifecycle], None],
    ) -> None:
        self._directory = directory
        self._judge = judge
        self._ledger = ledger
        self._peers = peers
        self._weaver = weaver
        self._keep_messages = keep_messages
        self._on_retired = on_retired
        self._numbers: Counter[str] = Counter()
        self._lifecycles: dict[Lifecycle, None] = {}
        self._lingering: deque[tuple[int, Lifecycle]] = deque()

    def process(self, operations: list[Operation], partial: bool) -> None:
        """`operations` may overlap in time. With `partial`, so do some that are not among them."""
        groups: dict[Lifecycle, list[Operation]] = {}
        for operation in operations:
            lifecycle = self._lifecycle_of(operation)
            for leg in operation.legs:
                if leg.callback_uris:
                    self._directory.hand_over(leg, lifecycle)
                leg.operation = operation if self._keep_messages else None
            if lifecycle is None:
                self._judge.judge(operation, [State(ACTIVE)])
            elif operation.lifecycle is None and _encloses_last_event(operation, lifecycle):
                _add_copy(operation, lifecycle)
            elif operation.lifecycle is None:
                operation.lifecycle = lifecycle
                groups.setdefault(lifecycle, []).append(operation)
            if lifecycle is None or operation.legs[0].doubtful:
                self._note_stray(operation)
        for lifecycle, group in groups.items():
            self._step_through(lifecycle, group, partial)
        self._retire_lingering(operations[0])

    def finish(self, now: float, order: int) -> None:
        self._weaver.settle()
        for lifecycle in list(self._lifecycles):
            self._retire(lifecycle, now, order)

    def _note_stray(self, operation: Operation) -> None:
        """It may have changed an association, and nothing tells which."""
        kind = operation.type
        harmless = kind.standalone or kind.name in ("create", "read")
        if operation.accepted is not False and not harmless:
            exchange = operation.legs[0].exchange
            spot = BlindSpot(operation.time, exchange.end_time, operation.mark(None).frame)
            ends = (exchange.connection.client, exchange.connection.server)
            self._ledger.note_blind_spot((end.address for end in ends), spot)

    def _step_through(self, lifecycle: Lifecycle, group: list[Operation], partial: bool) -> None:
        if group[0].start < lifecycle.last and _crossed_unseen(group[0], lifecycle):
            partial = True
            self._note_stray(group[0])
        if partial:
            lifecycle.forget()
        if len(group) == 1:
            operation, before = group[0], lifecycle.states
            self._step(lifecycle, operation, before, after_one(before, operation))
        else:
            known = len(lifecycle.events)
            for operation, before, after in through_all(lifecycle.states, group):
                self._step(lifecycle, operation, before, after)
            lifecycle.sort_events_from(known)
        if partial or any(len(op.legs) > 1 and was_changed(op) for op in group):
            lifecycle.forget()  # the two sides may now believe different things
        if lifecycle.state.phase not in OPEN:
            self._lingering.append((lifecycle.last, lifecycle))

    def _step(
        self, lifecycle: Lifecycle, operation: Operation, before: list[State], after: list[State]
    ) -> None:
        self._learn_route(lifecycle, operation)
        self._weaver.before_judging(lifecycle, operation)
        self._judge.judge(operation, before)
        kind, status = operation.type, operation.status
        if operation.accepted:
            if kind.callback is None:
                lifecycle.was_alive = operation.mark(operation.response)
            if kind.name == "terminate" or after[0].phase == TERMINATING:
                lifecycle.troubled = True
        elif operation.accepted is False:
            lifecycle.troubled = True
            never_existed = status == 404 and kind.callback is None and not lifecycle.events
            if kind.name == "create" or never_existed:
                after = [State(REJECTED)]
        if kind.callback is not None or status in (307, 308):
            self._note_redirect(lifecycle, operation)
        lifecycle.states = after
        lifecycle.last = max(lifecycle.last, operation.end)
        lifecycle.events.append(event_of(operation))
        self._weaver.after_step(lifecycle, operation)
        if lifecycle.steps is not None:
            lifecycle.steps.append(Step(operation, before[0], after[0]))

    def _learn_route(self, lifecycle: Lifecycle, operation: Operation) -> None:
        """Who the two sides are, and where they have been seen."""
        callback = operation.type.callback is not None
        for leg in operation.legs:
            connection = leg.exchange.connection
            ends = (connection.client.address, connection.server.address)
            if not lifecycle.hosts.issuperset(ends):
                lifecycle.hosts = _union(lifecycle.hosts, ends)
            if not callback and connection.server not in lifecycle.doors:
                lifecycle.doors = _union(lifecycle.doors, doors_of(leg))
            lifecycle.tls |= connection.tls
            for _, uri in leg.callback_uris:
                lifecycle.hosts = _union(lifecycle.hosts, (host_of(split_uri(uri).authority),))
        first, last = operation.legs[0], operation.legs[-1]
        from_consumer = operation.response if callback else operation.request
        if from_consumer is not None:
            message = from_consumer.message
            if "3gpp-sbi-binding" in message.headers or not message.headers_complete:
                lifecycle.binding_seen = True
        if lifecycle.pcf is None or (first.callback_uris and operation.accepted):
            peers = self._peers
            lifecycle.consumer = (
                peers.server(last, CONSUMER) if callback else peers.client(first, CONSUMER)
            )
            lifecycle.pcf = peers.client(first, PCF) if callback else peers.server(last, PCF)
        if lifecycle.supi is None:
            service = operation.service
            lifecycle.supi = (
                text_at(operation.request.body if operation.request else None, service.supi_at)
                or text_at(echoed_request(operation), service.supi_at)
                or supi_within(f"{lifecycle.id} {first.path}")
            )

    def _note_redirect(self, lifecycle: Lifecycle, operation: Operation) -> None:
        response, redirect = operation.response, lifecycle.redirect
        if response is not None and operation.status in (307, 308, None):
            location = response.location
            if operation.type.callback is not None:
                mark = operation.mark(response)
                lifecycle.redirect = Redirect(operation.status or 308, location, mark)
            elif location is not None:
                lifecycle.doors = _union(lifecycle.doors, (split_uri(location).authority,))
        elif redirect is not None and operation.accepted and not operation.crossed:
            if operation.time >= redirect.mark.time:
                lifecycle.redirect = redirect._replace(followed=True)

    def _lifecycle_of(self, operation: Operation) -> Lifecycle | None:
        kind = operation.type
        if kind.name == "create":
            return self._created_by(operation)
        if kind.name == UNKNOWN_OPERATION or (kind.callback is None and operation.id is None):
            return None
        lifecycle = self._directory.find(operation.legs, operation.id)
        if operation.id is None:
            return lifecycle
        if lifecycle is None:
            lifecycle = self._open(operation)
            lifecycle.states = [State(ACTIVE)]
            first = operation.legs[0]
            lifecycle.authority = (first.named.authority if first.named else first.authority) or ""
            lifecycle.prefix = first.prefix
        if lifecycle.id is None:
            self._directory.name(lifecycle, operation.id)
        namesakes = self._directory.namesakes(operation.service, operation.id)
        if operation.accepted is not False and namesakes != [lifecycle]:
            # Without both creates, or with a wrong reference, which one was meant is a guess.
            for other in namesakes:
                guessed = not (other.created and lifecycle.created) or lifecycle.id != operation.id
                if other is not lifecycle and guessed and other.state.phase in OPEN:
                    other.states = vague(other.states + after_one(other.states, operation))
        return lifecycle

    def _open(self, operation: Operation) -> Lifecycle:
        short = operation.service.short
        self._numbers[short] += 1
        lifecycle = Lifecycle(f"{short}-{self._numbers[short]}", operation)
        if self._keep_messages:
            lifecycle.steps = []
        self._lifecycles[lifecycle] = None
        return lifecycle

    def _created_by(self, operation: Operation) -> Lifecycle:
        service, response = operation.service, operation.response
        location = response.location if response else None
        if location is None or operation.accepted is False:
            return self._open(operation)
        authority, prefix, name = resource_of(location, service.api)
        authority = authority or operation.answering.authority or ""
        former = self._directory.namesakes(service, name)
        if former and _is_copy(operation, former[-1]):
            return _add_copy(operation, former[-1])
        lifecycle = self._open(operation)
        lifecycle.authority, lifecycle.prefix = authority, prefix
        if not location.endswith(f"{service.collection}/{name}"):
            lifecycle.odd_location = normal_path(split_uri(location).path)
        outermost = operation.legs[0].response
        if outermost is not None and outermost is not response:  # a proxy may rewrite it
            lifecycle.doors = frozenset({split_uri(outermost.location or "").authority})
        for other in former:
            if other.state.phase in OPEN and _is_same_pcf(other, lifecycle, operation):
                self._supersede(other, operation)
        if name is not None:
            self._directory.name(lifecycle, name)
        return lifecycle

    def _supersede(self, lifecycle: Lifecycle, create: Operation) -> None:
        state = lifecycle.state.copy()
        state.phase = SUPERSEDED
        state.sources = state.sources | {PHASE: create.mark(create.response)}
        lifecycle.states, lifecycle.last = [state], max(lifecycle.last, create.end)
        self._weaver.after_step(lifecycle, create)
        self._lingering.append((lifecycle.last, lifecycle))

    def _retire_lingering(self, latest: Operation) -> None:
        lingering = self._lingering
        while lingering and latest.end - lingering[0][0] > LINGER_PACKETS:
            last, lifecycle = lingering.popleft()
            if last == lifecycle.last and lifecycle in self._lifecycles:
                if lifecycle.state.phase not in OPEN:
                    self._retire(lifecycle, latest.time, latest.end)

    def _retire(self, lifecycle: Lifecycle, now: float, order: int) -> None:
        del self._lifecycles[lifecycle]
        self._directory.remove(lifecycle)
        self._weaver.remove(lifecycle)
        if (lifecycle.troubled or lifecycle.bound_to) and lifecycle.state.phase != UNCONFIRMED:
            self._judge.close(lifecycle, now, order)
        self._on_retired(lifecycle)


@lru_cache(maxsize=4096)
def _union(members: frozenset[Any], more: tuple[Any, ...]) -> frozenset[Any]:
    """Cached so that the associations between two peers share one set."""
    return members.union(more) if len(members) < 64 else members


def _is_same_pcf(old: Lifecycle, new: Lifecycle, create: Operation) -> bool:
    doors = doors_of(create.legs[-1])
    if old.prefix != new.prefix:
        return False
    if not old.created:
        return old.authority == new.authority or not old.doors.isdisjoint(doors)
    return old.authority == new.authority and not old.doors.isdisjoint(doors)


def _is_copy(create: Operation, lifecycle: Lifecycle) -> bool:
    """Another leg of the create that made `lifecycle`, which damage kept from being merged."""
    event = lifecycle.events[0] if lifecycle.events else None
    if event is None or not lifecycle.created or abs(create.time - event.time) > _COPY_SECONDS:
        return False
    damaged = create.request is None or not create.request.readable or lifecycle.blurred
    elsewhere = create.legs[-1].exchange.connection.server not in lifecycle.doors
    return damaged and elsewhere and len(lifecycle.events) == 1


def _encloses_last_event(operation: Operation, lifecycle: Lifecycle) -> bool:
    """An outer leg that lost its path, and so was known only after the inner one had ended."""
    if operation.start >= lifecycle.last or not lifecycle.events or not operation.inferred:
        return False
    event = lifecycle.events[-1]
    alike = (event.operation, event.status) == (operation.type.name, operation.status)
    return alike and operation.time <= event.time and not event.hops


def _crossed_unseen(operation: Operation, lifecycle: Lifecycle) -> bool:
    """It overlaps an operation that has been judged. A callback may precede the 201, though."""
    return len(lifecycle.events) > (lifecycle.created and operation.type.callback is not None)


def _add_copy(operation: Operation, lifecycle: Lifecycle) -> Lifecycle:
    operation.lifecycle = lifecycle
    event = lifecycle.events[-1]
    event.hops = (*event.hops, *hops_of(operation))
    for leg in operation.legs if operation.type.callback is None else ():
        lifecycle.doors = _union(lifecycle.doors, doors_of(leg))
    if lifecycle.supi is None and operation.request is not None:
        lifecycle.supi = text_at(operation.request.body, operation.service.supi_at)
    return lifecycle
