"""What a proxy did to an operation that it carried."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from npcftrace.lifecycle.operation import Leg, Operation, Part
from npcftrace.lifecycle.values import pointer_to, quote
from npcftrace.records import NOTE
from npcftrace.rules import schema
from npcftrace.rules.rule import Fault, Rule

PROXY_CHANGED_MESSAGE = Rule(
    "proxy-changed-message",
    NOTE,
    "proxy",
    "TS 29.500 6.10",
    """
    A proxy passed on another body or status than it received.

    Each network function is judged by what it sent and received itself. Schema faults that only
    the changed message has are charged to the proxy. Headers are not compared, because routing
    rewrites them.
    """,
)


def interference(operation: Operation) -> Iterator[tuple[Leg, Part, Rule, Fault]]:
    """Each with the leg that ends at the proxy, and the message that the proxy sent."""
    for outer, received, sent, change in _changes(operation):
        yield outer, sent, PROXY_CHANGED_MESSAGE, change
        inherited = {(problem.kind, problem.pointer) for problem in received.problems}
        for problem in sent.problems:
            if (problem.kind, problem.pointer) not in inherited and (
                found := schema.fault_of(problem)
            ):
                yield outer, sent, *found


def was_changed(operation: Operation) -> bool:
    return next(_changes(operation), None) is not None


def _changes(operation: Operation) -> Iterator[tuple[Leg, Part, Part, Fault]]:
    name = operation.type.name
    for outer, inner in pairwise(operation.legs):
        if outer.request and inner.request:
            if change := _body_change(outer.request, inner.request, f"{name} request"):
                yield outer, outer.request, inner.request, change
    # After a failure a proxy may try elsewhere, so only its last attempt is compared.
    answered = [leg for leg in operation.legs if leg.response and leg.status]
    kept = [leg for leg in answered if leg is answered[0] or leg is answered[-1]]
    for outer, inner in pairwise(kept):
        assert outer.response and inner.response
        if outer.status != inner.status:
            frame = inner.response.message.frame
            text = f"The proxy turns the {inner.status} (frame {frame}) into {outer.status}."
            yield outer, inner.response, outer.response, Fault(text)
        elif change := _body_change(inner.response, outer.response, f"{name} answer"):
            yield outer, inner.response, outer.response, change


def _body_change(received: Part, sent: Part, what: str) -> Fault | None:
    whole = all(
        p.readable or p.problems or (p.message.body_complete and not p.message.body)
        for p in (received, sent)
    )
    if not whole or received.value == sent.value:
        return None
    pointer, old, new = _first_difference(received.value, sent.value, "")
    return Fault(
        f"The proxy changes {pointer[1:] or 'the body'} in the {what} from {quote(old)} "
        f"(frame {received.message.frame}) to {quote(new)}.",
        pointer,
    )


def _first_difference(old: Any, new: Any, pointer: str) -> tuple[str, Any, Any]:
    if type(old) is dict and type(new) is dict:
        for name in old | new:
            if old.get(name) != new.get(name) or (name in old) != (name in new):
                return _first_difference(old.get(name), new.get(name), pointer + pointer_to(name))
    return pointer, old, new
