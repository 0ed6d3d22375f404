"""The data model of the Npcf services, and the checks of a body against it.

A *model* holds the *types* of one release, or the most lenient of all. A type of one of the five
APIs is named with its prefix (`am.`, `sm.`, `pa.`, `ue.`, `ampa.`), and a common type without.
A *checker* gives a *verdict* on a value: its *problems*, and the feature *gates* that it uses.
"""

from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any

from npcftrace.model.checker import Checker, Gated, Verdict
from npcftrace.model.datatypes import RELEASES, Attribute, ModelError, Source, Type
from npcftrace.model.notation import Library
from npcftrace.model.problems import Problem
from npcftrace.model.resolve import Resolver
from npcftrace.model.schema import json_schema
from npcftrace.model.screen import Gate, Screens

__all__ = [
    "RELEASES",
    "Attribute",
    "Checker",
    "Gate",
    "Gated",
    "Model",
    "ModelError",
    "Problem",
    "Type",
    "Verdict",
    "load_model",
    "load_openapi",
]


class Model:
    def __init__(self, source: Source, release: int | None = None) -> None:
        self.release = release
        self._source = source
        self._screens = Screens(source)
        self.checker = cache(self._new_checker)

    def type(self, name: str) -> Type:
        """A type by name. `[Name]` is an array of one or more of it."""
        if name.startswith("[") and name.endswith("]"):
            item = self.type(name[1:-1])
            return Type("array", clause=item.clause, low=1, item=item)
        if found := self._source.find(name):
            return found
        raise ModelError(f"The data model has no type {name}.")

    def _new_checker(self, name: str) -> Checker:
        return Checker(self.type(name), self._screens)

    def json_schema(self, name: str) -> dict[str, Any]:
        return json_schema(self.type(name))


@cache
def _library() -> Library:
    return Library(Path(__file__).parent / "types")


@cache
def load_model(release: int | None = None) -> Model:
    """Our model of one release. With none, what is lawful in any release passes."""
    if release is not None and release not in RELEASES:
        raise ModelError(f"Release {release} is not one of {RELEASES[0]} to {RELEASES[-1]}.")
    releases = RELEASES if release is None else range(release, release + 1)
    return Model(Resolver(_library(), releases), release)


def load_openapi(directory: str | PathLike[str]) -> Model:
    """The model in a folder of 3GPP OpenAPI files. Ours stands in for a file that is absent."""
    from npcftrace.model.openapi import OpenApiSource  # It imports yaml, which is slow.

    return Model(OpenApiSource(Path(directory), Resolver(_library(), RELEASES)))
