"""The order of operations on an association, and races between them (TS 29.513 9.2)."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.state import ACTIVE, DELETED, NO_DELETE_DUE, PHASE, TERMINATING, State
from npcftrace.records import CONSUMER, ERROR, PCF, WARNING, Event
from npcftrace.rules.rule import Fault, Omission, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.status import PATIENCE_SECONDS

PENDING: Final = "PENDING_TRANSACTION"
# Messages on two connections can pass the capture point in another order than the receiver's.
_RACE_SECONDS: Final = 1.0

USE_AFTER_DELETE = Rule(
    "use-after-delete",
    WARNING,
    "order",
    "TS 29.507 4.2.5",
    """
    A request is sent on an association that has been deleted.

    The delete had been answered before this request was sent, so its sender holds a stale context.
    A second delete counts too. No "shall" forbids the request, hence a warning.
    """,
)


@USE_AFTER_DELETE.check("request", reads_body=False)
def _use_after_delete(scene: Scene) -> Fault | None:
    state = scene.state
    if state.phase == DELETED:
        name = scene.operation.type.name
        return Fault(
            f"{scene.who} sends {'another' if name == 'delete' else 'a request to'} {name}, but "
            f"the association has been deleted{scene.cite(state.source(PHASE))}.",
            since=state.source(PHASE),
        )
    return None


DELETED_ASSOCIATION_SERVED = Rule(
    "deleted-association-served",
    ERROR,
    "order",
    "TS 29.507 4.2.5",
    """
    The PCF accepts a read or an update of an association that it has deleted.

    It confirmed the delete and has not given the id out again, so the answer must be 404. Success
    proves that the resource was not removed.
    """,
)


@DELETED_ASSOCIATION_SERVED.check(
    "read.answer", "update.answer", "subscribe.answer", reads_body=False
)
def _served_after_delete(scene: Scene) -> Fault | None:
    state, operation = scene.state, scene.operation
    if state.phase == DELETED:
        return Fault(
            f"The PCF answers the {operation.type.name} with {operation.status}, although it "
            f"confirmed the delete{scene.cite(state.source(PHASE))}. The answer must be 404.",
            since=state.source(PHASE),
        )
    return None


LIVE_ASSOCIATION_NOT_FOUND = Rule(
    "live-association-not-found",
    WARNING,
    "order",
    "TS 29.507 5.7.3",
    """
    The PCF answers 404 for an association that is alive.

    It was created or used successfully, and has been neither deleted nor terminated. Either the
    PCF lost it, as after a restart, or the PCF does not implement this operation.
    """,
)


@LIVE_ASSOCIATION_NOT_FOUND.check(
    "read.failure", "update.failure", "delete.failure", "subscribe.failure", reads_body=False
)
def _not_found(scene: Scene) -> Iterator[Fault]:
    operation, lifecycle = scene.operation, scene.lifecycle
    if operation.status != 404 or scene.sender != PCF or not operation.legs[0].well_formed:
        return
    lifetime = scene.service.lifetime_in
    if lifetime is not None and scene.state.get(lifetime) is not None:
        return
    if lifecycle is not None and lifecycle.was_alive and scene.state.phase == ACTIVE:
        yield Fault(
            f"The PCF answers the {operation.type.name} with 404, but the association was alive"
            f"{scene.cite(lifecycle.was_alive)} and has not been deleted.",
            since=lifecycle.was_alive,
        )


UPDATE_AFTER_TERMINATION = Rule(
    "update-after-termination",
    WARNING,
    "order",
    "TS 29.507 4.2.4.3",
    """
    The consumer updates an association whose termination it has accepted.

    After accepting the request it must drop its context and delete the association. It may finish
    what was under way, so this is likely a fault but not a proven one.
    """,
)


def _must_delete(state: State) -> bool:
    return state.phase == TERMINATING and NO_DELETE_DUE not in state.context


@UPDATE_AFTER_TERMINATION.check("update.request", reads_body=False)
def _update_after_termination(scene: Scene) -> Fault | None:
    state = scene.state
    if _must_delete(state) and UPDATE_AFTER_TERMINATION.name in scene.service.clauses:
        return Fault(
            f"{scene.who} sends an update after accepting the termination"
            f"{scene.cite(state.source(PHASE))}. It should only delete the association.",
            since=state.source(PHASE),
        )
    return None


PENDING_TRANSACTION_MISUSED = Rule(
    "pending-transaction-misused",
    ERROR,
    "order",
    "TS 29.513 9.2",
    """
    PENDING_TRANSACTION is used where it does not apply.

    It needs the PendingTransaction feature, and may never hold up a delete or a termination. If no
    other transaction on the association is in sight, that is a warning.
    """,
)


@PENDING_TRANSACTION_MISUSED.check("failure", having=("cause", "error"))
def _pending_misused(scene: Scene) -> Iterator[Fault]:
    operation, service = scene.operation, scene.service
    if operation.cause != PENDING or PENDING not in service.causes:
        return
    name = operation.type.name
    seen = f"{scene.who} rejects the {name} with {PENDING}"
    pointer = "/cause" if "cause" in scene.body else "/error/cause"
    if name in ("delete", "terminate"):
        yield Fault(f"{seen}, but a {name} must be handled at once.", pointer)
    elif scene.lacks("PendingTransaction"):
        message = f"{seen}, but PendingTransaction was not agreed{scene.cite(scene.negotiated_at)}."
        yield Fault(message, pointer, service.clauses["causes"])
    elif not operation.crossed and scene.state.origin and not _raced(scene):
        yield Fault(f"{seen}, but no other transaction was under way.", pointer, None, WARNING)


def _raced(scene: Scene) -> bool:
    """The answerer's own request had only just been answered, or was never answered."""
    operation = scene.operation
    for event in scene.lifecycle.events[-8:] if scene.lifecycle else ():
        kind = scene.service.by_name[event.operation]
        if bool(kind.callback) != bool(operation.type.callback) and kind.name != "create":
            if event.latency is None or event.time + event.latency > operation.time - _RACE_SECONDS:
                return True
    return False


