"""What a step did to an association."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.history import Step
from npcftrace.lifecycle.values import features_at, pointer_to
from npcftrace.views.bodies import shown_value

ADDED: Final = "+"
REMOVED: Final = "-"
CHANGED: Final = "~"
SET: Final = "="
"""The capture does not show what was there before."""


class Change(NamedTuple):
    sign: str
    pointer: str
    """Into the policy."""
    before: Any
    after: Any


def policy_changes(step: Step) -> list[Change]:
    before, after = step.before, step.after
    if before.policy is after.policy:
        return []
    changes = list(_differences(shown_value(before.policy), shown_value(after.policy), ""))
    if before.origin is None and step.operation.type.name != "create":
        return [each._replace(sign=SET) if each.sign == ADDED else each for each in changes]
    return changes


def _differences(before: dict[str, Any], after: dict[str, Any], above: str) -> Iterator[Change]:
    for name, old in before.items():
        if name not in after:
            yield from _whole(REMOVED, above + pointer_to(name), old)
    for name, new in after.items():
        pointer, old = above + pointer_to(name), before.get(name)
        if name not in before:
            yield from _whole(ADDED, pointer, new)
        elif type(old) is dict and type(new) is dict:
            yield from _differences(old, new, pointer)
        elif old != new:
            yield Change(CHANGED, pointer, old, new)


def _whole(sign: str, pointer: str, value: Any) -> Iterator[Change]:
    """A map at the top, such as pccRules, goes entry by entry."""
    is_map = type(value) is dict and value and all(type(v) is dict for v in value.values())
    if is_map and pointer.count("/") == 1:
        for name, entry in value.items():
            yield from _whole(sign, pointer + pointer_to(name), entry)
    elif sign == ADDED:
        yield Change(sign, pointer, None, value)
    else:
        yield Change(sign, pointer, value, None)


def features_stated(step: Step, in_request: bool) -> list[str] | None:
    """The names of the bits that the request offers, or that the answer agrees to."""
    operation = step.operation
    service = operation.service
    part = operation.request if in_request else operation.response
    if part is None or not (operation.type.negotiates or operation.type.name == "create"):
        return None
    mask = features_at(part.value, service.offer_at if in_request else service.agreement_at)
    return None if mask is None else service.feature_names(mask)
