"""JSON Pointers (RFC 6901), and walks over JSON values. No function changes its argument."""

from collections.abc import Callable, Iterator
from typing import Any, Final

from msgspec import UNSET

MAX_DEPTH: Final = 64
"""A body nested deeper than this is treated as text."""


def child(pointer: str, name: str) -> str:
    return f"{pointer}/{name.replace('~', '~0').replace('/', '~1')}"


def _tokens(pointer: str) -> list[str]:
    return [token.replace("~1", "/").replace("~0", "~") for token in pointer.split("/")[1:]]


def _member(value: Any, token: str) -> Any:
    if isinstance(value, dict):
        return value.get(token, UNSET)
    if isinstance(value, list) and token.isdecimal() and len(token) < 10:
        return value[int(token)] if int(token) < len(value) else UNSET
    return UNSET


def value_at(document: Any, pointer: str) -> Any:
    """UNSET when there is none."""
    for token in _tokens(pointer):
        document = _member(document, token)
    return document


def with_value(document: Any, pointer: str, value: Any) -> Any:
    """The document with a value set, or removed if it is UNSET. Missing parents are added."""
    return _with(document, _tokens(pointer), value)


def _with(document: Any, tokens: list[str], value: Any) -> Any:
    if not tokens:
        return value
    token = tokens[0]
    old = _member(document, token)
    if old is UNSET and value is UNSET:
        return document
    new = _with(old, tokens[1:], value)
    if isinstance(document, list):
        index = len(document) if old is UNSET else int(token)
        return [*document[:index], *([] if new is UNSET else [new]), *document[index + 1 :]]
    members = document if isinstance(document, dict) else {}
    return {name: item for name, item in {**members, token: new}.items() if item is not UNSET}


def depth_of(value: Any) -> int:
    depth, level = 0, [value]
    while level := [item for item in level if isinstance(item, dict | list)]:
        depth += 1
        level = [x for item in level for x in (item.values() if isinstance(item, dict) else item)]
    return depth


def leaves(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each scalar with the name of its attribute. An array's items share the array's name."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from leaves(item, key)
    elif isinstance(value, list):
        for item in value:
            yield from leaves(item, name)
    elif value is not UNSET:
        yield name, value


def rebuilt(
    value: Any,
    leaf: Callable[[str, Any], Any],
    key: Callable[[str, str], str] | None = None,
    name: str = "",
) -> Any:
    """A copy with each scalar, and each key, passed through a function with its attribute's name.

    A member whose scalar becomes UNSET is left out.
    """
    if isinstance(value, dict):
        return {
            key(name, old) if key else old: new
            for old, item in value.items()
            if (new := rebuilt(item, leaf, key, old)) is not UNSET
        }
    if isinstance(value, list):
        return [rebuilt(item, leaf, key, name) for item in value]
    return value if value is UNSET else leaf(name, value)
