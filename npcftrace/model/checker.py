"""Checks values against one type."""

from collections.abc import Container, Iterator
from typing import Any, NamedTuple

from npcftrace.model.datatypes import Type
from npcftrace.model.diagnosis import Diagnosis
from npcftrace.model.problems import DEPTH_LIMIT, Problem, child
from npcftrace.model.screen import DIRTY, Gate, Screens

_VERDICTS_REMEMBERED = 1024


class Gated(NamedTuple):
    """An attribute or an enumeration value in use, and the features of `api` that enable it."""

    pointer: str
    features: tuple[str, ...]
    api: str


class Verdict:
    """The problems of a value, and the feature gates that it uses."""

    __slots__ = ("_covered_by", "gates", "problems")

    def __init__(self, problems: tuple[Problem, ...], gates: frozenset[Gate]) -> None:
        self.problems = problems
        self.gates = gates
        self._covered_by: tuple[str, frozenset[str]] | None = None

    def exceeds(self, api: str, features: frozenset[str]) -> bool:
        """Whether `Checker.gated_outside` has anything to report."""
        if self._covered_by == (api, features):
            return False
        if any(gate.api == api and features.isdisjoint(gate.features) for gate in self.gates):
            return True
        self._covered_by = (api, features)
        return False


class Checker:
    """Never raises on a JSON value."""

    def __init__(self, type_: Type, screens: Screens) -> None:
        self.type = type_
        self._screens = screens
        self._screen = screens.of(type_)
        self._clean: dict[int, Verdict] = {}

    def check(self, value: Any) -> Verdict:
        mask = self._screen.check(value, 0)
        if mask != DIRTY:
            return self._clean_verdict(mask)
        diagnosis = Diagnosis(self._screens)
        diagnosis.visit(self.type, value, "", self.type.clause)
        return Verdict(tuple(diagnosis.problems), self._clean_verdict(diagnosis.mask).gates)

    def _clean_verdict(self, mask: int) -> Verdict:
        verdict = self._clean.get(mask)
        if verdict is None:
            if len(self._clean) >= _VERDICTS_REMEMBERED:
                self._clean.clear()
            verdict = self._clean[mask] = Verdict((), self._screens.gates(mask))
        return verdict

    def gated_outside(self, value: Any, api: str, features: Container[str]) -> list[Gated]:
        """What the value uses that none of these features enables. Only the outermost is named."""

        def lacks(owner: str, needed: tuple[str, ...]) -> bool:
            return owner == api and bool(needed) and not any(name in features for name in needed)

        def walk(type_: Type, value: Any, pointer: str) -> Iterator[Gated]:
            if type_.kind == "enum" and type(value) is str:
                if lacks(type_.api, needed := type_.values.get(value, ())):
                    yield Gated(pointer, needed, api)
            elif type_.item and type(value) is (list if type_.kind == "array" else dict):
                for key, item in value.items() if type(value) is dict else enumerate(value):
                    yield from walk(type_.item, item, child(pointer, str(key)))
            elif type(value) is dict and pointer.count("/") < DEPTH_LIMIT:
                for name, member in value.items():
                    if not (attribute := type_.attributes.get(name)):
                        continue
                    if lacks(attribute.api, attribute.features):
                        yield Gated(child(pointer, name), attribute.features, api)
                    else:
                        yield from walk(attribute.type, member, child(pointer, name))

        return list(walk(self.type, value, ""))
