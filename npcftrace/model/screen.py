"""The fast path: generated functions that say whether a value is clean, but never why not.

A screen returns DIRTY, or a mask with a bit for each feature gate that the value uses. DIRTY has
every bit set, so it survives being or-ed into the mask of the enclosing object. A screen may call
a clean value dirty, which only costs time. It must never call a faulty value clean.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from npcftrace.model.datatypes import Shape, Source, Type
from npcftrace.model.spelling import meant_attributes
from npcftrace.model.strings import key_fits, string_fault

DIRTY = -1
Screen = Callable[[Any], int]

# Country codes, areas and bit rates recur, and a set answers faster than a pattern.
_STRINGS_REMEMBERED = 256
_LONGEST_REMEMBERED = 64
_REJECT = f"return {DIRTY}"


class Gate(NamedTuple):
    """Features of one API, of which any one enables an attribute or a value."""

    api: str
    features: tuple[str, ...]


class Screens:
    """The screens of one model. Each is compiled when it is first called."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._bits: dict[tuple[str, tuple[str, ...]], int] = {}
        self._names: dict[Callable[[], Shape], str] = {}
        self._scope: dict[str, Any] = {"key_fits": key_fits}

    def bit(self, api: str, features: tuple[str, ...]) -> int:
        return self._bits.setdefault((api, features), 1 << len(self._bits)) if features else 0

    def gates(self, mask: int) -> frozenset[Gate]:
        return frozenset(Gate(*gate) for gate, bit in self._bits.items() if mask & bit)

    def of_type(self, type_: Type) -> Screen:
        return self._compile(self._bind(None), self._value(type_, "value", 0))

    def of_object(self, type_: Type) -> Screen:
        screen: Screen = self._scope[self._function(type_.shape)]
        return screen

    def _bind(self, value: object) -> str:
        name = f"_{len(self._scope)}"
        self._scope[name] = value
        return name

    def _function(self, shape: Callable[[], Shape]) -> str:
        """The name of the screen of an object, which at first is a stub that compiles it."""
        if shape not in self._names:
            self._names[shape] = self._bind(
                lambda value: self._compile(self._names[shape], self._object(shape()))(value)
            )
        return self._names[shape]

    def _compile(self, name: str, body: Iterable[str]) -> Screen:
        lines = [
            f"def {name}(value):",
            " gates = 0",
            " try:",
            *_indent(_indent(body)),
            "  return gates",
            # A required attribute is missing, a value is not in its enumeration, or worse.
            " except (LookupError, TypeError, ValueError, OverflowError, RecursionError):",
            f"  {_REJECT}",
        ]
        # Names from a model enter this source only through repr, and captured data never does.
        exec("\n".join(lines), self._scope)
        screen: Screen = self._scope[name]
        return screen

    def _object(self, shape: Shape) -> Iterator[str]:
        yield f"if type(value) is not dict: {_REJECT}"
        for constraint in shape.constraints:
            yield f"if not {self._bind(constraint.holds)}(value): {_REJECT}"
        required = [name for name, attribute in shape.attributes.items() if attribute.required]
        for name in required:
            yield from self._attribute(shape, name)
        yield f"unseen = len(value) - {len(required)}"
        yield "if not unseen: return gates"
        for name in shape.attributes:
            if name not in required:
                yield f"if {name!r} in value:"
                yield from _indent(self._attribute(shape, name))
                yield " unseen -= 1"
                yield " if not unseen: return gates"
        yield f"if {self._bind(partial(self._has_suspect_name, shape))}(value): {_REJECT}"

    def _has_suspect_name(self, shape: Shape, value: dict[str, Any]) -> bool:
        return any(
            name in shape.later or meant_attributes(name, shape, self.source)
            for name in value.keys() - shape.attributes.keys()
        )

    def _attribute(self, shape: Shape, name: str) -> Iterator[str]:
        attribute = shape.attributes[name]
        yield f"member = value[{name!r}]"
        yield from self._value(attribute.type, "member", 0)
        if attribute.features:
            yield f"gates |= {self.bit(attribute.api, attribute.features)}"

    def _value(self, type_: Type, variable: str, depth: int) -> Iterator[str]:
        if type_.nullable:
            yield f"if {variable} is not None:"
            yield from _indent(self._present(type_, variable, depth))
        else:
            yield from self._present(type_, variable, depth)

    def _present(self, type_: Type, variable: str, depth: int) -> Iterator[str]:
        match type_.kind:
            case "object":
                yield f"gates |= {self._function(type_.shape)}({variable})"
            case "array" | "map":
                yield from self._collection(type_, variable, depth)
            case "enum":
                bits = {v: self.bit(type_.api, features) for v, features in type_.values.items()}
                yield f"gates |= {self._bind(bits)}[{variable}]"
            case "string":
                yield f"if {self._bad_string(type_, variable)}: {_REJECT}"
            case "integer":
                yield f"if type({variable}) is not int{_outside(type_, variable)}: {_REJECT}"
            case "number":
                wrong = f"type({variable}) not in (int, float)"
                yield f"if {wrong}{_outside(type_, variable)}: {_REJECT}"
            case "boolean":
                yield f"if type({variable}) is not bool: {_REJECT}"
            case "any":
                yield "pass"

    def _collection(self, type_: Type, variable: str, depth: int) -> Iterator[str]:
        assert type_.item
        key, item = f"key{depth}", f"item{depth}"
        expected = "list" if type_.kind == "array" else "dict"
        miscounted = _outside(type_, f"len({variable})")
        yield f"if type({variable}) is not {expected}{miscounted}: {_REJECT}"
        if type_.kind == "array":
            yield f"for {item} in {variable}:"
        else:
            yield f"for {key}, {item} in {variable}.items():"
        yield from _indent(self._value(type_.item, item, depth + 1))
        if type_.key_member:
            yield f" if not key_fits({key}, {item}, {type_.key_member!r}): {_REJECT}"

    def _bad_string(self, type_: Type, variable: str) -> str:
        if not (type_.patterns or type_.format):
            return f"type({variable}) is not str{_outside(type_, f'len({variable})')}"
        known: set[str] = set()

        def refuses(text: Any) -> bool:
            if type(text) is not str or string_fault(type_, text):
                return True
            if len(known) < _STRINGS_REMEMBERED and len(text) <= _LONGEST_REMEMBERED:
                known.add(text)
            return False

        return f"{variable} not in {self._bind(known)} and {self._bind(refuses)}({variable})"


def _outside(type_: Type, expression: str) -> str:
    below = "" if type_.low is None else f" or {expression} < {type_.low!r}"
    above = "" if type_.high is None else f" or {expression} > {type_.high!r}"
    return below + above


def _indent(lines: Iterable[str]) -> Iterator[str]:
    return (f" {line}" for line in lines)
