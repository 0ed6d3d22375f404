"""Attributes that a condition requires or forbids. Services state theirs as rows."""

from collections.abc import Callable, Iterator
from typing import Any

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.values import either, holds_any, quote, walk
from npcftrace.records import ERROR, NOTE
from npcftrace.rules.rule import Fault, Rule, When
from npcftrace.rules.scene import Scene

Reason = str | Callable[[Scene, dict[str, Any]], str | None]
"""Why the row holds, as the end of a sentence; or a function of the scene and the attribute's
parent object that gives the reason, and None when the row does not hold."""

CONDITIONAL_ATTRIBUTE_MISSING = Rule(
    "conditional-attribute-missing",
    ERROR,
    "conditional",
    "TS 29.507 5.6.2",
    """
    An attribute is absent although its condition is met.

    The schema calls the attribute optional, but the text requires it with a certain feature, with
    a sibling attribute, or from a certain kind of sender. The capture shows that this condition
    holds. The finding names it.
    """,
)

ANSWER_ATTRIBUTE_MISSING = Rule(
    "answer-attribute-missing",
    ERROR,
    "conditional",
    "TS 29.507 4.2.2.1",
    """
    The PCF's answer lacks a decision on something that the request held.

    When the consumer sends a subscribed value such as rfsp, servAreaRes or ueAmbr, the PCF has to
    return the value that it authorizes, even if that is the same. Without it the consumer cannot
    tell whether the subscribed value applies.
    """,
)

ATTRIBUTE_FORBIDDEN = Rule(
    "attribute-forbidden",
    ERROR,
    "conditional",
    "TS 29.507 5.6.2",
    """
    An attribute is sent where the text rules it out.

    Many types serve in both directions or in several messages, so the schema admits attributes
    that this message may not hold, such as presenceState in an area that the PCF provisions.
    """,
)

ATTRIBUTE_NOT_AVAILABLE = Rule(
    "attribute-not-available",
    NOTE,
    "conditional",
    "TS 29.507 4.2.2.1",
    """
    An attribute that is due "when available" is absent.

    A capture cannot show what the sender had, so this is no violation. It is noted only for
    attributes that a sender nearly always has, and on which peers are known to depend.
    """,
)


def _parents(scene: Scene, steps: tuple[str, ...], in_policy: bool) -> list[tuple[str, Any]]:
    if in_policy:
        return walk(scene.policy, steps, scene.policy_pointer)
    return walk(scene.body, steps)


def _any_parent(
    value: object, steps: tuple[str, ...], depth: int, names: tuple[str, ...], holding: bool
) -> bool:
    """Whether an object at `steps` holds one of the names, or lacks all. It builds no pointers."""
    if isinstance(value, dict):
        if depth == len(steps):
            return holds_any(value, names) == holding
        if steps[depth] != "*":
            return _any_parent(value.get(steps[depth]), steps, depth + 1, names, holding)
        value = list(value.values())
    if isinstance(value, list) and depth < len(steps) and steps[depth] == "*":
        for item in value:
            if _any_parent(item, steps, depth + 1, names, holding):
                return True
    return False


def required(
    service: Service,
    places: str,
    pattern: str,
    clause: str,
    because: Reason,
    *,
    severity: str | None = None,
    release: int | None = None,
    having: tuple[str, ...] = (),
    requested: tuple[str, ...] = (),
    rule: Rule = CONDITIONAL_ATTRIBUTE_MISSING,
    in_policy: bool = False,
    when: When | None = None,
) -> None:
    """`pattern` is like `pras/*/praId`, and its last step may be a choice like `a|b`.

    It starts at the top of the body, or with `in_policy` where the operation puts policy.
    """
    steps = tuple(pattern.split("/"))
    parents, names = steps[:-1], tuple(steps[-1].split("|"))

    def may_apply(scene: Scene) -> object:
        if parents:
            return _any_parent(scene.policy if in_policy else scene.body, parents, 0, names, False)
        return in_policy or isinstance(because, str) or because(scene, scene.body)

    @rule.check(
        *places.split(),
        service=service,
        having=parents[:1] or having,
        lacking=() if parents else names,
        requested=requested,
        when=when or may_apply,
    )
    def check(scene: Scene) -> Iterator[Fault]:
        for pointer, parent in _parents(scene, parents, in_policy):
            if type(parent) is dict and not holds_any(parent, names):
                reason = because if isinstance(because, str) else because(scene, parent)
                if reason:
                    place = f" in {pointer[1:]}" if pointer else ""
                    message = f"{scene.who} sends no {either(names)}{place}, {reason}."
                    yield Fault(message, f"{pointer}/{names[0]}", clause, severity, None, release)


def forbidden(
    service: Service,
    places: str,
    pattern: str,
    clause: str,
    because: Reason,
    *,
    severity: str | None = None,
    release: int | None = None,
    rule: Rule = ATTRIBUTE_FORBIDDEN,
    in_policy: bool = False,
) -> None:
    steps = tuple(pattern.split("/"))
    parents, name = steps[:-1], steps[-1]

    def may_apply(scene: Scene) -> bool:
        return _any_parent(scene.policy if in_policy else scene.body, parents, 0, (name,), True)

    @rule.check(*places.split(), service=service, having=parents[:1] or (name,), when=may_apply)
    def check(scene: Scene) -> Iterator[Fault]:
        for pointer, parent in _parents(scene, parents, in_policy):
            if type(parent) is dict and parent.get(name) is not None:
                reason = because if isinstance(because, str) else because(scene, parent)
                if reason:
                    pointer = f"{pointer}/{name}"
                    message = f"{scene.who} sends {pointer[1:]} {quote(parent[name])}, {reason}."
                    yield Fault(message, pointer, clause, severity, None, release)


def answered(
    service: Service,
    operation: str,
    asked: str,
    answer: str,
    clause: str,
    *,
    features: tuple[str, ...] = (),
    only_if: Callable[[Scene], bool] | None = None,
) -> None:
    """The answer must hold `answer` when the request held `asked`."""

    def because(scene: Scene, _: dict[str, Any]) -> str | None:
        value = scene.request[asked]
        if value is None or (features and not scene.has(*features)):
            return None
        if only_if is not None and not only_if(scene):
            return None
        request = scene.cite(scene.operation.mark(scene.operation.answering.request))
        return f"but must because the request{request} held {asked} {quote(value)}"

    place = f"{operation}.answer"
    rule = ANSWER_ATTRIBUTE_MISSING
    required(service, place, answer, clause, because, requested=(asked,), rule=rule)
