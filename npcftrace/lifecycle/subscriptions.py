"""The subscription to events that both authorization services keep as a sub-resource."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.operation import Mark
from npcftrace.lifecycle.state import State

SUBSCRIPTION: Final = "evSubsc"
SUB_RESOURCE: Final = "/events-subscription"


def listed(holder: Any, member: str = "events") -> Iterator[tuple[int, str, dict[str, Any]]]:
    """The index, event and entry of each item in a subscription, or in a report's list."""
    entries = holder.get(member) if type(holder) is dict else None
    for index, entry in enumerate(entries if type(entries) is list else ()):
        if type(entry) is dict and type(entry.get("event")) is str:
            yield index, entry["event"], entry


def subscribed(subscription: Any) -> set[str]:
    return {event for _, event, _ in listed(subscription)}


def set_subscription(state: State, subscription: Any, mark: Mark) -> None:
    """`state` is a fresh copy. None removes the subscription."""
    state.policy = {name: value for name, value in state.policy.items() if name != SUBSCRIPTION}
    if subscription is not None:
        state.policy[SUBSCRIPTION] = subscription
    state.sources = state.sources | {SUBSCRIPTION: mark}
    state.unsure -= {SUBSCRIPTION}


def doubt_omissions(state: State) -> None:
    """After a read. A representation need not hold the sub-resource, or even the context."""
    if not state.policy:
        state.origin = None
    elif SUBSCRIPTION not in state.policy:
        state.unsure |= {SUBSCRIPTION}
