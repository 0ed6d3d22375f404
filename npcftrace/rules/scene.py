"""What a check may look at."""

from collections.abc import Callable
from functools import cache
from typing import Any, Final, TypeVar

from mypy_extensions import mypyc_attr

from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import EMPTY, Mark, Operation, Part
from npcftrace.lifecycle.state import FEATURES, State
from npcftrace.lifecycle.transitions import advance
from npcftrace.lifecycle.values import dig, features_at, pointer_to

_T = TypeVar("_T")
_pointer_to: Final = cache(pointer_to)


@mypyc_attr(acyclic=True, free_list_len=1)
class Scene:
    """One message in one of the states that its association may be in."""

    __slots__ = (
        "_shared", "_state", "body", "is_request", "lifecycle", "offer", "operation", "part",
        "policy", "policy_pointer", "recalled", "release", "request", "service",
    )  # fmt: skip

    def __init__(
        self, operation: Operation, part: Part, is_request: bool, state: State, release: int | None
    ) -> None:
        self.operation = operation
        self.service = operation.service
        self.lifecycle: Lifecycle | None = operation.lifecycle
        self.part = part
        self.body = part.body
        at = operation.type.policy_at
        policy = dig(part.body, at) if at else part.body
        self.policy: dict[str, Any] = policy if type(policy) is dict else EMPTY
        """The part of the body where this operation puts policy."""
        self.policy_pointer = _pointer_to(*at) if at else ""
        self.is_request = is_request
        received = part if is_request else operation.answering.request
        self.request: dict[str, Any] = received.body if received else EMPTY
        """The request body: for an answer, as its sender received it."""
        negotiates = operation.type.negotiates
        self.offer = features_at(self.request, self.service.offer_at) if negotiates else None
        """The features that this operation's request offers."""
        self.release = release
        self.recalled = False
        """The check has read the association's history, so lost packets could mislead it."""
        self._state = state
        self._shared: dict[tuple[Any, str], tuple[Any, bool]] | None = None

    @property
    def state(self) -> State:
        """Before the operation."""
        self.recalled = True
        return self._state

    @property
    def after(self) -> State:
        """If the operation is accepted."""
        self.recalled = True
        return advance(self._state, self.operation)

    def once(self, derive: Callable[["Scene", str], _T], name: str) -> _T:
        """`derive(self, name)`, worked out for the first check that needs it and then shared."""
        if self._shared is None:
            self._shared = {}
        found: tuple[_T, bool] | None = self._shared.get((derive, name))
        if found is None:
            recalled, self.recalled = self.recalled, False
            found = self._shared[derive, name] = derive(self, name), self.recalled
            self.recalled = recalled
        self.recalled |= found[1]
        return found[0]

    @property
    def creating(self) -> bool:
        return self.operation.type.name == "create"

    @property
    def sender(self) -> str:
        return self.operation.sender if self.is_request else self.operation.answerer

    @property
    def who(self) -> str:
        """The sender, to start a sentence."""
        return "The " + self.name_of(self.sender)

    def name_of(self, role: str) -> str:
        return self.service.name_of(role)

    def has(self, *features: str) -> bool:
        """One of the features is surely in force. In an offer, the sender supports it."""
        mask = self.service.mask(features)
        if self.release is not None:
            mask &= self.service.mask_of_release(self.release)
        in_force = self._negotiation()[0]
        return in_force is not None and bool(in_force & mask)

    def lacks(self, *features: str) -> bool:
        """None of the features can be in force."""
        tolerated = self.tolerated
        return tolerated is not None and not tolerated & self.service.mask(features)

    @property
    def tolerated(self) -> int | None:
        return self._negotiation()[1]

    @property
    def negotiated_at(self) -> Mark | None:
        return (self.after if self.creating else self.state).source(FEATURES)

    def _negotiation(self) -> tuple[int | None, int | None]:
        offer = self.offer
        if offer is None and not self.creating:
            state = self.state
        elif self.is_request:
            return offer, offer
        else:
            state = self.after
        return state.features, state.tolerated

    def spoilt_below(self, pointer: str) -> bool:
        """Something inside this value was sent, but with a wrong type, so `body` lacks it."""
        return any(spoilt.startswith(pointer + "/") for spoilt in self.part.spoilt)

    def cite(self, mark: Mark | None) -> str:
        """An earlier frame, in brackets after a space; nothing for none or this one."""
        if mark is None:
            return ""
        other_file = mark.file != self.part.message.file
        if mark.frame == self.part.message.frame and not other_file:
            return ""
        return f" (frame {mark.frame}{' of ' + mark.file if other_file else ''})"
