"""The fast path: says whether a value is clean, but never why not.

A screen returns DIRTY, or a mask with a bit for each feature gate that the value uses. DIRTY has
every bit set, so it survives being or-ed into the mask of the enclosing object. A screen may call
a clean value dirty, which only costs time. It must never call a faulty value clean.
"""

import sys
from typing import Any, Final, NamedTuple

from npcftrace.model.alphabets import outline_table
from npcftrace.model.datatypes import Exclusion, Presence, Source, Type
from npcftrace.model.problems import DEPTH_LIMIT
from npcftrace.model.spelling import meant_attributes
from npcftrace.model.strings import FORMATS, key_fits, matcher
from npcftrace.model.times import is_real_time

DIRTY: Final = -1

_MOST_REMEMBERED: Final = 1024
_LONGEST_REMEMBERED: Final = 64
_WORTH_A_TABLE: Final = 64
"""Distinct strings of a type, after which they are remembered by outline."""
_AS_THEY_ARE: Final = bytes(range(256))


class Gate(NamedTuple):
    """Features of one API, of which any one enables an attribute or a value."""

    api: str
    features: tuple[str, ...]


class Screens:
    """The screens of one model. Each is built when a value first needs it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._bits: dict[tuple[str, tuple[str, ...]], int] = {}
        self._screens: dict[Type, Screen] = {}

    def bit(self, api: str, features: tuple[str, ...]) -> int:
        return self._bits.setdefault((api, features), 1 << len(self._bits)) if features else 0

    def gates(self, mask: int) -> frozenset[Gate]:
        return frozenset(Gate(*gate) for gate, bit in self._bits.items() if mask & bit)

    def of(self, type_: Type) -> "Screen":
        screen = self._screens.get(type_)
        if screen is None:
            screen = self._screens[type_] = _SCREEN_OF_KIND[type_.kind](type_, self)
        return screen


class Screen:
    """This base passes any value but a null that is out of place."""

    def __init__(self, type_: Type, screens: Screens) -> None:
        self._type = type_
        self._screens = screens
        self._nullable = type_.nullable

    def check(self, value: object, depth: int) -> int:
        return 0 if value is not None else self._of_other_kind(value)

    def _of_other_kind(self, value: object) -> int:
        return 0 if value is None and self._nullable else DIRTY


class _Boolean(Screen):
    def check(self, value: object, depth: int) -> int:
        return 0 if isinstance(value, bool) else self._of_other_kind(value)


class _Number(Screen):
    def __init__(self, type_: Type, screens: Screens) -> None:
        super().__init__(type_, screens)
        self._whole = type_.kind == "integer"
        self._low, self._high = type_.bounds

    def check(self, value: Any, depth: int) -> int:
        if type(value) is not int and (self._whole or type(value) is not float):
            return self._of_other_kind(value)
        return 0 if self._low <= value <= self._high else DIRTY


class _Enumeration(Screen):
    def __init__(self, type_: Type, screens: Screens) -> None:
        super().__init__(type_, screens)
        self._gates: dict[str, int] = {}

    def check(self, value: object, depth: int) -> int:
        if not isinstance(value, str):
            return self._of_other_kind(value)
        gate = self._gates.get(value)
        if gate is None:
            if value not in self._type.values:
                return DIRTY
            gate = self._gates[value] = self._screens.bit(self._type.api, self._type.values[value])
        return gate


class _Sized(Screen):
    def __init__(self, type_: Type, screens: Screens) -> None:
        super().__init__(type_, screens)
        low, high = type_.bounds
        self._least, self._most = int(max(low, 0)), int(min(high, sys.maxsize >> 2))


class _String(_Sized):
    def __init__(self, type_: Type, screens: Screens) -> None:
        super().__init__(type_, screens)
        self._patterns = type_.patterns + ((FORMATS[type_.format].pattern,) if type_.format else ())
        self._is_time = type_.format == "date-time"
        self._table = _AS_THEY_ARE
        self._matched: set[bytes] = set()
        self._latest: str | None = None
        """A clean value. Many, such as an MCC, are nearly always the same."""

    def check(self, value: object, depth: int) -> int:
        if not isinstance(value, str):
            return self._of_other_kind(value)
        if not self._least <= len(value) <= self._most:
            return DIRTY
        if self._patterns and value != self._latest:
            if not self._matches(value) or (self._is_time and not is_real_time(value)):
                return DIRTY
            self._latest = value
        return 0

    def _matches(self, text: str) -> bool:
        short = len(text) <= _LONGEST_REMEMBERED and text.isascii()
        outline = text.encode().translate(self._table) if short else None
        if outline in self._matched:
            return True
        if not all(matcher(pattern)(text) for pattern in self._patterns):
            return False
        if outline is not None and len(self._matched) < _MOST_REMEMBERED:
            # What is in the set stays true, as every member is itself a string that matches.
            self._matched.add(outline)
            if len(self._matched) == _WORTH_A_TABLE:
                self._table = outline_table(self._patterns)
        return True


class _Collection(_Sized):
    def __init__(self, type_: Type, screens: Screens) -> None:
        super().__init__(type_, screens)
        assert type_.item
        self._item = screens.of(type_.item)
        self._key_member = type_.key_member


class _Array(_Collection):
    def check(self, value: object, depth: int) -> int:
        if not isinstance(value, list):
            return self._of_other_kind(value)
        gates = 0 if self._least <= len(value) <= self._most else DIRTY
        for item in value:
            gates |= self._item.check(item, depth + 1)
        return gates


class _Map(_Collection):
    def check(self, value: object, depth: int) -> int:
        if not isinstance(value, dict):
            return self._of_other_kind(value)
        gates = 0 if self._least <= len(value) <= self._most else DIRTY
        for key, entry in value.items():
            gates |= self._item.check(entry, depth + 1)
            if gates == DIRTY or (self._key_member and not _fits(key, entry, self._key_member)):
                return DIRTY
        return gates


def _fits(key: str, entry: object, key_member: str) -> bool:
    try:
        return key_fits(key, entry, key_member)
    except (LookupError, TypeError, ValueError, OverflowError):
        return False


class _Member:
    """An attribute of an object, with its feature gate and a bit that stands for its presence."""

    def __init__(self, screen: Screen, gate: int, presence: int) -> None:
        self.screen = screen
        self.gate = gate
        self.presence = presence


class _Object(Screen):
    def __init__(self, type_: Type, screens: Screens) -> None:
        super().__init__(type_, screens)
        self._members: dict[str, _Member] = {}
        self._lawful_presences: set[int] = set()
        self._exclusions: list[Exclusion] = []

    def check(self, value: object, depth: int) -> int:
        if not isinstance(value, dict):
            return self._of_other_kind(value)
        if depth > DEPTH_LIMIT:
            return DIRTY
        gates = present = 0
        for name, item in value.items():
            member = self._members.get(name) or self._meet(name)
            if member is not None:
                gates |= member.gate | member.screen.check(item, depth + 1)
                present |= member.presence
            elif self._is_suspect(name):
                return DIRTY
        if present not in self._lawful_presences and not self._admit(present, value):
            return DIRTY
        for exclusion in self._exclusions:
            if not exclusion.holds(value):
                return DIRTY
        return gates

    def _meet(self, name: str) -> _Member | None:
        shape, screens = self._type.shape(), self._screens
        attribute = shape.attributes.get(name)
        if attribute is None:
            return None
        matters = attribute.required or any(name in each.names for each in shape.constraints)
        member = self._members[name] = _Member(
            screens.of(attribute.type),
            screens.bit(attribute.api, attribute.features),
            1 << len(self._members) if matters else 0,
        )
        return member

    def _is_suspect(self, name: str) -> bool:
        shape = self._type.shape()
        return name in shape.later or bool(meant_attributes(name, shape, self._screens.source))

    def _admit(self, present: int, value: dict[str, Any]) -> bool:
        """Whether an object may hold this choice of attributes."""
        shape = self._type.shape()
        if any(name not in value for name in shape.required):
            return False
        if any(isinstance(each, Presence) and not each.holds(value) for each in shape.constraints):
            return False
        self._exclusions = [each for each in shape.constraints if isinstance(each, Exclusion)]
        if len(self._lawful_presences) < _MOST_REMEMBERED:
            self._lawful_presences.add(present)
        return True


_SCREEN_OF_KIND: Final[dict[str, type[Screen]]] = {
    "any": Screen,
    "boolean": _Boolean,
    "integer": _Number,
    "number": _Number,
    "enum": _Enumeration,
    "string": _String,
    "array": _Array,
    "map": _Map,
    "object": _Object,
}
