"""Chooses the recorded flow that a live consumer's create stands for.

A UE that the recording knows gets its own story. Any other borrows the story that is most like
its request, with its own identities put in.
"""

from collections import Counter, OrderedDict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from replay.aliases import Aliases
from replay.compare import Comparer
from replay.flows import CREATE, Flow
from replay.identities import SUBSCRIBER_ATTRIBUTES, Identity, identities_in
from replay.payloads import content
from replay.playing import callbacks_in
from replay.stories import Template, stories

_MOST_CANDIDATES = 16


@dataclass(eq=False)
class Part:
    """A recorded flow that can be served any number of times."""

    flow: Flow
    story: list["Part"]
    template: Template

    @property
    def path(self) -> str:
        return self.flow.steps[0].request.path


@dataclass(eq=False)
class Cast:
    """One live UE, and the story that it plays."""

    number: int
    """How many UEs have played this story, this one included."""
    unplayed: dict[str, Part]
    """By key."""
    names: dict[Identity, str] = field(default_factory=dict)
    ids: dict[tuple[str, str], str] = field(default_factory=dict)

    def unplayed_at(self, path: str) -> Iterator[Part]:
        return (part for part in self.unplayed.values() if part.path == path)


class Casting:
    def __init__(self, flows: list[Flow]) -> None:
        self.parts: list[Part] = []
        self._by_path: dict[str, OrderedDict[Part, None]] = {}
        self._recorded: dict[tuple[Identity, str], deque[Part]] = {}
        self._live: dict[Identity, Cast] = {}
        self._played: Counter[Part] = Counter()
        for recorded in stories([flow for flow in flows if flow.steps[0].operation == CREATE]):
            story: list[Part] = []
            story += [Part(flow, story, Template([flow])) for flow in recorded]
            self.parts += story
        for part in self.parts:
            self._by_path.setdefault(part.path, OrderedDict())[part] = None
            for identity in _who(part.flow.steps[0].request.body):
                self._recorded.setdefault((identity, part.path), deque()).append(part)

    def offers(self, path: str) -> bool:
        return path in self._by_path

    def choose(self, path: str, body: Any) -> tuple[Cast, Part]:
        who = _who(body)
        casts = (self._live[identity] for identity in who if identity in self._live)
        cast = next((c for c in casts if any(c.unplayed_at(path))), None)
        if cast is None:
            known = (self._recorded[i, path] for i in who if (i, path) in self._recorded)
            if holders := next(known, None):
                story = holders[0].story
                holders.rotate(-1)  # an address may have been several UEs' in turn
            else:
                story = _closest(self._by_path[path], body).story
            self._played[story[0]] += 1
            cast = Cast(self._played[story[0]], {part.flow.key: part for part in story})
            for part in story:  # the story that has waited longest is tried first
                self._by_path[part.path].move_to_end(part)
        part = _closest(cast.unplayed_at(path), body)
        del cast.unplayed[part.flow.key]
        return cast, part

    def learn(self, cast: Cast, recorded: Any, live: Any) -> bool:
        """Pairs the identities in two bodies, and tells whether any differs that was not known."""
        news = False
        for old, new in _pairs(recorded, live):
            self._live[new] = cast
            if old not in cast.names:
                cast.names[old] = new[1]
                news |= old != new
        return news


def _who(body: Any) -> list[Identity]:
    """The SUPI if there is one: addresses pass from UE to UE."""
    found = list(identities_in(body))
    supis = [identity for name, identity in found if name == "supi"]
    return supis or [i for _, i in sorted(found, key=lambda x: x[0] in SUBSCRIBER_ATTRIBUTES)]


def _pairs(recorded: Any, live: Any) -> list[tuple[Identity, Identity]]:
    theirs: dict[str, list[Identity]] = {}
    for name, identity in identities_in(live):
        theirs.setdefault(name, []).append(identity)
    pairs = [
        (old, theirs[name].pop(0)) for name, old in identities_in(recorded) if theirs.get(name)
    ]
    return [(old, new) for old, new in pairs if old[0] == new[0]]


def _closest(parts: Iterable[Part], body: Any) -> Part:
    candidates = list(islice(parts, _MOST_CANDIDATES))
    best, least = candidates[0], None
    for part in candidates if len(candidates) > 1 else ():
        names = {old: new[1] for old, new in _pairs(part.flow.steps[0].request.body, body)}
        flow = part.template.copy(names, 1)[0]
        recorded, aliases = content(flow.steps[0].request), Aliases()
        aliases.callbacks = paired_callbacks(flow, recorded, body)
        distance = len(Comparer(aliases).body(recorded, body))
        if least is None or distance < least:
            best, least = part, distance
        if distance == 0:
            break
    return best


def paired_callbacks(flow: Flow, recorded: Any, live: Any) -> dict[str, str]:
    """The consumer's live URI for each recorded one."""
    theirs = dict(callbacks_in(flow, live))
    return {uri: theirs[at] for at, uri in callbacks_in(flow, recorded) if at in theirs}
