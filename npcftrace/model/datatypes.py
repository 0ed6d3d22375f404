"""What the model knows of a data type, whether it came from our notation or from OpenAPI."""

from collections.abc import Callable, Container, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf
from typing import Any, Literal, NamedTuple, Protocol

RELEASES = range(15, 20)

Kind = Literal["object", "map", "array", "string", "integer", "number", "boolean", "enum", "any"]
Quantifier = Literal["exactly one", "at least one", "at most one", "all or none"]

# Not `float`, into which compiled code would turn an integer, and so round a large one.
Number = Any

# One choice of a presence constraint. It is taken when any of its sets is present in full.
Choice = tuple[tuple[str, ...], ...]


class ModelError(Exception):
    """A model cannot be loaded, or lacks a type. The message is one line for the user."""


class Presence(NamedTuple):
    """How many of some choices of attributes an object may hold."""

    quantifier: Quantifier
    choices: tuple[Choice, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(n for choice in self.choices for part in choice for n in part))

    def holds(self, value: Container[str]) -> bool:
        taken = 0
        for choice in self.choices:
            taken += any(all(name in value for name in part) for part in choice)
        if self.quantifier == "exactly one":
            return taken == 1
        if self.quantifier == "at least one":
            return taken >= 1
        if self.quantifier == "at most one":
            return taken <= 1
        return taken in (0, len(self.choices))


class Exclusion(NamedTuple):
    """An attribute that is forbidden while a sibling has a certain value."""

    name: str
    sibling: str
    value: str

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)

    def holds(self, value: Mapping[str, Any]) -> bool:
        return self.name not in value or value.get(self.sibling) != self.value


Constraint = Presence | Exclusion


class Attribute(NamedTuple):
    """A member of an object. Any one of `features`, from the table of `api`, enables it."""

    type: "Type"
    required: bool = False
    features: tuple[str, ...] = ()
    since: int = RELEASES[0]
    api: str = ""


@dataclass(frozen=True, eq=False)
class Shape:
    """The inside of an object type."""

    attributes: dict[str, Attribute] = field(default_factory=dict)
    constraints: tuple[Constraint, ...] = ()
    # Attributes that only releases after the chosen one have, with the first that has each.
    later: dict[str, int] = field(default_factory=dict)

    @cached_property
    def required(self) -> list[str]:
        return [name for name, attribute in self.attributes.items() if attribute.required]


@dataclass(frozen=True, eq=False)
class Type:
    """A data type. `low` and `high` bound a number, the length of a string or a count of items."""

    kind: Kind
    name: str = ""
    clause: str = ""
    nullable: bool = False
    since: int = RELEASES[0]
    low: Number | None = None
    high: Number | None = None
    patterns: tuple[str, ...] = ()
    format: str | None = None
    # What a valid value looks like, in words, for messages.
    expected: str = ""
    item: "Type | None" = None
    key_member: str | None = None
    # Each value of an enumeration, with the features of `api` that enable it.
    values: dict[str, tuple[str, ...]] = field(default_factory=dict)
    later_values: dict[str, int] = field(default_factory=dict)
    closed: bool = False
    api: str = ""
    # Objects are built when first looked into: most are never needed, and some contain themselves.
    shape: Callable[[], Shape] = field(default=cache(Shape), repr=False)

    @property
    def attributes(self) -> dict[str, Attribute]:
        return self.shape().attributes

    @property
    def bounds(self) -> tuple[Number, Number]:
        """`low` and `high`, or infinity."""
        return -inf if self.low is None else self.low, inf if self.high is None else self.high


ANY = Type("any", nullable=True)


class Source(Hashable, Protocol):
    """Where a model finds its types."""

    def find(self, name: str) -> Type | None: ...

    def defines_attribute(self, name: str) -> bool:
        """Whether any type of any release has an attribute of this name."""


def widen(first: Type, second: Type) -> Type:
    """A type that accepts whatever either of two types accepts."""
    nullable = first.nullable or second.nullable
    if first.kind != second.kind:
        if {first.kind, second.kind} == {"string", "enum"}:
            return Type("string", clause=second.clause, nullable=nullable)
        return ANY
    return replace(
        second,
        nullable=nullable,
        since=min(first.since, second.since),
        low=None if first.low is None or second.low is None else min(first.low, second.low),
        high=None if first.high is None or second.high is None else max(first.high, second.high),
        patterns=tuple(pattern for pattern in second.patterns if pattern in first.patterns),
        format=second.format if first.format == second.format else None,
        expected=second.expected if first.expected == second.expected else "",
        item=widen(first.item, second.item) if first.item and second.item else None,
        values=first.values | second.values,
        closed=first.closed and second.closed,
        shape=cache(lambda: _widen_shapes(first.shape(), second.shape())),
    )


def _widen_shapes(first: Shape, second: Shape) -> Shape:
    attributes = {}
    for name, attribute in (first.attributes | second.attributes).items():
        if name in first.attributes and name in second.attributes:
            other = first.attributes[name]
            attributes[name] = attribute._replace(
                type=widen(other.type, attribute.type),
                required=other.required and attribute.required,
            )
        else:
            attributes[name] = attribute._replace(required=False)
    shared = tuple(each for each in second.constraints if each in first.constraints)
    later = {n: since for n, since in (first.later | second.later).items() if n not in attributes}
    return Shape(attributes, shared, later)


def either(alternatives: list[Type]) -> Type:
    """The union of types. Objects merge, and must hold all that one of them requires."""
    merged = alternatives[0]
    for alternative in alternatives[1:]:
        merged = widen(merged, alternative)
    if merged.kind != "object" or len(alternatives) == 1:
        return merged

    def shape() -> Shape:
        inside = merged.shape()
        needs = [tuple(each.shape().required) for each in alternatives]
        if not all(needs):
            return inside
        one_of_them = Presence("at least one", tuple((names,) for names in needs))
        return replace(inside, constraints=(*inside.constraints, one_of_them))

    return replace(merged, shape=cache(shape))
