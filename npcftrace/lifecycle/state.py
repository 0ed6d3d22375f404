"""What is known of an association at one moment."""

from typing import Any, Final

from mypy_extensions import mypyc_attr

from npcftrace.lifecycle.operation import EMPTY, Mark

ACTIVE: Final = "active"
TERMINATING: Final = "terminating"
DELETED: Final = "deleted"
REJECTED: Final = "rejected"
SUPERSEDED: Final = "superseded"
UNCONFIRMED: Final = "unconfirmed"
OPEN: Final = (ACTIVE, TERMINATING)

# Keys of `State.sources` beside the attribute names.
PHASE: Final = "#phase"
FEATURES: Final = "#features"

NO_DELETE_DUE: Final = "#no-delete-due"
"""A key of `State.context`: the association is terminating, but its consumer need not delete it."""

UNKNOWN: Final[Any] = type("Unknown", (), {"__bool__": lambda _: False})()
"""A value that the capture does not show. False in a test, like an absent one."""

_NONE: Final[frozenset[str]] = frozenset()


@mypyc_attr(acyclic=True)
class State:
    """Never changed once it is in use: states share their dictionaries."""

    __slots__ = (
        "context", "features", "origin", "phase", "policy", "sources", "tolerated", "unsure",
    )  # fmt: skip

    def __init__(self, phase: str) -> None:
        self.phase = phase
        self.policy: dict[str, Any] = EMPTY
        self.origin: Mark | None = None
        """The message that gave the whole policy. Without one, only what was set since is known."""
        self.sources: dict[str, Mark] = EMPTY
        """The message that last set or removed each attribute, when it is not `origin`."""
        self.unsure = _NONE
        """Policy attributes whose value in `policy` may be wrong or partial."""
        self.features: int | None = None
        """Offered and agreed, so they oblige both sides."""
        self.tolerated: int | None = None
        """No other feature can be in force. Wider than `features` after a faulty negotiation."""
        self.context: dict[str, Any] = EMPTY
        """The consumer's callback URIs, and its last word on the service's `remembered`."""

    def copy(self) -> "State":
        state = State(self.phase)
        state.policy = self.policy
        state.origin = self.origin
        state.sources = self.sources
        state.unsure = self.unsure
        state.features = self.features
        state.tolerated = self.tolerated
        state.context = self.context
        return state

    def get(self, name: str) -> Any:
        """A policy attribute: its value, None if it is surely absent, or UNKNOWN."""
        if name in self.unsure or (self.origin is None and name not in self.sources):
            return UNKNOWN
        return self.policy.get(name)

    def source(self, name: str) -> Mark | None:
        return self.sources.get(name, self.origin)

    def note_source(self, name: str, mark: Mark) -> None:
        """In a fresh copy."""
        self.sources = self.sources.copy()
        self.sources[name] = mark

    def forget(self, *keys: str) -> None:
        """Drop these from the context of a fresh copy."""
        if any(key in self.context for key in keys):
            self.context = {key: fact for key, fact in self.context.items() if key not in keys}

    def without_certain_policy(self) -> "State":
        """After a change that cannot be read. The last policy stays on show."""
        state = self.copy()
        state.origin = None
        state.unsure = self.unsure.union(self.policy, self.sources)
        return state

    def without_certainty(self) -> "State":
        state = self.without_certain_policy()
        state.features = state.tolerated = None
        state.sources = EMPTY
        state.context = {NO_DELETE_DUE: True} if NO_DELETE_DUE in self.context else EMPTY
        return state

    def size(self) -> int:
        """About that of its contents as JSON."""
        return len(repr((self.policy, self.context, self.unsure, list(self.sources))))

    def emptied(self) -> "State":
        """As if the association had begun before the capture."""
        state = self.without_certainty()
        state.policy, state.unsure = EMPTY, _NONE
        return state

    def same_as(self, other: "State") -> bool:
        return self is other or (
            self.phase == other.phase
            and (self.features, self.tolerated) == (other.features, other.tolerated)
            and (self.origin is None) == (other.origin is None)
            and (self.origin is not None or self.sources.keys() == other.sources.keys())
            and self.unsure == other.unsure
            and self.policy == other.policy
            and self.context == other.context
        )


def vague(states: list[State]) -> list[State]:
    """Keep only which phases are possible."""
    by_phase: dict[str, State] = {}
    for state in states:
        by_phase.setdefault(state.phase, state)
    return [state.without_certainty() for state in by_phase.values()]
