"""Finds the association that a request is about: by its id and PCF, or by its callback URI."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, Final

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg
from npcftrace.lifecycle.state import ACTIVE, TERMINATING, UNCONFIRMED
from npcftrace.lifecycle.uris import callback_path, normal_path, split_uri
from npcftrace.lifecycle.values import text_at

_MOST_NAMESAKES: Final = 32
_MOST_LISTENERS_COMPARED: Final = 16
_MOST_CALLBACK_URIS: Final = 6
_UNIQUE_ID_LENGTH: Final = 12
"""Ids as long as this are UUIDs or hold a SUPI, so no second PCF comes up with the same."""
_NUMBERED: Final = re.compile(r"/\d+(?:/|\Z)")
_LIVE: Final = (ACTIVE, TERMINATING, UNCONFIRMED)


class Directory:
    def __init__(self) -> None:
        self._by_id: dict[tuple[Service, str | None], list[Lifecycle]] = {}
        # A leg stands in for its association until the answer is in, as a callback may come first.
        self._by_path: dict[str, dict[Lifecycle | Leg, None]] = {}

    def namesakes(self, service: Service, name: str | None) -> Sequence[Lifecycle]:
        """The associations with this id, oldest first."""
        return self._by_id.get((service, name), ())

    def name(self, lifecycle: Lifecycle, name: str) -> None:
        lifecycle.id = name
        namesakes = self._by_id.setdefault((lifecycle.service, name), [])
        namesakes.append(lifecycle)
        if len(namesakes) > _MOST_NAMESAKES:
            namesakes.remove(
                next((n for n in namesakes if n.state.phase not in _LIVE), namesakes[0])
            )

    def remove(self, lifecycle: Lifecycle) -> None:
        key = (lifecycle.service, lifecycle.id)
        namesakes = self._by_id.get(key)
        if namesakes is not None and lifecycle in namesakes:
            namesakes.remove(lifecycle)
            if not namesakes:
                del self._by_id[key]
        for _, uri in lifecycle.callback_uris:
            self._stop_listening(lifecycle, uri)

    def expect_callbacks(self, leg: Leg) -> None:
        """A request has begun, and may give callback URIs."""
        if leg.request is None:
            return
        for name, places in leg.service.callbacks.items():
            for place in places:
                uri = text_at(leg.request.body, place)
                if uri:
                    leg.callback_uris += ((name, uri),)
                    self._by_path.setdefault(_key(uri), {})[leg] = None

    def hand_over(self, leg: Leg, lifecycle: Lifecycle | None) -> None:
        """The association takes the callback URIs of a leg that has ended."""
        for entry in leg.callback_uris:
            if lifecycle is not None and entry not in lifecycle.callback_uris:
                self._by_path.setdefault(_key(entry[1]), {})[lifecycle] = None
                lifecycle.callback_uris += (entry,)
            self._stop_listening(leg, entry[1])
        while lifecycle is not None and len(lifecycle.callback_uris) > _MOST_CALLBACK_URIS:
            (_, oldest), *rest = lifecycle.callback_uris
            lifecycle.callback_uris = tuple(rest)
            if all(_key(uri) != _key(oldest) for _, uri in rest):
                self._stop_listening(lifecycle, oldest)

    def _stop_listening(self, listener: Lifecycle | Leg, uri: str) -> None:
        key = _key(uri)
        listeners = self._by_path.get(key)
        if listeners is not None:
            listeners.pop(listener, None)
            if not listeners:
                del self._by_path[key]

    def _listeners(self, path: str) -> Iterator[tuple[Lifecycle | Leg, str, str]]:
        """The latest few at a request's path, each with the name and the URI of its callback."""
        for key in (path.rpartition("/")[0], path):
            for listener in islice(reversed(self._by_path.get(key, ())), _MOST_LISTENERS_COMPARED):
                for name, uri in listener.callback_uris:
                    if _key(uri) == key:
                        yield listener, name, uri

    def expected_at(self, path: str) -> Sequence[tuple[Service, str]]:
        if path not in self._by_path and path.rpartition("/")[0] not in self._by_path:
            return ()
        return [(listener.service, name) for listener, name, _ in self._listeners(path)]

    def sole_listener(self, leg: Leg) -> Lifecycle | None:
        """The association, if there is just one, that gave the URI to which a callback goes."""
        if leg.path is None:
            return None
        found = {
            listener: uri
            for listener, name, uri in self._listeners(callback_path(leg.path))
            if listener.service is leg.service and name == leg.type.callback
        }
        listeners = list(found)
        if len(listeners) >= _MOST_LISTENERS_COMPARED:
            return None
        if len(listeners) > 1:
            here = [each for each in found if split_uri(found[each]).authority == leg.authority]
            listeners = here or listeners
        if len(listeners) > 1:
            listeners = [e for e in listeners if isinstance(e, Leg) or e.state.phase in _LIVE]
        only = listeners[0] if len(listeners) == 1 else None
        return only if isinstance(only, Lifecycle) else None

    def find(self, legs: Sequence[Leg], name: str | None) -> Lifecycle | None:
        first = legs[0]
        namesakes = self.namesakes(first.service, name)
        if len(namesakes) > 1:  # not one whose create began only after this request
            start = first.first_message.order
            namesakes = [n for n in namesakes if n.start <= start] or namesakes
        if first.type.callback is not None:
            return self._find_called_back(first, namesakes)
        if not namesakes:
            return None
        if len(namesakes) == 1 and len(legs) == 1 and _is_at_home(first, namesakes[0]):
            return namesakes[0]
        best = max(reversed(namesakes), key=lambda namesake: _closeness(legs, namesake))
        return best if _closeness(legs, best) or len(name or "") >= _UNIQUE_ID_LENGTH else None

    def _find_called_back(self, leg: Leg, namesakes: Sequence[Lifecycle]) -> Lifecycle | None:
        path = None if leg.path is None else callback_path(leg.path)

        def closeness(namesake: Lifecycle) -> int:
            authority = leg.named.authority if leg.named else ""
            uris = [uri for _, uri in namesake.callback_uris]
            listens = path is not None and any(path.startswith(_key(uri)) for uri in uris)
            there = any(split_uri(uri).authority == leg.authority for uri in uris)
            same_pcf = authority == namesake.authority or authority in namesake.doors
            unsaid = (
                not (authority and namesake.authority) or len(leg.id or "") >= _UNIQUE_ID_LENGTH
            )
            return (
                8 * same_pcf
                + 2 * listens
                + (listens and there)
                + (unsaid or 0)
                + (4 * (same_pcf and leg.prefix == namesake.prefix))
            )

        best = max(reversed(namesakes), key=closeness, default=None)
        if best is not None and (closeness(best) or not best.created):
            if path is None or any(path.startswith(_key(uri)) for _, uri in best.callback_uris):
                return best
        else:
            best = None
        listener = self.sole_listener(leg)
        if listener is None or path is None:
            return best
        # Many UEs may share a URI, so one known listener does not make a callback its own.
        if _names_subscriber(path, listener) or leg.id is None:
            return listener
        return best or (listener if _NUMBERED.search(path) else None)


def _key(uri: str) -> str:
    return normal_path(split_uri(uri).path)


def _names_subscriber(path: str, lifecycle: Lifecycle) -> bool:
    digits = (lifecycle.supi or "").rpartition("-")[2]
    return len(digits) >= 6 and digits in path


def doors_of(leg: Leg) -> tuple[Any, ...]:
    """The ways by which a consumer's request reaches its PCF. A proxy's address is not one."""
    authority = leg.authority
    if leg.target is not None:
        return (authority,)
    server = leg.exchange.connection.server
    return (server,) if authority is None else (authority, server)


def _is_at_home(leg: Leg, lifecycle: Lifecycle) -> bool:
    return leg.exchange.connection.server in lifecycle.doors and leg.target is None


def _closeness(legs: Sequence[Leg], lifecycle: Lifecycle) -> int:
    score = 0 if lifecycle.doors or lifecycle.created else 1
    for leg in legs:
        doors = doors_of(leg)
        named = bool(lifecycle.authority) and lifecycle.authority in doors
        reached = sum(door in lifecycle.doors for door in doors)
        if named or reached:
            score = max(score, 4 * named + 2 * reached + 9 * (leg.prefix == lifecycle.prefix))
    return score
