"""The slow path: walks a value that its screen refused, and says what is wrong with it."""

import math
from typing import Any

from npcftrace.model import wording
from npcftrace.model.datatypes import Constraint, Exclusion, Shape, Type
from npcftrace.model.problems import DEPTH_LIMIT, Problem, child, quote
from npcftrace.model.screen import DIRTY, Screens
from npcftrace.model.spelling import meant_attributes
from npcftrace.model.strings import key_fits, proper_key, string_fault, within

_PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    "object": (dict,),
    "map": (dict,),
    "array": (list,),
    "string": (str,),
    "enum": (str,),
    "integer": (int,),
    "number": (int, float),
    "boolean": (bool,),
}
_STAND_INS_FOR_NULL: tuple[Any, ...] = ("NULL", "null", "", [], {})
_ADVISORY = ("unknown-enum", "null-word")


class Diagnosis:
    """The problems of one value, and the mask of the feature gates that it uses."""

    def __init__(self, screens: Screens) -> None:
        self._screens = screens
        self.problems: list[Problem] = []
        self.mask = 0

    def visit(self, type_: Type, value: Any, pointer: str, clause: str) -> None:
        """`clause` is that of the enclosing type, which decides what may stand here."""
        if value is None:
            if not type_.nullable:
                text = f"is null, but is not nullable and must be {wording.kind_of(type_)}"
                self._report("null", pointer, text, clause)
            return
        # The caller has screened the whole body already.
        if pointer and (mask := self._screens.of(type_).check(value, 0)) != DIRTY:
            self.mask |= mask
            return
        before = len(self.problems)
        self._present(type_, value, pointer, clause)
        if type_.nullable and value in _STAND_INS_FOR_NULL and _has_error(self.problems[before:]):
            del self.problems[before:]
            text = f"is {quote(value)}, which is not valid here; a removal is written as null"
            self._report("false-null", pointer, text, clause)

    def _report(
        self, kind: str, pointer: str, predicate: str, clause: str, meant: str = ""
    ) -> None:
        message = f"{wording.subject(pointer)} {predicate}."
        self.problems.append(Problem(kind, pointer, message, clause, meant))

    def _present(self, type_: Type, value: Any, pointer: str, clause: str) -> None:
        kind = type_.kind
        if kind == "any":
            return
        own_clause = type_.clause or clause
        if not _has_kind(type_, value):
            text = f"is {wording.seen(value)}, but must be {wording.kind_of(type_)}"
            self._report("wrong-type", pointer, text, clause)
        elif kind == "string":
            if fault := string_fault(type_, value):
                text = f"is {quote(value)}, but must be {wording.proper_string(type_, fault)}"
                self._report(fault, pointer, text, own_clause)
        elif kind == "object":
            self._object(type_, value, pointer, own_clause)
        elif kind == "enum":
            self._enumeration(type_, value, pointer, own_clause)
        elif kind in ("array", "map"):
            self._collection(type_, value, pointer, own_clause)
        elif not within(value, type_):
            text = f"is {quote(value)}, but must be {wording.bounds(type_)}"
            self._report("range", pointer, text, own_clause)

    def _enumeration(self, type_: Type, value: str, pointer: str, clause: str) -> None:
        if value in type_.values:
            self.mask |= self._screens.bit(type_.api, type_.values[value])
        elif value.upper() == "NULL" and not type_.closed:
            remedy = "write null to remove it" if type_.nullable else "leave it out if it has none"
            name = wording.short_name(type_)
            text = f"is the string {quote(value)}, which is not a value of {name}; {remedy}"
            self._report("null-word", pointer, text, clause)
        else:
            text = f"is {quote(value)}, {wording.unknown_value(type_, value)}"
            self._report("closed-enum" if type_.closed else "unknown-enum", pointer, text, clause)

    def _collection(self, type_: Type, value: Any, pointer: str, clause: str) -> None:
        assert type_.item
        if not within(len(value), type_):
            count = {0: "is empty", 1: "has 1 entry"}.get(len(value), f"has {len(value)} entries")
            text = f"{count}, but its number of entries must be {wording.bounds(type_)}"
            self._report("cardinality", pointer, text, clause)
        if type_.kind == "array":
            for index, item in enumerate(value):
                self.visit(type_.item, item, f"{pointer}/{index}", clause)
            return
        for key, entry in value.items():
            before, place = len(self.problems), child(pointer, key)
            self.visit(type_.item, entry, place, clause)
            if type_.key_member and not self._spoilt(place, type_.key_member, before):
                self._key(key, entry, type_.key_member, place, clause)

    def _spoilt(self, place: str, key_member: str, before: int) -> bool:
        """Whether an entry or its key member is already faulty, so that it proves nothing."""
        member = child(place, key_member)
        return any(
            problem.pointer in (place, member) or problem.pointer.startswith(f"{member}/")
            for problem in self.problems[before:]
        )

    def _key(self, key: str, entry: Any, key_member: str, place: str, clause: str) -> None:
        try:
            if key_fits(key, entry, key_member):
                return
            if entry and (member := entry.get(key_member)) is not None:
                proper = f"equal the {key_member} of its entry, {quote(proper_key(member))}"
            else:
                proper = 'be an S-NSSAI, such as "1" or "1-00000a"'
        except (OverflowError, ValueError):
            return  # A number too long to be written out.
        name = wording.subject(place.rpartition("/")[0])
        message = f"{name} has the key {quote(key)}, which must {proper}."
        self.problems.append(Problem("map-key", place, message, clause))

    def _object(self, type_: Type, value: dict[str, Any], pointer: str, clause: str) -> None:
        if pointer.count("/") >= DEPTH_LIMIT:
            return
        shape = type_.shape()
        slips: dict[str, str] = {}
        blanks = set()
        for name, member in value.items():
            if attribute := shape.attributes.get(name):
                before = len(self.problems)
                self.mask |= self._screens.bit(attribute.api, attribute.features)
                self.visit(attribute.type, member, f"{pointer}/{name}", clause)
                if member is None or (not member and _has_error(self.problems[before:])):
                    blanks.add(name)
            elif name in shape.later:
                text = f"exists only from Release {shape.later[name]}, so it is not checked"
                self._report("later-release", child(pointer, name), text, clause)
            else:
                meant = meant_attributes(name, shape, self._screens.source)
                if absent := [each for each in meant if each not in value and each not in slips]:
                    slips[absent[0]] = name
        # A null, or an invalid empty value, is how a sender says "none": it clashes with nothing.
        filled = {n: member for n, member in value.items() if n not in blanks} if blanks else value
        broken = [c for c in shape.constraints if not (c.holds(value) or c.holds(filled))]
        self._absences(type_, value, broken, slips, pointer, clause)

    def _absences(
        self,
        type_: Type,
        value: dict[str, Any],
        broken: list[Constraint],
        slips: dict[str, str],
        pointer: str,
        clause: str,
    ) -> None:
        """Reports what is missing. A slip that explains it is mentioned there, and only there."""
        blamed: set[str] = set()
        for name in type_.shape().required:
            if name not in value:
                blamed.add(name)
                owner = wording.short_name(type_) or "its object"
                text = f"is missing, but {owner} requires it{_hint(slips, (name,))}"
                self._report("missing", child(pointer, name), text, clause)
        for constraint in broken:
            if blamed.isdisjoint(constraint.names):
                blamed.update(constraint.names)
                text = wording.broken(constraint, value) + _hint(slips, constraint.names)
                place = _place(constraint, value, pointer)
                message = f"{wording.subject(pointer)} {text}."
                self.problems.append(Problem("presence", place, message, clause))
        for meant, name in slips.items():
            if meant not in blamed:
                text = f"is not a known attribute, but looks like a misspelling of {meant}"
                self._report("misspelt", child(pointer, name), text, clause, child(pointer, meant))


