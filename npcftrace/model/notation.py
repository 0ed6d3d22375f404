"""Reads the `.model` files. docs/data-model.md describes the notation."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from npcftrace.model.datatypes import RELEASES, ModelError

_COMMENT = re.compile(r"# .*")
_BLOCK = re.compile(r"^(\S.*)((?:\n +.*|\n(?=\n* ))*)", re.MULTILINE)
_HEADING = re.compile(r"specification (TS [\d.]+)(?: as (\w+))?")
_LINE = re.compile(
    r"(?P<text>.*?)(?P<required> required)?(?: in (?P<clause>\d[\w.]*))?"
    r"(?: @(?P<first>\d+)(?:(?P<onward>\+)|-(?P<last>\d+))?)?(?: if (?P<features>.+))?"
)


class Line(NamedTuple):
    """A statement, with the qualifiers that may follow it taken off."""

    text: str
    required: bool
    clause: str | None
    releases: range
    features: tuple[str, ...]


class Definition(NamedTuple):
    """One block of a file. A name has several when releases differ."""

    name: str
    specification: str
    api: str
    heading: str
    body: str

    def head(self) -> Line:
        return parse_line(self.heading)

    def lines(self) -> Iterator[str]:
        return filter(None, map(str.strip, self.body.splitlines()))


def parse_line(line: str) -> Line:
    parts = _LINE.fullmatch(line)
    assert parts, "every group of the expression is optional"
    releases = RELEASES
    if parts["first"]:
        last = RELEASES[-1] if parts["onward"] else int(parts["last"] or parts["first"])
        releases = range(int(parts["first"]), last + 1)
    features = split_names(parts["features"]) if parts["features"] else ()
    return Line(parts["text"], bool(parts["required"]), parts["clause"], releases, features)


def split_names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


class Library:
    """The definitions in a folder of `.model` files, split into blocks but not yet parsed."""

    def __init__(self, folder: Path) -> None:
        self.definitions: dict[str, list[Definition]] = {}
        for path in sorted(folder.glob("*.model")):
            for definition in _read(path):
                self.definitions.setdefault(definition.name, []).append(definition)

    def qualify(self, name: str, api: str) -> str:
        """The full name of a type that a definition of `api` mentions."""
        for candidate in (f"{api}.{name}", name):
            if candidate in self.definitions:
                return candidate
        raise ModelError(f"The data model has no type {name}.")

    @cached_property
    def attribute_names(self) -> frozenset[str]:
        return frozenset(
            name
            for variants in self.definitions.values()
            for definition in variants
            for line in definition.lines()
            if ": " in line
            for name in split_names(line.partition(": ")[0])
        )


def _read(path: Path) -> Iterator[Definition]:
    specification = api = ""
    text = path.read_text(encoding="utf-8")
    for first_line, body in _BLOCK.findall(_COMMENT.sub("", text)):
        name, equals, heading = first_line.rstrip().partition(" = ")
        if equals:
            yield Definition(f"{api}.{name}" if api else name, specification, api, heading, body)
        elif section := _HEADING.fullmatch(first_line.rstrip()):
            specification, api = section[1], section[2] or ""
        else:
            raise ModelError(f"{path.name}: cannot read the line {first_line!r}.")
