"""Decides which association an operation belongs to: a known one, or a new one."""

from collections.abc import Callable
from typing import Final

from npcftrace.engine.crossing import after_one
from npcftrace.engine.directory import Directory, doors_of
from npcftrace.engine.whereabouts import union
from npcftrace.lifecycle.history import Lifecycle, hops_of
from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import ACTIVE, OPEN, State, vague
from npcftrace.lifecycle.uris import normal_path, resource_of, split_uri
from npcftrace.lifecycle.values import text_at
from npcftrace.rules.http import UNKNOWN_OPERATION

_COPY_SECONDS: Final = 1.0


class Matcher:
    def __init__(
        self,
        directory: Directory,
        open_lifecycle: Callable[[Operation], Lifecycle],
        supersede: Callable[[Lifecycle, Operation], None],
    ) -> None:
        self._directory = directory
        self._open = open_lifecycle
        self._supersede = supersede

    def lifecycle_of(self, operation: Operation) -> Lifecycle | None:
        """Sets `operation.lifecycle` only for a further leg of an event that is on record."""
        kind = operation.type
        if kind.name == "create":
            return self._created_by(operation)
        if kind.name == UNKNOWN_OPERATION or (kind.callback is None and operation.id is None):
            return None
        lifecycle = self._directory.find(operation.legs, operation.id)
        if lifecycle is not None and _encloses_last_event(operation, lifecycle):
            return _add_copy(operation, lifecycle)
        if operation.id is None:
            return lifecycle
        if lifecycle is None:
            for other in self._directory.namesakes(operation.service, operation.id):
                if _repeats_last_answer(operation, other):
                    return _add_copy(operation, other)
            lifecycle = self._open(operation)
            lifecycle.states = [State(ACTIVE)]
            first = operation.legs[0]
            lifecycle.authority = (first.named.authority if first.named else first.authority) or ""
            lifecycle.prefix = first.prefix
        if lifecycle.id is None:
            self._directory.name(lifecycle, operation.id)
        namesakes = self._directory.namesakes(operation.service, operation.id)
        if operation.accepted is not False:
            # Without both creates, or with a wrong reference, which one was meant is a guess.
            for other in namesakes:
                guessed = not (other.created and lifecycle.created) or lifecycle.id != operation.id
                if other is not lifecycle and guessed and other.state.phase in OPEN:
                    other.states = vague(other.states + after_one(other.states, operation))
        return lifecycle

    def _created_by(self, operation: Operation) -> Lifecycle:
        service, response = operation.service, operation.response
        location = response.location if response else None
        if location is None or operation.accepted is False:
            return self._open(operation)
        resource = resource_of(location, service.api)
        name = resource.id
        former = self._directory.namesakes(service, name)
        if former and _is_copy(operation, former[-1]):
            return _add_copy(operation, former[-1])
        lifecycle = self._open(operation)
        lifecycle.authority = resource.authority or operation.answering.authority or ""
        lifecycle.prefix = resource.prefix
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


def _repeats_last_answer(operation: Operation, lifecycle: Lifecycle) -> bool:
    """Another leg, whose request preceded the capture. The body names the resource."""
    response = operation.response
    if operation.request is not None or response is None or not lifecycle.events:
        return False
    recent = abs(operation.time - lifecycle.events[-1].time) <= _COPY_SECONDS
    return recent and response.readable and hash(response.message.body) == lifecycle.last_answer


def _add_copy(operation: Operation, lifecycle: Lifecycle) -> Lifecycle:
    operation.lifecycle = lifecycle
    event = lifecycle.events[-1]
    event.hops = (*event.hops, *hops_of(operation))
    for leg in operation.legs if operation.type.callback is None else ():
        lifecycle.doors = union(lifecycle.doors, doors_of(leg))
    if lifecycle.supi is None and operation.request is not None:
        lifecycle.supi = text_at(operation.request.body, operation.service.supi_at)
    return lifecycle
