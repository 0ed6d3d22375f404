"""Turns definitions into types, for one release or for the most lenient of several.

The releases narrow on the way down: what lies under an attribute that came with Release 17 is
never excused by a looser definition in Release 16.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from typing import cast

from npcftrace.model.datatypes import (
    Attribute,
    Constraint,
    Exclusion,
    Kind,
    ModelError,
    Presence,
    Quantifier,
    Shape,
    Type,
    either,
    widen,
)
from npcftrace.model.notation import Definition, Library, Line, parse_line, split_names
from npcftrace.model.strings import FORMATS

_EXPRESSION = re.compile(
    r"(?:\[(?P<array>.+)\]|\{(?P<map>.+?)(?: by (?P<key>\w+))?\}|(?P<name>[\w.-]+))"
    r"(?P<bounds>\((?P<low>-?\d+)?\.\.(?P<high>-?\d+)?\))?(?P<nullable>\?)?"
)
_COMPOUND = re.compile(r"(object|enum|closed enum)(\?)?(?: like (\S+))?")
_PRESENCE = re.compile(r"(exactly one|at least one|at most one|all or none) of (.+)")
_EXCLUSION = re.compile(r"no (\w+) when (\w+) is (\w+)")
_PRIMITIVES = ("string", "integer", "number", "boolean")


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


@dataclass
class _Statements:
    """The lines of an object's definition, sorted by what they say."""

    attributes: dict[str, list[Line]] = field(default_factory=dict)
    nullable: dict[str, range] = field(default_factory=dict)
    constraints: list[Line] = field(default_factory=list)


class Resolver:
    """The types of a library, as some releases have them."""

    def __init__(self, library: Library, releases: range) -> None:
        self._library = library
        self._releases = releases
        self._types: dict[tuple[str, range], Type] = {}

    def find(self, name: str) -> Type | None:
        return self._named(name, self._releases) if name in self._library.definitions else None

    def defines_attribute(self, name: str) -> bool:
        return name in self._library.attribute_names

    def _named(self, name: str, releases: range) -> Type:
        if (name, releases) not in self._types:
            variants = self._library.definitions[name]
            spans = [(each, _overlap(each.head().releases, releases)) for each in variants]
            # A type from after the chosen release is judged as its first release has it.
            spans = [pair for pair in spans if pair[1]] or [
                (variants[0], variants[0].head().releases[:1])
            ]
            self._types[name, releases] = reduce(widen, (self._define(*pair) for pair in spans))
        return self._types[name, releases]

    def _define(self, definition: Definition, releases: range) -> Type:
        head = definition.head()
        compound = _COMPOUND.fullmatch(head.text)
        if not compound:
            alternatives = head.text.split(" or ")
            built = either([self._expression(text, definition, releases) for text in alternatives])
            built = _refine(built, definition)
        elif compound[1] == "object":
            shape = cache(lambda: self._shape(definition, releases))
            built = Type("object", nullable=bool(compound[2]), shape=shape)
        else:
            built = _enumeration(definition, releases)
            built = replace(built, nullable=bool(compound[2]), closed=compound[1] != "enum")
        return replace(
            built, name=definition.name, clause=_clause(definition), since=head.releases.start
        )

    def _expression(self, text: str, owner: Definition, releases: range) -> Type:
        parts = _EXPRESSION.fullmatch(text)
        if not parts:
            raise ModelError(f"{owner.name}: cannot read the type {text!r}.")
        name = parts["name"]
        if not name:
            item = self._expression(parts["array"] or parts["map"], owner, releases)
            kind: Kind = "array" if parts["array"] else "map"
            built = Type(kind, clause=_clause(owner), low=1, item=item, key_member=parts["key"])
        elif name in _PRIMITIVES:
            built = Type(cast(Kind, name), clause=_clause(owner))
        elif name in FORMATS:
            built = Type("string", clause=_clause(owner), format=name)
        else:
            built = self._named(self._library.qualify(name, owner.api), releases)
            if built.patterns and built.clause == owner.specification:
                built = replace(built, clause=_clause(owner))
        if parts["bounds"]:
            low, high = (int(bound) if bound else None for bound in parts.group("low", "high"))
            built = replace(built, low=low, high=high)
        return replace(built, nullable=True) if parts["nullable"] else built

    def _statements(self, definition: Definition) -> _Statements:
        found = _Statements()
        if parent := definition.head().text.partition(" like ")[2]:
            [inherited] = self._library.definitions[self._library.qualify(parent, definition.api)]
            found.attributes = self._statements(inherited).attributes
        own: dict[str, list[Line]] = {}
        for line in map(parse_line, definition.lines()):
            names, colon, expression = line.text.partition(": ")
            keyword, _, rest = line.text.partition(" ")
            if colon:
                for name in split_names(names):
                    own.setdefault(name, []).append(line._replace(text=expression))
            elif keyword == "without":
                for name in split_names(rest):
                    del found.attributes[name]
            elif keyword == "nullable":
                found.nullable |= dict.fromkeys(split_names(rest), line.releases)
            else:
                found.constraints.append(line)
        found.attributes |= own
        return found

    def _shape(self, definition: Definition, releases: range) -> Shape:
        statements = self._statements(definition)
        attributes, later = {}, {}
        for name, variants in statements.attributes.items():
            since = max(variants[0].releases.start, definition.head().releases.start)
            spans = [(line, _overlap(line.releases, releases)) for line in variants]
            if spans := [pair for pair in spans if pair[1]]:
                types = (self._expression(line.text, definition, span) for line, span in spans)
                built = reduce(widen, types)
                if _overlap(statements.nullable.get(name, range(0)), releases):
                    built = replace(built, nullable=True)
                required = sum(len(span) for line, span in spans if line.required) == len(releases)
                features = spans[-1][0].features if all(line.features for line, _ in spans) else ()
                attributes[name] = Attribute(built, required, features, since, definition.api)
            elif since > releases[-1]:
                later[name] = since
        constraints = (
            _constraint(line.text, definition, attributes)
            for line in statements.constraints
            if _overlap(line.releases, releases) == releases
        )
        return Shape(attributes, tuple(constraints), later)


