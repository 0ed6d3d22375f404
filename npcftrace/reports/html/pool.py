"""Tables in which a repeated value stands once, and is named by its position."""

from collections.abc import Hashable
from typing import Any, Final

from npcftrace.json_text import json_text

_SHARED_LEVELS: Final = 2
"""A policy, and a map in it such as pccRules."""


class Pool(dict[Hashable, int]):
    """Looking a value up adds it. `list(pool)` is the table."""

    def __missing__(self, value: Hashable) -> int:
        position = self[value] = len(self)
        return position


class PolicyPool:
    """Successive policies share most of their parts, and so do their entries here.

    An entry is JSON text, or the members of an object as pairs of a name and a position.
    """

    def __init__(self) -> None:
        self.entries = Pool()
        self._by_identity: dict[int, int] = {}
        """Sound because the associations keep every policy alive."""

    def position(self, value: Any, level: int = 0) -> int:
        if id(value) not in self._by_identity:
            entry: Hashable
            if type(value) is dict and level < _SHARED_LEVELS:
                entry = tuple((name, self.position(v, level + 1)) for name, v in value.items())
            else:
                entry = json_text(value)
            self._by_identity[id(value)] = self.entries[entry]
        return self._by_identity[id(value)]