def _last_of_each(lifecycle: Lifecycle, now: float) -> dict[str, Event]:
    """For each operation, its latest event, if the capture went on long enough after that."""
    latest = {event.operation: event for event in lifecycle.events}
    return {name: event for name, event in latest.items() if now - event.time >= PATIENCE_SECONDS}


def _ended_since(lifecycle: Lifecycle, event: Event) -> bool:
    """A delete or a termination makes a retry pointless."""
    return lifecycle.state.phase != ACTIVE or any(
        other.operation == "delete" and other.time >= event.time for other in lifecycle.events
    )


TERMINATION_WITHOUT_DELETE = Rule(
    "termination-without-delete",
    WARNING,
    "order",
    "TS 29.507 4.2.4.3",
    """
    The consumer accepts a termination and never deletes the association.

    The delete is its duty; without it the PCF keeps the resource. No time limit is specified, so
    this is a warning, given when the capture goes on for ten seconds or more.
    """,
)


@TERMINATION_WITHOUT_DELETE.check_at_close
def _no_delete(lifecycle: Lifecycle, now: float) -> Iterator[Omission]:
    latest = _last_of_each(lifecycle, now)
    # The PCF may also ask for the end in its answer to an update.
    requested = any(event.operation == "terminate" for event in lifecycle.events)
    event = latest.get("terminate" if requested else "update")
    if event is None or not all(map(_must_delete, lifecycle.states)):
        return
    if all(other.operation != "delete" for other in lifecycle.events):
        yield Omission(
            event,
            CONSUMER,
            f"The {lifecycle.service.consumer} accepts the termination, but sends no delete in the "
            f"{now - event.time:.0f} s that follow.",
        )


REQUEST_NOT_REPEATED = Rule(
    "request-not-repeated",
    WARNING,
    "order",
    "TS 29.507 4.2.4.2",
    """
    A request is not sent again after an answer that asks for that.

    A PCF must resend a notification that is redirected with 307, and a consumer must retry after
    PENDING_TRANSACTION. The new target may be outside the capture, hence a warning.
    """,
)


@REQUEST_NOT_REPEATED.check_at_close
def _not_repeated(lifecycle: Lifecycle, now: float) -> Iterator[Omission]:
    for name, event in _last_of_each(lifecycle, now).items():
        if _ended_since(lifecycle, event):
            continue
        if lifecycle.service.by_name[name].callback:
            if event.status == 307:
                yield Omission(event, PCF, f"The PCF does not resend the {name} after the 307.")
        elif event.cause == PENDING and name == "update":
            updates = [other for other in lifecycle.events if other.operation == name]
            attempts = sum(other.cause == PENDING for other in updates[-2:])
            if attempts == 1:  # it may limit its attempts, but must make one
                message = f"The {lifecycle.service.consumer} does not retry after {PENDING}."
                yield Omission(event, CONSUMER, message, "TS 29.513 9.2")
