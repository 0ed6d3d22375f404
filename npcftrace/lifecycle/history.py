"""One association through time."""

from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.operation import Mark, Operation
from npcftrace.lifecycle.state import UNCONFIRMED, State, vague
from npcftrace.lifecycle.uris import CallbackUri
from npcftrace.records import Association, Event, Hop, RelatedCall

_NOWHERE: Final[frozenset[Any]] = frozenset()


class Step(NamedTuple):
    operation: Operation
    before: State
    after: State


class Redirect(NamedTuple):
    """A 307 or 308 that a consumer gave to a callback."""

    status: int
    location: str | None
    mark: Mark
    followed: bool = False


class Lifecycle:
    __slots__ = (
        "authority", "binding_seen", "blurred", "bound_to", "callback_uris", "consumer", "created",
        "doors", "events", "flagged", "hosts", "id", "in_story", "key", "last", "last_answer",
        "odd_location", "origination", "pcf", "pdu_session", "prefix", "received_problems",
        "redirect", "related", "rival", "service", "start", "states", "steps", "supi", "time",
        "tls", "troubled", "unweighed", "was_alive",
    )  # fmt: skip

    def __init__(self, key: str, first: Operation) -> None:
        self.key = key
        self.service: Service = first.service
        self.start = first.start
        self.last = first.end
        """Packet positions of its first and its latest message."""
        self.time = first.time
        self.last_answer: int | None = None
        """The hash of its latest answer's body, if it began before the capture."""
        self.id: str | None = None
        self.supi: str | None = None
        self.created = first.type.name == "create"
        """Its create is in the capture."""
        self.blurred = first.request is None or not first.request.readable
        """The body of its first request is not in the capture."""
        self.tls = False
        self.authority = ""
        self.prefix = ""
        """The apiRoot of its resource."""
        self.odd_location: str | None = None
        """The path in its Location, if that does not have the API's structure."""
        self.doors = _NOWHERE
        """The authorities and endpoints at which its PCF has been reached."""
        self.hosts: frozenset[str] = _NOWHERE
        """Addresses at which lost packets could hide one of its messages."""
        self.consumer: str | None = None
        self.pcf: str | None = None
        self.callback_uris: tuple[CallbackUri, ...] = ()
        """The latest that the consumer offered, accepted or not."""
        self.redirect: Redirect | None = None
        self.binding_seen = False
        """The consumer sent a binding indication, so the PCF may choose another instance."""
        self.was_alive: Mark | None = None
        """The PCF's latest word that the association exists."""
        self.flagged = False
        """It has an error or a warning."""
        self.troubled = False
        """Something happened that obliges a later message."""
        self.received_problems: tuple[tuple[str, str], ...] = ()
        """The kind and pointer of the schema faults in the consumer's latest requests."""
        self.states: list[State] = [State(UNCONFIRMED)]
        """Every state that it may be in, the likeliest first."""
        self.unweighed = 0
        """The bytes of its bodies since the size of its states was last checked."""
        self.events: list[Event] = []
        self.steps: list[Step] | None = None
        """One for each event, when the analysis keeps messages."""
        self.in_story = False
        self.bound_to: Lifecycle | None = None
        self.related: list[RelatedCall] | None = None
        self.pdu_session: Any = None
        self.origination: str | None = None
        """The PDU session id and the origination timestamp of an SM create."""
        self.rival: Lifecycle | None = None
        """Another SM association for the same PDU session."""

    @property
    def state(self) -> State:
        return self.states[0]

    def forget(self) -> None:
        """A message that could not be tied to one association may have changed this one."""
        self.states = vague(self.states)

    def add_related(self, calls: list[RelatedCall]) -> None:
        if self.related is None:
            self.related = []
        self.related += calls

    def sort_events_from(self, start: int) -> None:
        """Crossing operations are recorded as they end, and listed as they began."""
        self.events[start:] = sorted(self.events[start:], key=lambda event: event.time)
        if self.steps is not None:
            self.steps[start:] = sorted(self.steps[start:], key=lambda step: step.operation.time)

    def record(self) -> Association:
        state = self.states[0]
        features = state.features
        has_policy = state.origin is not None or bool(state.policy)
        return Association(
            self.key,
            self.service.api,
            self.id,
            self.supi,
            state.phase,
            None if features is None else self.service.feature_names(features),
            state.policy if has_policy else None,
            state.origin is not None and not state.unsure and self._policy_is_settled(),
            self.consumer,
            self.pcf,
            self.events,
            self.bound_to.key if self.bound_to else None,
            tuple(sorted(self.related, key=lambda call: call.time)) if self.related else (),
        )

    def _policy_is_settled(self) -> bool:
        policy = self.states[0].policy
        return all(other.origin and other.policy == policy for other in self.states[1:])


def latency(start: float, end: float) -> float:
    """To the microsecond. `round` with a number of digits would go through a string."""
    return round((end - start) * 1e6) / 1e6


def event_of(operation: Operation) -> Event:
    request, response = operation.request, operation.response
    return Event(
        operation.type.name,
        request.message.frame if request else None,
        response.message.frame if response else None,
        operation.status,
        operation.legs[0].first_message.file,
        operation.time,
        latency(operation.time, response.message.time) if request and response else None,
        operation.cause,
        hops_of(operation) if len(operation.legs) > 1 else (),
        operation.inferred,
    )


def hops_of(operation: Operation) -> tuple[Hop, ...]:
    return tuple(
        Hop(
            str(leg.exchange.connection.client),
            str(leg.exchange.connection.server),
            leg.request.message.frame if leg.request else None,
            leg.response.message.frame if leg.response else None,
            leg.status,
        )
        for leg in operation.legs
    )
