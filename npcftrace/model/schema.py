"""Derives JSON Schema (draft 2020-12) from a type."""

from collections.abc import Callable
from typing import Any

from npcftrace.model.datatypes import Constraint, Exclusion, Presence, Shape, Type

Schema = dict[str, Any]

BOUNDS = {
    "string": ("minLength", "maxLength"),
    "array": ("minItems", "maxItems"),
    "map": ("minProperties", "maxProperties"),
    "integer": ("minimum", "maximum"),
    "number": ("minimum", "maximum"),
}


def json_schema(type_: Type) -> Schema:
    writer = _Writer()
    root = writer.schema(type_)
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, **root, "$defs": writer.definitions}


class _Writer:
    def __init__(self) -> None:
        self.definitions: dict[str, Schema] = {}
        self._names: dict[Callable[[], Shape], str] = {}

    def schema(self, type_: Type) -> Schema:
        if type_.kind == "any":
            return {}
        schema = self._reference(type_) if type_.kind == "object" else self._inline(type_)
        return {"anyOf": [schema, {"type": "null"}]} if type_.nullable else schema

    def _inline(self, type_: Type) -> Schema:
        schema: Schema = {"type": {"map": "object", "enum": "string"}.get(type_.kind, type_.kind)}
        limits = zip(BOUNDS.get(type_.kind, ()), (type_.low, type_.high), strict=False)
        schema |= {keyword: limit for keyword, limit in limits if limit is not None}
        if type_.patterns:
            schema["allOf"] = [{"pattern": pattern} for pattern in type_.patterns]
        if type_.format:
            schema["format"] = "byte" if type_.format == "base64" else type_.format
        if type_.values:
            schema["enum" if type_.closed else "examples"] = list(type_.values)
        if type_.item:
            keyword = "items" if type_.kind == "array" else "additionalProperties"
            schema[keyword] = self.schema(type_.item)
        return schema

    def _reference(self, type_: Type) -> Schema:
        if type_.shape not in self._names:
            name = type_.name or "object"
            # One name can stand for several objects, each as other releases have it.
            if name in self.definitions:
                name = f"{name}-{len(self.definitions)}"
            self._names[type_.shape] = name
            self.definitions[name] = {}
            self.definitions[name] = self._object(type_.shape())
        return {"$ref": f"#/$defs/{self._names[type_.shape]}"}

    def _object(self, shape: Shape) -> Schema:
        attributes = shape.attributes.items()
        schema: Schema = {
            "type": "object",
            "properties": {name: self.schema(attribute.type) for name, attribute in attributes},
            "required": [name for name, attribute in attributes if attribute.required],
        }
        if shape.constraints:
            schema["allOf"] = [_constraint(constraint) for constraint in shape.constraints]
        return schema


def _constraint(constraint: Constraint) -> Schema:
    if isinstance(constraint, Exclusion):
        condition = {constraint.sibling: {"const": constraint.value}}
        return {"not": {"required": [constraint.name, constraint.sibling], "properties": condition}}
    # A removal clashes with nothing, so the constraint may also hold without the nulls.
    return {"anyOf": [_presence(constraint, {}), _presence(constraint, {"not": {"type": "null"}})]}


def _presence(constraint: Presence, present: Schema) -> Schema:
    def holding(names: tuple[str, ...]) -> Schema:
        return {"required": list(names), "properties": dict.fromkeys(names, present)}

    choices = [{"anyOf": list(map(holding, choice))} for choice in constraint.choices]
    none = {"not": {"anyOf": choices}}
    forms: dict[str, Schema] = {
        "exactly one": {"oneOf": choices},
        "at least one": {"anyOf": choices},
        "at most one": {"anyOf": [{"oneOf": choices}, none]},
        "all or none": {"anyOf": [{"allOf": choices}, none]},
    }
    return forms[constraint.quantifier]