def _has_error(problems: list[Problem]) -> bool:
    return any(problem.kind not in _ADVISORY for problem in problems)


def _has_kind(type_: Type, value: Any) -> bool:
    if type(value) not in _PYTHON_TYPES[type_.kind]:
        whole = type(value) is float and (value.is_integer() or math.isinf(value))
        return whole and type_.kind == "integer"
    return not (type_.kind == "map" and type_.item and _is_lone_entry(type_.item.shape(), value))


def _is_lone_entry(entry: Shape, value: dict[str, Any]) -> bool:
    """Whether one entry stands where a map of entries belongs: one fault, not one per member."""
    return any(
        name in entry.attributes and member is not None and type(member) is not dict
        for name, member in value.items()
    )


def _hint(slips: dict[str, str], names: tuple[str, ...]) -> str:
    found = [slips[name] for name in names if name in slips]
    return f" ({quote(found[0])} looks like a misspelling)" if found else ""


def _place(constraint: Constraint, value: dict[str, Any], pointer: str) -> str:
    """The one attribute that is at fault, if there is one, and else the object."""
    if isinstance(constraint, Exclusion):
        return child(pointer, constraint.name)
    if constraint.quantifier == "all or none":
        return child(pointer, next(name for name in constraint.names if name not in value))
    return pointer
