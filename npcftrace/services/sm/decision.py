"""A decision as checks see it: what was in force, what the message says, and what results."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.delta import merge
from npcftrace.lifecycle.operation import EMPTY
from npcftrace.lifecycle.state import UNKNOWN, State
from npcftrace.lifecycle.values import pointer_to, quote
from npcftrace.records import WARNING
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.removal import NEW_ENTRY_INCOMPLETE
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.tracking import before_answer, was_lost

DELTAS: Final = ("update.answer", "notify.request")
PROVISIONS: Final = ("create.answer", *DELTAS)

Object = dict[str, Any]
Flaws = Callable[[Scene, Object], Iterable[Fault]]
"""Of one entry. Each pointer is below the entry, and each message follows the entry's name."""


class Change(NamedTuple):
    """An entry that a message adds or modifies."""

    pointer: str
    key: str
    sent: Object
    old: Any
    """None if the entry is new, or UNKNOWN."""
    now: Object


def baseline(scene: Scene) -> State:
    """What the message's decision is a delta on."""
    name = scene.operation.type.name
    return scene.once(_after_reports, name) if name == "update" else scene.state


def _after_reports(scene: Scene, _: str) -> State:
    return before_answer(scene.state, scene.operation)


def session_facts(scene: Scene) -> Object:
    """Holds the remembered attributes of the create, if the capture has it."""
    return scene.request if scene.creating else scene.state.context


def held(scene: Scene, name: str) -> Any:
    """An attribute before the message: its value, None, or UNKNOWN."""
    return None if scene.creating else baseline(scene).get(name)


def resulting(scene: Scene, name: str) -> Any:
    """An attribute once the SMF has enforced all of the message: its value, None, or UNKNOWN."""
    return scene.once(_resulting, name)


def _resulting(scene: Scene, name: str) -> Any:
    if is_spoilt(scene, name):
        return UNKNOWN
    sent = scene.policy.get(name, UNKNOWN)
    if sent is UNKNOWN:
        return held(scene, name)
    if scene.creating or type(sent) is not dict:
        return sent
    old = held(scene, name)
    return old if old is UNKNOWN else merge(old, sent)


def is_spoilt(scene: Scene, name: str) -> bool:
    if not scene.part.spoilt:
        return False
    pointer = f"{scene.policy_pointer}/{name}"
    return pointer in scene.part.spoilt or scene.spoilt_below(pointer)


def changes(scene: Scene, kind: str) -> Sequence[Change]:
    """An entry that is merely repeated is none."""
    return scene.once(_changes, kind) if scene.policy.get(kind) else ()


def _changes(scene: Scene, kind: str) -> list[Change]:
    if is_spoilt(scene, kind):
        return []
    found = []
    before = held(scene, kind)
    for key, sent in scene.policy[kind].items():
        if sent is not None:
            old = before if before is UNKNOWN else (before or EMPTY).get(key)
            now = merge(old, sent) if old or None in sent.values() else sent
            if now != old:
                pointer = f"{scene.policy_pointer}/{kind}{pointer_to(key)}"
                found.append(Change(pointer, key, sent, old, now))
    return found


def _new_flaws(scene: Scene, change: Change, kind: str, flaws: Flaws) -> Iterator[Fault]:
    """What the entry already had was reported then."""
    former = {fault.pointer for fault in flaws(scene, change.old)} if change.old else ()
    for fault in flaws(scene, change.now):
        if fault.pointer not in former:
            verb = "provides" if scene.creating else "adds" if change.old is None else "leaves"
            message = f"The PCF {verb} {quote(change.key)} in {kind} {fault.message}."
            yield fault._replace(message=message, pointer=f"{change.pointer}{fault.pointer}")


def content(rule: Rule, kind: str) -> Callable[[Flaws], Flaws]:
    """Register flaws in what an entry holds. They are provable even from a part of the entry."""

    def register(flaws: Flaws) -> Flaws:
        @rule.check(*PROVISIONS, service=SM, having=(kind,))
        def check(scene: Scene) -> Iterator[Fault]:
            for change in changes(scene, kind):
                yield from _new_flaws(scene, change, kind, flaws)

        return flaws

    return register


def completeness(kind: str) -> Callable[[Flaws], Flaws]:
    """Register what an entry lacks. That is provable only of an entry that is wholly known."""

    def register(gaps: Flaws) -> Flaws:
        def check(scene: Scene, added: bool) -> Iterator[Fault]:
            for change in changes(scene, kind):
                if change.old is UNKNOWN or added != (change.old is None and not scene.creating):
                    continue
                for fault in _new_flaws(scene, change, kind, gaps):
                    if added and was_lost(baseline(scene), kind, change.key):
                        lost = f"{fault.message} The SMF had refused or dropped that entry."
                        fault = fault._replace(message=lost, severity=fault.severity or WARNING)
                    yield fault

        guards: Object = {"service": SM, "having": (kind,)}
        CONDITIONAL_ATTRIBUTE_MISSING.check(*PROVISIONS, **guards)(partial(check, added=False))
        NEW_ENTRY_INCOMPLETE.check(*DELTAS, **guards)(partial(check, added=True))
        return gaps

    return register
