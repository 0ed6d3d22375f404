"""Compares a live message with the recorded one, by meaning."""

import re
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import msgspec
from msgspec import UNSET

from replay.aliases import MADE_UP_KEYS, Aliases
from replay.flows import Response, resource_of
from replay.http2.origin import parent_of
from replay.meaning import ORDERED, same_meaning
from replay.payloads import Opaque, content, decode
from replay.pointers import child, value_at

# Pairing unlike items tries each against each, so it is bounded.
_MOST_TO_PAIR = 32
# The parts of ProblemDetails that are prose, or name one occurrence (TS 29.571 5.2.4.1).
_PROSE = re.compile(r"(/error)?/(title|detail|instance|type|invalidParams/\d+/reason)")
_ABSOLUTE = ("http://", "https://")
ALTERNATE_ADDRESS = "altNotif"
"""Attributes with this prefix send a PCF to other hosts, so they are neither sent nor compared."""


@dataclass(frozen=True, slots=True)
class Difference:
    kind: str
    pointer: str | None = None
    recorded: Any = UNSET
    live: Any = UNSET
    message: str = ""
    """For a difference that has no pair of values."""


def ignore_pattern(pointers: Sequence[str]) -> re.Pattern[str] | None:
    """Matches these pointers and all below them. `*` is any one name and `**` any number."""
    wild = {"*": "/[^/]*", "**": "(?:/.*)?"}
    patterns = [
        "".join(wild.get(token) or "/" + re.escape(token) for token in pointer.split("/")[1:])
        for pointer in pointers
    ]
    return re.compile(f"(?:{'|'.join(patterns)})(?:/|$)") if patterns else None


