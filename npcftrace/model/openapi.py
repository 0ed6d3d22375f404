"""Builds types from a user's OpenAPI files.

Those files state no features, map keys or clauses. These come from `ours`: the type of our own
model that has the same name, or else that stands in the same place.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, cast

from npcftrace.model.datatypes import (
    ANY,
    Attribute,
    Constraint,
    Kind,
    ModelError,
    Shape,
    Source,
    Type,
    either,
)
from npcftrace.model.openapi_files import API_FILES, COMMON_FILE, OpenApiFiles
from npcftrace.model.openapi_presence import constraints
from npcftrace.model.schema import BOUNDS, Schema
from npcftrace.model.strings import matcher

_API_OF_FILE = {file: api for api, file in API_FILES.items()}
_FORMATS = {"date-time": "date-time", "uuid": "uuid", "byte": "base64"}
_ERROR_BODIES = ("ProblemDetails", "RedirectResponse")
_NULL = Type("enum", nullable=True, closed=True)


class OpenApiSource:
    def __init__(self, directory: Path, fallback: Source) -> None:
        self._files = OpenApiFiles(directory)
        self._fallback = fallback
        self._types: dict[tuple[str, str], Type] = {}
        self._unopened: list[Type] = []
        self._attribute_names: set[str] = set()
        # All that a message can reach is built now, so that a bad file stops the run at its start.
        for api, file in API_FILES.items():
            for name in self._files.schemas(file):
                self.find(f"{api}.{name}")
        for name in _ERROR_BODIES:
            self.find(name)

    def find(self, name: str) -> Type | None:
        api, _, bare = name.rpartition(".")
        file = API_FILES.get(api, COMMON_FILE)
        if bare not in self._files.schemas(file):
            return self._fallback.find(name)
        found = self._named(file, bare, ANY)
        while self._unopened:
            opened = self._unopened.pop()
            with _reading(opened.name or name):
                self._attribute_names.update(opened.attributes)
        return found

    def defines_attribute(self, name: str) -> bool:
        return name in self._attribute_names or self._fallback.defines_attribute(name)

    def _named(self, file: str, bare: str, in_place: Type) -> Type:
        name = f"{_API_OF_FILE[file]}.{bare}" if file in _API_OF_FILE else bare
        namesake = self._fallback.find(name)
        schema = self._files.schemas(file).get(bare)
        if schema is None:
            return _NULL if bare == "NullValue" else namesake or in_place
        if (file, bare) not in self._types:
            ours = namesake or in_place
            with _reading(f"{bare} in {file}"):
                built = replace(self._convert(schema, file, ours), name=name)
            # Without a namesake of ours, one schema serves many places, each with its own clause.
            self._types[file, bare] = replace(built, clause=ours.clause if ours.name else "")
            self._unopened.append(self._types[file, bare])
        return self._types[file, bare]

    def _convert(self, schema: Schema, file: str, ours: Type) -> Type:
        if "$ref" in schema:
            return self._named(*_target(schema, file), ours)
        options = schema.get("anyOf") or schema.get("oneOf") or ()
        parts = list(self._parts(schema, file))
        if any("properties" in part for part, _ in parts):
            built = Type("object", shape=cache(lambda: self._shape(parts, ours)))
            self._unopened.append(built)
        elif options and schema.get("type") != "object":
            built = _union([self._convert(option, file, ours) for option in options])
        elif "enum" in schema:
            built = _enumeration(schema["enum"], ours)
        else:
            built = self._plain(parts, ours)
        return replace(built, nullable=True) if schema.get("nullable") else built

    def _parts(self, schema: Schema, file: str) -> Iterator[tuple[Schema, str]]:
        """A schema and all that it includes through allOf, each with its file."""
        if "$ref" in schema:
            file, bare = _target(schema, file)
            schema = self._files.schemas(file).get(bare) or {"absent": bare}
        yield schema, file
        for part in schema.get("allOf", ()):
            yield from self._parts(part, file)

    def _plain(self, parts: list[tuple[Schema, str]], ours: Type) -> Type:
        schema = {key: value for part, _ in reversed(parts) for key, value in part.items()}
        kind, file = schema.get("type"), parts[0][1]
        item = schema.get("items" if kind == "array" else "additionalProperties")
        if kind == "object" and isinstance(item, dict):
            kind = "map"
        elif kind not in (*BOUNDS, "boolean", "object"):
            return ANY
        low, high = (_number(schema.get(keyword)) for keyword in BOUNDS.get(kind, ("", "")))
        patterns = tuple(part["pattern"] for part, _ in parts if "pattern" in part)
        for pattern in patterns:
            matcher(pattern)
        is_collection = kind in ("array", "map")
        return Type(
            cast(Kind, kind),
            low=low,
            high=high,
            patterns=patterns,
            format=_FORMATS.get(schema.get("format", "")),
            expected=ours.expected if (kind, patterns) == (ours.kind, ours.patterns) else "",
            item=self._convert(item or {}, file, ours.item or ANY) if is_collection else None,
            key_member=ours.key_member if kind == "map" else None,
        )

    def _shape(self, parts: list[tuple[Schema, str]], ours: Type) -> Shape:
        required = {name for part, _ in parts for name in part.get("required", ())}
        attributes: dict[str, Attribute] = {}
        found: list[Constraint] = []
        for part, file in parts:
            if "absent" in part:
                attributes |= (self._fallback.find(part["absent"]) or ANY).attributes
            found += constraints(part)
            for name, schema in part.get("properties", {}).items():
                known = ours.attributes.get(name, Attribute(ANY))
                built = self._convert(schema, file, known.type)
                attributes[str(name)] = known._replace(type=built, required=name in required)
        return Shape(attributes, tuple(found))


@contextmanager
def _reading(subject: str) -> Iterator[None]:
    try:
        yield
    except re.error as error:
        raise ModelError(f"The schema {subject} has a bad pattern: {error}.") from error
    except (AttributeError, LookupError, TypeError, ValueError, RecursionError) as error:
        raise ModelError(f"The schema {subject} is not valid OpenAPI.") from error


def _target(schema: Schema, file: str) -> tuple[str, str]:
    other_file, _, path = schema["$ref"].partition("#")
    return other_file.rpartition("/")[2] or file, path.rpartition("/")[2]


def _number(bound: Any) -> float | None:
    if bound is None or type(bound) is int:
        return bound
    # An infinite bound is no bound.
    return float(bound) if abs(float(bound)) < float("inf") else None


def _enumeration(values: list[Any], ours: Type) -> Type:
    if not all(value is None or type(value) is str for value in values):
        return ANY
    known = {value: ours.values.get(value, ()) for value in values if value is not None}
    return Type("enum", nullable=None in values, values=known, closed=True, api=ours.api)


def _union(options: list[Type]) -> Type:
    nullable = any(option.nullable for option in options)
    options = [each for each in options if each.kind != "enum" or each.values] or options
    enumerations = [option for option in options if option.kind == "enum"]
    if enumerations and all(option.kind in ("enum", "string") for option in options):
        # Values beside a plain string are how 3GPP writes an enumeration that is open.
        merged = either(enumerations)
        return replace(merged, nullable=nullable, closed=merged.closed and enumerations == options)
    return replace(either(options), nullable=nullable)
