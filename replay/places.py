"""Pseudonyms for locations. They are too short to be told from other text, so go by attribute."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from msgspec import structs

from replay.flows import Flow, Payload, payloads

# Each attribute that tells where a UE is, with the space that its values come from.
_SPACES = {
    **dict.fromkeys(("tac", "tacs", "tacList", "derivedTac"), "tac"),
    **dict.fromkeys(("gli", "globalLineIds"), "gli"),
    **dict.fromkeys(("gci", "globalCableId"), "gci"),
    **dict.fromkeys(("hfcNId", "hfcNIds"), "hfcNId"),
    **{
        name: name
        for names in (
            "nrCellId eutraCellId cellId lac sac rac areaCode",
            "gNBValue eNbId ngeNbId n3IwfId wagfId tngfId ssId pduid",
        )
        for name in names.split()
    },
}
# Within these, all text is a location unless it is known not to be: senders invent attributes.
_CONTAINERS = frozenset({"userLoc", "userLocationInfo", "ueLoc", "civicAddress", "areas"})
_NO_PLACE = frozenset(
    {"mcc", "mnc", "nid", "country", "ueLocationTimestamp", "protocol", "w5gbanLineType"}
    | {"ueIpv4Addr", "ueIpv6Addr", "bssId"}  # replaced as identities
)
_COORDINATES = frozenset({"lat", "lon", "altitude"})
_NODE_KIND = re.compile(r"^[A-Za-z]+NB-")

_Place = tuple[str, str]
"""A space and a value."""


class Places:
    def __init__(self, flows: list[Flow]) -> None:
        self._originals = {place for flow in flows for place in _places_in(flow)}
        self._names: dict[_Place, str] = {}
        self._numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))

    def hidden(self, payload: Payload) -> Payload:
        return structs.replace(payload, body=_replaced(payload.body, self._pseudonym))

    def left_in(self, flow: Flow) -> bool:
        return not self._originals.isdisjoint(_places_in(flow))

    def _pseudonym(self, space: str, old: str) -> str:
        place = (space, old.upper())
        kind = found[0] if (found := _NODE_KIND.match(old)) else ""
        width = min(len(old) - len(kind), 256)
        while place not in self._names:
            # A leading 1 fits every bit length that a node id can have.
            new = f"{kind}{16 ** max(width - 1, 0) + next(self._numbers[space]):X}"
            if (space, new.upper()) not in self._originals:
                self._names[place] = new
        return self._names[place]


def _places_in(flow: Flow) -> set[_Place]:
    found: set[_Place] = set()
    for payload in payloads(flow):
        _replaced(payload.body, lambda space, value: found.add((space, value.upper())))
    return found


def _replaced(
    value: Any, change: Callable[[str, str], object], name: str = "", within: bool = False
) -> Any:
    """A copy in which `change` has been given the space and the text of each location."""
    within = within or name in _CONTAINERS
    if isinstance(value, dict):
        return {key: _replaced(item, change, key, within) for key, item in value.items()}
    if isinstance(value, list):
        return [_replaced(item, change, name, within) for item in value]
    if name in _COORDINATES or (within and isinstance(value, float)):
        return 0
    if name in _SPACES or (within and isinstance(value, str) and name not in _NO_PLACE):
        return value if value in ("", None) else change(_SPACES.get(name, name), str(value))
    return value