class Comparer:
    """Compares the messages of one flow, and learns the PCF's names for rules as it goes."""

    __slots__ = ("_aliases", "_ignore")

    def __init__(self, aliases: Aliases, ignore: re.Pattern[str] | None = None) -> None:
        self._aliases = aliases
        self._ignore = ignore

    def response(
        self, recorded: Response, headers: dict[str, str], body: bytes
    ) -> list[Difference]:
        status = int(headers[":status"])
        ours, theirs = content(recorded), decode(body)
        if status != recorded.status:
            # The rest of the body differs as a matter of course, and would bury the reason.
            causes = self._walk(value_at(ours, "/cause"), value_at(theirs, "/cause"), "/cause", "")
            return [Difference("status", None, recorded.status, status), *causes]
        if status >= 400:
            return self._problem(ours, theirs)
        return self._location(recorded, headers.get("location")) + self.body(ours, theirs)

    def _problem(self, recorded: Any, live: Any) -> list[Difference]:
        if isinstance(recorded, Opaque) and isinstance(live, Opaque):
            return []
        return [d for d in self.body(recorded, live) if not _PROSE.fullmatch(d.pointer or "")]

    def _location(self, response: Response, live: str | None) -> list[Difference]:
        recorded = response.headers.get("location")
        if recorded is None:
            return []
        if live is None:
            return [Difference("location", None, recorded)]
        if response.status == 201 and resource_of(recorded) == recorded:  # it ends in the new id
            same = self._aliases.same_uri(parent_of(recorded), parent_of(live))
        else:
            same = self._aliases.same_uri(recorded, live)
        return [] if same else [Difference("location", None, recorded, live)]

    def body(self, recorded: Any, live: Any, learn: bool = True) -> list[Difference]:
        keys = self._aliases.keys
        known = len(keys)
        differences = self._walk(recorded, live, "", "")
        while not learn and len(keys) > known:
            keys.popitem()
        return differences

    def _walk(self, recorded: Any, live: Any, pointer: str, name: str) -> list[Difference]:
        kind = type(recorded)
        if kind is type(live):
            if kind is dict:
                return self._object(recorded, live, pointer, name)
            if kind is list:
                return self._array(recorded, live, pointer, name)
            if self._same_text(name, recorded, live) if kind is str else recorded == live:
                return []
        elif {kind, type(live)} == {int, float} and recorded == live:
            return []
        if name.startswith(ALTERNATE_ADDRESS) or (self._ignore and self._ignore.match(pointer)):
            return []
        return [Difference("cause" if pointer == "/cause" else "body", pointer, recorded, live)]

    def _same_text(self, name: str, recorded: str, live: str) -> bool:
        aliases = self._aliases
        if "/npcf-" in recorded and recorded not in aliases.callbacks:
            absolute = recorded.startswith(_ABSOLUTE)
            return absolute == live.startswith(_ABSOLUTE) and aliases.same_uri(recorded, live)
        if live == aliases.key(name, recorded):
            return True
        if recorded in aliases.callbacks:
            return live == aliases.callbacks[recorded]
        if recorded.startswith(_ABSOLUTE) and live.startswith(_ABSOLUTE):
            return aliases.same_uri(recorded, live)
        return recorded != live and same_meaning(name, recorded, live)

    def _object(
        self, recorded: dict[str, Any], live: dict[str, Any], pointer: str, name: str
    ) -> list[Difference]:
        if "pccRules" in recorded or "sessRules" in recorded:
            self._pair_decisions(recorded, live)
        renamed = self._pair_entries(recorded, live, name) if name in MADE_UP_KEYS else None
        differences = []
        for key, ours in recorded.items():
            live_key = key if renamed is None else renamed.get(key)
            theirs = UNSET if live_key is None else live.get(live_key, UNSET)
            if ours != theirs or not self._is_plainly_equal(ours, theirs):
                differences += self._walk(ours, theirs, child(pointer, key), key)
        seen = recorded.keys() if renamed is None else set(renamed.values())
        if live.keys() != seen:
            for key in [key for key in live if key not in seen]:
                differences += self._walk(UNSET, live[key], child(pointer, key), key)
        return differences

    def _is_plainly_equal(self, recorded: Any, live: Any) -> bool:
        """Spares the walk. Python holds that 1 == True, and an id must not stay as recorded."""
        text = msgspec.json.encode(recorded)
        return (
            text == msgspec.json.encode(live) and b"/npcf-" not in text and not self._aliases.keys
        )

    def _pair_decisions(self, recorded: dict[str, Any], live: dict[str, Any]) -> None:
        """Rules refer to decisions, so those are paired first."""
        for name in MADE_UP_KEYS:
            ours, theirs = recorded.get(name), live.get(name)
            if not name.endswith("Rules") and isinstance(ours, dict) and isinstance(theirs, dict):
                self._pair_entries(ours, theirs, name)

    def _pair_entries(
        self, recorded: dict[str, Any], live: dict[str, Any], name: str
    ) -> dict[str, str]:
        """The live key of each recorded entry of a map whose keys the PCF makes up."""
        keys, own = self._aliases.keys, MADE_UP_KEYS[name][0]
        pairs = {key: keys[name, key] for key in recorded if (name, key) in keys}
        taken = set(pairs.values())
        ours = [key for key in recorded if key not in pairs and _is_defined(recorded[key], own)]
        theirs = [key for key in live if key not in taken and _is_defined(live[key], own)]
        if recorded != live and max(len(ours), len(theirs)) <= _MOST_TO_PAIR:
            costs = [
                (
                    len(self._walk(recorded[a] | {own: ""}, live[b] | {own: ""}, "", "")),
                    a != b,
                    a,
                    b,
                )
                for a in ours
                for b in theirs
            ]
            for *_, old, new in sorted(costs):
                if old not in pairs and new not in taken:
                    pairs[old] = keys[name, old] = new
                    taken.add(new)
        return {key: key for key in recorded if key not in taken} | pairs

    def _array(
        self, recorded: list[Any], live: list[Any], pointer: str, name: str
    ) -> list[Difference]:
        in_order = [
            difference
            for index in range(max(len(recorded), len(live)))
            for difference in self._walk(
                _item(recorded, index), _item(live, index), f"{pointer}/{index}", name
            )
        ]
        if not in_order or name in ORDERED or len(recorded) == len(live) == 1:
            return in_order
        return self._set(recorded, live, pointer, name)

    def _set(
        self, recorded: list[Any], live: list[Any], pointer: str, name: str
    ) -> list[Difference]:
        ours, theirs = _without_equals(recorded, live)
        differences = []
        if max(len(ours), len(theirs)) <= _MOST_TO_PAIR:
            trials = [
                (self._walk(recorded[a], live[b], f"{pointer}/{a}", name), a, b)
                for a in ours
                for b in theirs
            ]
            for found, a, b in sorted(trials, key=lambda trial: len(trial[0])):
                if a in ours and b in theirs:
                    ours.remove(a)
                    theirs.remove(b)
                    differences += found
        else:
            for a, b in zip(ours, theirs, strict=False):
                differences += self._walk(recorded[a], live[b], f"{pointer}/{a}", name)
            ours, theirs = ours[len(theirs) :], theirs[len(ours) :]
        for a in ours:
            differences += self._walk(recorded[a], UNSET, f"{pointer}/{a}", name)
        for b in theirs:
            differences += self._walk(UNSET, live[b], f"{pointer}/{b}", name)
        return differences


def _is_defined(entry: Any, own: str) -> bool:
    """An entry with nothing but its id activates a predefined rule, whose name is its meaning."""
    return isinstance(entry, dict) and len(entry) > 1 and bool(entry.get(own))


def _item(items: list[Any], index: int) -> Any:
    return items[index] if index < len(items) else UNSET


def _without_equals(recorded: list[Any], live: list[Any]) -> tuple[list[int], list[int]]:
    """The indexes on each side of the items that the other side does not have to the letter."""
    spare: dict[bytes, deque[int]] = defaultdict(deque)
    for index, item in enumerate(live):
        spare[msgspec.json.encode(item, order="sorted")].append(index)
    ours = []
    for index, item in enumerate(recorded):
        if twins := spare.get(msgspec.json.encode(item, order="sorted")):
            twins.popleft()
        else:
            ours.append(index)
    return ours, sorted(index for twins in spare.values() for index in twins)
