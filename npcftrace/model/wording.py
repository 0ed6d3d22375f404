"""The phrases of which a problem's message is made."""

from typing import Any

from npcftrace.model.datatypes import Constraint, Exclusion, Type
from npcftrace.model.problems import quote
from npcftrace.model.spelling import nearest_value
from npcftrace.model.strings import FORMATS

_KINDS = {
    "object": "an object",
    "map": "a map (a JSON object)",
    "array": "an array",
    "string": "a string",
    "enum": "a string",
    "integer": "an integer",
    "number": "a number",
    "boolean": "true or false",
}
_JSON_TYPES: dict[type, str] = {dict: "the object", list: "the array", str: "the string"}
_LONGEST_NAME = 40


def short_name(type_: Type) -> str:
    return type_.name.rpartition(".")[2]


def subject(pointer: str) -> str:
    """What to call the value at a pointer: `rfsp`, or `triggers[0]` for an item."""
    steps = pointer.split("/")[1:]
    if not steps:
        return "The body"
    name = f"{steps[-2]}[{steps[-1]}]" if len(steps) > 1 and steps[-1].isdigit() else steps[-1]
    # A map key comes from the capture, and may be anything.
    return name if name.isprintable() and 0 < len(name) <= _LONGEST_NAME else quote(name)


def seen(value: Any) -> str:
    return f"{_JSON_TYPES.get(type(value), '')} {quote(value)}".lstrip()


def kind_of(type_: Type) -> str:
    if type_.kind == "map" and type_.expected:
        return type_.expected
    named = type_.name and type_.kind != "map"
    return f"{_KINDS[type_.kind]} ({short_name(type_)})" if named else _KINDS[type_.kind]


def bounds(type_: Type) -> str:
    if type_.high is None:
        return f"at least {type_.low}"
    if type_.low is None:
        return f"at most {type_.high}"
    return f"exactly {type_.low}" if type_.low == type_.high else f"{type_.low} to {type_.high}"


def proper_string(type_: Type, fault: str) -> str:
    if fault == "length":
        return f"{bounds(type_)} characters long"
    if fault == "format" and type_.format:
        return FORMATS[type_.format].expected
    return type_.expected or f"a match for {' and '.join(type_.patterns)}"


def unknown_value(type_: Type, value: str) -> str:
    name = short_name(type_) or "its enumeration"
    if value in type_.later_values:
        return f"which {name} has only from Release {type_.later_values[value]}"
    if type_.closed:
        return f"but must be {' or '.join(map(quote, type_.values))}"
    if nearest := nearest_value(value, type_.values):
        return f"which is not a known value of {name}; the nearest is {quote(nearest)}"
    examples = " or ".join(map(quote, list(type_.values)[:2]))
    return f"which is not a known value of {name}, such as {examples}"


def broken(constraint: Constraint, value: dict[str, Any]) -> str:
    if isinstance(constraint, Exclusion):
        condition = f"{constraint.sibling} is {quote(constraint.value)}"
        return f"has {constraint.name}, which is not allowed when {condition}"
    present = " and ".join(name for name in constraint.names if name in value)
    choices = ", ".join(
        " or ".join(" with ".join(part) for part in choice) for choice in constraint.choices
    )
    if not present:
        return f"must have {constraint.quantifier} of {choices}, but has none"
    return f"has {present}, but must have {constraint.quantifier} of {choices}"
