"""Applying a policy delta (TS 29.507 4.2.3.3.1, which the other services repeat)."""

from typing import Any, Final

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.operation import EMPTY, Mark, Part
from npcftrace.lifecycle.state import UNKNOWN, State
from npcftrace.lifecycle.values import dig, pointer_to, tokens_of

# Merging {"sst": 2} into {"sst": 1, "sd": "000001"} would name a slice that nobody sent.
_IDENTIFIERS: Final = frozenset({"snssai", "altSnssai", "sliceInfo", "plmnId"})


def merge(old: Any, delta: Any) -> Any:
    """Objects and maps merge, null removes, and all else replaces. Neither argument is changed."""
    if not isinstance(delta, dict):
        return delta
    merged = old.copy() if isinstance(old, dict) else {}
    for name, value in delta.items():
        if value is None:
            merged.pop(name, None)
        else:
            merged[name] = merge(None if name in _IDENTIFIERS else merged.get(name), value)
    return merged


def apply_delta(
    state: State, service: Service, part: Part, at: tuple[str, ...], mark: Mark
) -> None:
    """`state` is a fresh copy."""
    delta = dig(part.value, at)
    if not isinstance(delta, dict):
        return
    names: list[str] = [name for name in delta if name not in service.not_policy]
    if not names:
        return
    policy, sources = state.policy.copy(), state.sources.copy()
    doubted = _spoilt_attributes(part, at)
    for name in names:
        value = delta[name]
        if isinstance(value, dict) and state.get(name) is UNKNOWN:
            doubted.append(name)
        if value is not None:
            merger = service.mergers.get(name)
            value = merger(policy.get(name), value) if merger else merge(policy.get(name), value)
        if value is None:
            policy.pop(name, None)
        else:
            policy[name] = value
        sources[name] = mark
    state.policy, state.sources = policy, sources
    if doubted or state.unsure:
        state.unsure = state.unsure.difference(names).union(doubted)


def replace_policy(
    state: State, service: Service, part: Part, at: tuple[str, ...], mark: Mark
) -> None:
    """`state` is a fresh copy."""
    whole = dig(part.value, at)
    skipped = service.not_policy
    entries = whole if isinstance(whole, dict) else EMPTY
    state.policy = {k: v for k, v in entries.items() if v is not None and k not in skipped}
    state.origin = mark
    if state.sources:
        state.sources = {k: v for k, v in state.sources.items() if k[:1] in "#/"}
    if part.spoilt or state.unsure:
        state.unsure = frozenset(_spoilt_attributes(part, at))


def _spoilt_attributes(part: Part, at: tuple[str, ...]) -> list[str]:
    """Nobody knows what the receiver made of a value of the wrong type."""
    if not part.spoilt:
        return []
    below = pointer_to(*at) + "/"
    return [tokens_of(pointer)[len(at)] for pointer in part.spoilt if pointer.startswith(below)]
