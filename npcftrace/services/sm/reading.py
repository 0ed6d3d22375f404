"""The decision that a read shows, against the one that the PCF has provided."""

import re
from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.state import ACTIVE, UNKNOWN
from npcftrace.lifecycle.values import pointer_to, quote
from npcftrace.records import NOTE
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import is_spoilt
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import RULE_MAPS, as_map
from npcftrace.services.sm.qos import bits_per_second
from npcftrace.services.sm.tracking import may_differ

# Not usage thresholds, which a PCF may show as what remains, nor times, which have many forms.
_COMPARED: Final = (*RULE_MAPS, "qosDecs", "chgDecs", "traffContDecs")
_ENUMERATED: Final = re.compile(r"[A-Z]+(?:[_-][A-Z]+)*")

DECISION_READ_DIFFERS = Rule(
    "decision-read-differs",
    NOTE,
    "order",
    "TS 29.512 5.3.3.3.1",
    """
    A read shows another decision than the PCF has provided.

    It lacks a rule or a trigger that is in force, has one that is not, or gives an attribute
    another value. The PCF has probably changed its decision without telling the SMF, or lost a
    change. A notification may be about to follow, hence a note. Nothing is compared once the SMF
    has refused or dropped something, as the PCF need not then forget it.
    """,
)

Difference = tuple[str, str]
"""A pointer below the decision, and what the read shows there."""


@DECISION_READ_DIFFERS.check("read.answer", service=SM, having=("policy",))
def _read_differs(scene: Scene) -> Iterator[Fault]:
    state = scene.state
    if state.phase != ACTIVE or may_differ(state):
        return
    for name in (*_COMPARED, SM.armed_in):
        provided, shown = state.get(name), scene.policy.get(name)
        if provided is UNKNOWN or is_spoilt(scene, name):
            continue
        if name == SM.armed_in:
            found = _in_triggers(provided or (), shown or ())
        else:
            found = _in_map(name, as_map(provided), as_map(shown))
        for pointer, seen in found:
            message = f"The PCF shows {seen}{scene.cite(state.source(name))}."
            yield Fault(message, f"{scene.policy_pointer}/{name}{pointer}")
            break


def _in_triggers(provided: Any, shown: Any) -> Iterator[Difference]:
    for name in sorted(set(provided) ^ set(shown)):
        if name in SM.trigger and not SM.trigger[name].always_reported:
            if name in shown:
                yield "", f"the trigger {name}, which it has not armed"
            else:
                yield "", f"no trigger {name}, which it has armed"


def _in_map(kind: str, provided: dict[str, Any], shown: dict[str, Any]) -> Iterator[Difference]:
    for key in provided | shown:
        old, now = provided.get(key), shown.get(key)
        if old and now:
            yield from _in_values(old, now, (key,))
        # Data may be dropped once no rule uses it, and a rule once its time is over.
        elif kind in RULE_MAPS and (rule := old or now) and "refCondData" not in rule:
            if now:
                yield pointer_to(key), f"the rule {quote(key)}, which is not in force"
            else:
                yield pointer_to(key), f"no rule {quote(key)}, which is in force"


def _in_values(old: Any, now: Any, path: tuple[str, ...]) -> Iterator[Difference]:
    """An attribute that either side lacks may be a default, and a list may be in any order."""
    if type(old) is dict and type(now) is dict:
        for name in [name for name in old if name in now]:
            yield from _in_values(old[name], now[name], (*path, name))
    elif type(old) is type(now) and old != now and _is_exact(old, now):
        seen = f"{path[-1]} {quote(now)} in {quote(path[0])}, where it has provided {quote(old)}"
        yield pointer_to(*path), seen


def _is_exact(old: Any, now: Any) -> bool:
    """Unequal values of this kind mean different things."""
    if type(old) is not str:
        return type(old) in (int, bool)
    rate = bits_per_second(old)
    if rate is None:
        return _ENUMERATED.fullmatch(old) is not None
    return rate != bits_per_second(now)
