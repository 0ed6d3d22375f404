"""The tables that describe a service. The tracker and the generic rules read nothing else."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Final

from npcftrace.records import CONSUMER, PCF

REQUEST: Final = "request"
RESPONSE: Final = "response"

_MOST_MASKS: Final = 1024

Path = tuple[str, ...]
"""Attribute names from the top of a body down to a value."""


@dataclass(frozen=True, slots=True, eq=False)
class OperationType:
    name: str
    method: str
    path: str
    """Below the API's URI, with `{id}`. For a callback, what is appended to the callback URI."""
    clause: str
    request: str | None
    """The model's name for the type of the request body."""
    answers: dict[int, str | None]
    """Each status of success, with the type of its body."""
    failures: Mapping[int, str] = field(default_factory=dict)
    """Each status of failure whose body may be another type than ProblemDetails."""
    request_optional: bool = False
    array_answers: Mapping[type, str] = field(default_factory=dict)
    """The types that a 200 may have when its body is an array, by the type of the first item."""
    content_type: str = "application/json"
    callback: str | None = None
    """For a request of the PCF: which of the service's `callbacks` it goes to."""
    reference: str | None = None
    """The attribute that names the resource, in the request of a callback or else in the answer."""
    reference_suffix: str = ""
    """What follows the id in that attribute, when it names a sub-resource."""
    location_suffix: str = ""
    """A sub-resource that the Location of a create may name in place of the resource."""
    standalone: bool = False
    """It belongs to no association. Such a callback is known by its suffix and its `marks`."""
    policy_in: str | None = None
    """REQUEST or RESPONSE: the half that carries policy."""
    policy_at: Path = ()
    whole_policy: bool = False
    """That half holds the whole policy, not a delta."""
    negotiates: bool = False
    """The request may offer features."""
    marks: tuple[str, ...] = ()
    """Request attributes of which any one suggests this operation when the path is lost."""


@dataclass(frozen=True, slots=True)
class Feature:
    number: int
    name: str
    since: int
    """The first release."""
    requires: tuple[str, ...] = ()
    """It depends on any one of these."""


@dataclass(frozen=True, slots=True)
class Trigger:
    name: str
    features: tuple[str, ...] = ()
    """It applies with any one of these."""
    armable: bool = True
    always_reported: bool = False
    data: tuple[tuple[str, ...], ...] = ()
    """What a report must carry: one attribute of each inner tuple."""
    data_clause: str | None = None
    """When it is not the table of the request that asks for the data."""
    no_data_if: str | None = None
    """When the consumer may have nothing to send, as the end of a sentence."""
    arms_with: str | None = None
    """The policy attribute that is provided with the trigger."""
    removed_with_null: bool = True
    """The removal of the trigger must set that attribute to null."""
    companion: str | None = None
    """Another trigger, without which this one does not apply."""
    owed_for: str | None = None
    """Once the PCF has provided this policy attribute, a report may be due though not armed."""


def trigger(name: str, data: str, *features: str, **traits: Any) -> Trigger:
    """`data` is like `a b|c`: a, and either b or c."""
    return Trigger(name, features, data=tuple(tuple(c.split("|")) for c in data.split()), **traits)


@dataclass(slots=True, eq=False)
class Service:
    api: str
    short: str
    """Starts the keys of its associations, and its type names in the model."""
    spec: str
    consumer: str
    """The usual consumer's NF type, for messages."""
    operations: tuple[OperationType, ...]
    features: tuple[Feature, ...]
    callbacks: Mapping[str, tuple[Path, ...]]
    """The places in a request that may set each callback URI. Its name starts with `/`."""
    causes: Mapping[str, int]
    """Its application errors, with their status."""
    clauses: Mapping[str, str]
    """Where the specification states what a generic rule checks, by `rule` or `operation.rule`."""
    triggers: tuple[Trigger, ...] = ()
    armed_in: str = "triggers"
    reported_in: str = "triggers"
    supi_at: Path = ("supi",)
    identity: tuple[Path, ...] = (("supi",),)
    """What tells two creates apart, even when a proxy has changed the rest of the body."""
    offer_at: Path = ("suppFeat",)
    agreement_at: Path = ("suppFeat",)
    echo: tuple[Path, Path] = (("request",), ())
    """Where an answer repeats the create request, and which part of that request it repeats."""
    not_policy: frozenset[str] = frozenset({"request", "suppFeat", "resourceUri"})
    mergers: dict[str, Callable[[Any, Any], Any]] = field(default_factory=dict)
    """Policy attributes with their own way to apply a delta: `(in force, delta) -> in force`."""
    remembered: frozenset[str] = frozenset()
    """Attributes from the consumer whose last value the rules need."""
    lifetime_in: str | None = None
    """A policy attribute with which the association may end by itself."""
    hints: tuple[str, ...] = ()
    """Words by which consumers name this service in callback URIs, for when the path is lost."""
    version: str = "v1"

    by_name: dict[str, OperationType] = field(init=False)
    trigger: dict[str, Trigger] = field(init=False)
    collection: str = field(init=False)
    """The path to which a create goes, without the apiRoot."""
    dependent_features: int = field(init=False)
    callback_places: list[tuple[str, Path]] = field(init=False)
    """`callbacks`, flattened."""
    _masks: dict[tuple[str, ...], int] = field(init=False)
    _names: dict[int, frozenset[str]] = field(init=False)
    _name_of_bit: dict[int, str] = field(init=False)

    def __post_init__(self) -> None:
        self.by_name = {operation.name: operation for operation in self.operations}
        self.trigger = {trigger.name: trigger for trigger in self.triggers}
        self.collection = f"/{self.api}/{self.version}{self.by_name['create'].path}"
        self.dependent_features = _bits(feature for feature in self.features if feature.requires)
        self.callback_places = [(n, at) for n, places in self.callbacks.items() for at in places]
        self._name_of_bit = {feature.number - 1: feature.name for feature in self.features}
        self._masks = {}
        self._names = {}

    def clause(self, number: str) -> str:
        return number if number.startswith(("TS ", "RFC ")) else f"{self.spec} {number}"

    def clause_of(self, rule: str, operation: str) -> str | None:
        return self.clauses.get(f"{operation}.{rule}") or self.clauses.get(rule)

    def name_of(self, role: str) -> str:
        return self.consumer if role == CONSUMER else "PCF" if role == PCF else "proxy"

    def echo_in(self, operation: OperationType) -> tuple[Path, Path]:
        """Like `echo`. The answer to a PUT repeats that whole request."""
        return ((), ()) if operation.method == "PUT" else self.echo

    def mask(self, names: tuple[str, ...]) -> int:
        """The bits of the named features."""
        mask = self._masks.get(names)
        if mask is None:
            mask = self._masks[names] = _bits(f for f in self.features if f.name in names)
        return mask

    def mask_of_release(self, release: int) -> int:
        return _bits(feature for feature in self.features if feature.since <= release)

    def names_in(self, mask: int) -> frozenset[str]:
        names = self._names.get(mask)
        if names is None:
            if len(self._names) > _MOST_MASKS:
                self._names.clear()
            names = self._names[mask] = frozenset(self.feature_names(mask))
        return names

    def feature_names(self, mask: int) -> list[str]:
        """Bits that the table lacks are named by number."""
        bits = [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
        return [self._name_of_bit.get(bit) or f"feature-{bit + 1}" for bit in bits]


def _bits(features: Iterable[Feature]) -> int:
    return sum(1 << feature.number - 1 for feature in features)
