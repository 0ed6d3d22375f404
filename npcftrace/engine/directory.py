"""Finds the association that a request is about: by its id and PCF, or by its callback URI."""

import re
from itertools import islice
from typing import Any, Final

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg
from npcftrace.lifecycle.state import ACTIVE, TERMINATING, UNCONFIRMED
from npcftrace.lifecycle.uris import CallbackUri, callback_path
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
        self._by_id: dict[Service, dict[str | None, list[Lifecycle]]] = {}
        # A leg stands in for its association until the answer is in, as a callback may come first.
        self._by_path: dict[str, dict[Lifecycle | Leg, None]] = {}

    def _ids_of(self, service: Service) -> dict[str | None, list[Lifecycle]]:
        ids = self._by_id.get(service)
        return self._by_id.setdefault(service, {}) if ids is None else ids

    def namesakes(self, service: Service, name: str | None) -> list[Lifecycle]:
        """The associations with this id, oldest first."""
        return self._ids_of(service).get(name) or []

    def name(self, lifecycle: Lifecycle, name: str) -> None:
        lifecycle.id = name
        namesakes = self._ids_of(lifecycle.service).setdefault(name, [])
        namesakes.append(lifecycle)
        if len(namesakes) > _MOST_NAMESAKES:
            namesakes.remove(
                next((n for n in namesakes if n.state.phase not in _LIVE), namesakes[0])
            )

    def remove(self, lifecycle: Lifecycle) -> None:
        namesakes = self.namesakes(lifecycle.service, lifecycle.id)
        if lifecycle in namesakes:
            namesakes.remove(lifecycle)
            if not namesakes:
                del self._ids_of(lifecycle.service)[lifecycle.id]
        for uri in lifecycle.callback_uris:
            self._stop_listening(lifecycle, uri.path)

    def expect_callbacks(self, leg: Leg) -> None:
        """A request has begun, and may give callback URIs."""
        if leg.request is None:
            return
        for name, place in leg.service.callback_places:
            text = text_at(leg.request.body, place)
            if text:
                uri = CallbackUri(name, text)
                leg.callback_uris += (uri,)
                self._by_path.setdefault(uri.path, {})[leg] = None

    def hand_over(self, leg: Leg, lifecycle: Lifecycle | None) -> None:
        """The association takes the callback URIs of a leg that has ended."""
        for uri in leg.callback_uris:
            if lifecycle is not None and not any(
                known.text == uri.text and known.name == uri.name
                for known in lifecycle.callback_uris
            ):
                self._by_path.setdefault(uri.path, {})[lifecycle] = None
                lifecycle.callback_uris += (uri,)
            self._stop_listening(leg, uri.path)
        while lifecycle is not None and len(lifecycle.callback_uris) > _MOST_CALLBACK_URIS:
            oldest, *rest = lifecycle.callback_uris
            lifecycle.callback_uris = tuple(rest)
            if all(uri.path != oldest.path for uri in rest):
                self._stop_listening(lifecycle, oldest.path)

    def _stop_listening(self, listener: Lifecycle | Leg, path: str) -> None:
        listeners = self._by_path.get(path)
        if listeners is not None and listener in listeners:
            del listeners[listener]
            if not listeners:
                del self._by_path[path]

    def _listeners(self, path: str) -> list[tuple[Lifecycle | Leg, CallbackUri]]:
        """The latest few at a request's path, each with the URI that it gave."""
        found: list[tuple[Lifecycle | Leg, CallbackUri]] = []
        for key in (path.rpartition("/")[0], path):
            listeners = self._by_path.get(key)
            if listeners is not None:
                for listener in islice(reversed(listeners), _MOST_LISTENERS_COMPARED):
                    found += [(listener, uri) for uri in listener.callback_uris if uri.path == key]
        return found

    def expected_at(self, path: str) -> list[tuple[Service, str]]:
        return [(listener.service, uri.name) for listener, uri in self._listeners(path)]

    def sole_listener(self, leg: Leg) -> Lifecycle | None:
        """The association, if there is just one, that gave the URI to which a callback goes."""
        if leg.path is None:
            return None
        found = {
            listener: uri
            for listener, uri in self._listeners(callback_path(leg.path))
            if listener.service is leg.service and uri.name == leg.type.callback
        }
        listeners = list(found)
        if len(listeners) >= _MOST_LISTENERS_COMPARED:
            return None
        if len(listeners) > 1:
            here = [each for each in found if found[each].authority == leg.authority]
            listeners = here or listeners
        if len(listeners) > 1:
            listeners = [e for e in listeners if isinstance(e, Leg) or e.state.phase in _LIVE]
        only = listeners[0] if len(listeners) == 1 else None
        return only if isinstance(only, Lifecycle) else None

    def find(self, legs: list[Leg], name: str | None) -> Lifecycle | None:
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
        scores = [_closeness(legs, namesake) for namesake in namesakes]
        unique = len(name or "") >= _UNIQUE_ID_LENGTH
        return _best(namesakes, scores) if max(scores) or unique else None

    def _find_called_back(self, leg: Leg, namesakes: list[Lifecycle]) -> Lifecycle | None:
        path = None if leg.path is None else callback_path(leg.path)
        scores = [_callback_closeness(leg, path, namesake) for namesake in namesakes]
        best = _best(namesakes, scores)
        if best is not None and (max(scores) or not best.created):
            if path is None or _listens(best, path):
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


def _best(namesakes: list[Lifecycle], scores: list[int]) -> Lifecycle | None:
    """Of equals, the latest."""
    best, most = None, 0
    for index, score in enumerate(scores):
        if score >= most:
            best, most = namesakes[index], score
    return best


def _listens(lifecycle: Lifecycle, path: str) -> bool:
    return any(path.startswith(uri.path) for uri in lifecycle.callback_uris)


def _callback_closeness(leg: Leg, path: str | None, namesake: Lifecycle) -> int:
    named = leg.named.authority if leg.named else ""
    score = int(not (named and namesake.authority) or len(leg.id or "") >= _UNIQUE_ID_LENGTH)
    if named == namesake.authority or named in namesake.doors:
        score += 12 if leg.prefix == namesake.prefix else 8
    if path is not None and _listens(namesake, path):
        authority = leg.authority
        score += 3 if any(uri.authority == authority for uri in namesake.callback_uris) else 2
    return score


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


def _closeness(legs: list[Leg], lifecycle: Lifecycle) -> int:
    score = 0 if lifecycle.doors or lifecycle.created else 1
    for leg in legs:
        doors = doors_of(leg)
        named = bool(lifecycle.authority) and lifecycle.authority in doors
        reached = sum(door in lifecycle.doors for door in doors)
        if named or reached:
            score = max(score, 4 * named + 2 * reached + 9 * (leg.prefix == lifecycle.prefix))
    return score
