"""Every order in which overlapping operations on one association may have taken effect.

Each takes effect at some instant between its request and its answer. A message is at fault only if
it is at fault in every state that some such order allows.
"""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import State, vague
from npcftrace.lifecycle.transitions import REJECTIONS, advance

_MOST_STATES: Final = 8
_MOST_ORDERS: Final = 64

Order = tuple[State, frozenset[Operation]]
"""A state, and the operations under way that have taken effect in it."""


def _takes_effect(operation: Operation) -> bool | None:
    """None when the outcome is unknown."""
    accepted = operation.accepted
    return operation.service in REJECTIONS if accepted is False else accepted


def _effect(state: State, operation: Operation) -> State:
    step = REJECTIONS[operation.service] if operation.accepted is False else advance
    return step(state, operation)


def after_one(states: list[State], operation: Operation) -> list[State]:
    """An operation with an unknown outcome may have changed the state, or not."""
    sure = _takes_effect(operation)
    if sure is False:
        return states
    if sure and len(states) == 1:
        return [_effect(states[0], operation)]
    advanced = [_effect(state, operation) for state in states]
    return _bounded(advanced if sure else states + advanced)


def through_all(
    states: list[State], operations: list[Operation]
) -> Iterator[tuple[Operation, list[State], list[State]]]:
    """Each operation as it ends, with the states that it may have met, and those since then.

    The first state of each list is the one in which operations take effect as they end.
    """
    moments = [(op.start, 0, i) for i, op in enumerate(operations)]
    moments += [(op.end, 1, i) for i, op in enumerate(operations)]
    likeliest = states[0]
    orders: list[Order] = [(state, frozenset()) for state in states]
    met: dict[Operation, list[State]] = {}
    for _, ending, index in sorted(moments):
        operation = operations[index]
        if not ending:
            operation.crossed = list(met)
            for other in met:
                other.crossed = [*other.crossed, operation]
            met[operation] = []
            continue
        orders = _extend(orders, [op for op in met if _takes_effect(op) is not False])
        for other, seen in met.items():
            seen[:] = _bounded(seen + [state for state, done in orders if other not in done])
        seen = met.pop(operation)
        # It would meet its own effect in `likeliest` only after this point.
        before = _bounded([likeliest, *seen])
        if _takes_effect(operation):
            likeliest = _effect(likeliest, operation)
            orders = [order for order in orders if operation in order[1]] or orders
        orders = [(state, done - {operation}) for state, done in orders]
        yield operation, before, _bounded([likeliest, *(state for state, _ in orders)])


def _extend(orders: list[Order], under_way: list[Operation]) -> list[Order]:
    orders = list(orders)
    for state, done in orders:  # grows as it is read
        for operation in under_way:
            if operation in done:
                continue
            after, now_done = _effect(state, operation), done | {operation}
            if not any(d == now_done and s.same_as(after) for s, d in orders):
                orders.append((after, now_done))
        if len(orders) > _MOST_ORDERS:
            phases = [s for s, _ in orders] + [_effect(state, op) for op in under_way]
            return [(each, frozenset()) for each in vague(phases)]
    return orders


def _bounded(states: list[State]) -> list[State]:
    distinct: list[State] = []
    for state in states:
        if not any(state.same_as(other) for other in distinct):
            distinct.append(state)
            if len(distinct) > _MOST_STATES:
                return vague(states)
    return distinct
