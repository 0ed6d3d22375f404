"""Recognises the ways in which OpenAPI files say which attributes go together.

A form that is not recognised is left unchecked, which accuses nobody.
"""

from collections.abc import Iterator
from typing import Any

from npcftrace.model.datatypes import Choice, Constraint, Exclusion, Presence, Quantifier

_QUANTIFIERS: dict[str, Quantifier] = {"oneOf": "exactly one", "anyOf": "at least one"}


def constraints(schema: dict[str, Any]) -> Iterator[Constraint]:
    if names := _forbidden(schema):
        yield _not_all(names)
    for keyword, quantifier in _QUANTIFIERS.items():
        options = schema.get(keyword, ())
        choices = tuple(map(_choice, options))
        if choices and all(choices):
            yield Presence(quantifier, choices)
        elif len(options) == 2:
            yield from _conditional(keyword, *options)


def _choice(schema: dict[str, Any]) -> Choice:
    if schema.keys() == {"required"}:
        return (tuple(schema["required"]),)
    options = [_choice(option) for option in schema.get("anyOf", ())]
    return tuple(part for option in options for part in option) if all(options) else ()


def _forbidden(schema: dict[str, Any]) -> tuple[str, ...]:
    negated = schema.get("not", {})
    return tuple(negated["required"]) if negated.keys() == {"required"} else ()


def _not_all(names: tuple[str, ...]) -> Presence:
    # A single name is forbidden outright: the empty choice is always taken.
    return Presence("at most one", ((names[:-1],), (names[-1:],)))


def _conditional(keyword: str, first: dict[str, Any], then: dict[str, Any]) -> Iterator[Constraint]:
    if keyword == "oneOf" and _forbidden(first) and _choice(then):
        yield Presence("all or none", ((_forbidden(first),), _choice(then)))
    elif keyword == "anyOf" and len(forbidden := _forbidden(then)) == 1:
        condition = first.get("not", {})
        siblings = condition.get("properties", {})
        if len(siblings) == 1 and condition.get("required") == list(siblings):
            [(sibling, schema)] = siblings.items()
            yield from (Exclusion(forbidden[0], sibling, v) for v in schema.get("enum", ()))