def _clause(definition: Definition) -> str:
    return f"{definition.specification} {definition.head().clause or ''}".strip()


def _refine(base: Type, definition: Definition) -> Type:
    for line in definition.lines():
        keyword, _, rest = line.partition(" ")
        if keyword == "pattern":
            base = replace(base, patterns=(*base.patterns, rest))
        elif keyword == "expect":
            base = replace(base, expected=rest)
        else:
            raise ModelError(f"{definition.name}: cannot read the line {line!r}.")
    return base


def _enumeration(definition: Definition, releases: range) -> Type:
    values, later = {}, {}
    for line in map(parse_line, definition.lines()):
        for value in split_names(line.text):
            if _overlap(line.releases, releases):
                values[value] = line.features
            elif line.releases.start > releases[-1]:
                later[value] = line.releases.start
    return Type("enum", values=values, later_values=later, api=definition.api)


def _constraint(text: str, owner: Definition, attributes: dict[str, Attribute]) -> Constraint:
    if exclusion := _EXCLUSION.fullmatch(text):
        return Exclusion(*exclusion.groups())
    presence = _PRESENCE.fullmatch(text)
    if not presence:
        raise ModelError(f"{owner.name}: cannot read the line {text!r}.")
    choices = []
    for choice in split_names(presence[2]):
        parts = (tuple(part.split("+")) for part in choice.split("|"))
        # A choice exists only in the releases that have its attributes.
        if known := tuple(part for part in parts if all(name in attributes for name in part)):
            choices.append(known)
    return Presence(cast(Quantifier, presence[1]), tuple(choices))
