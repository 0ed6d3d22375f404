"""From a request's method and path to an operation of a service."""

import re
from collections.abc import Sequence
from typing import Final

from mypy_extensions import mypyc_attr

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.uris import decoded, normal_path
from npcftrace.rules.http import UNKNOWN_OPERATION

_API_NAME: Final = re.compile(r"[a-z-]*")
_STATIC_METHODS: Final = ("GET", "POST")


@mypyc_attr(acyclic=True, free_list_len=1)
class Route:
    __slots__ = ("id", "prefix", "service", "type", "well_formed")

    def __init__(
        self, service: Service, type: OperationType, prefix: str, id: str | None, well_formed: bool
    ) -> None:
        self.service = service
        self.type = type
        self.prefix = prefix
        self.id = id
        self.well_formed = well_formed


class Routes:
    def __init__(self, services: Sequence[Service]) -> None:
        self.by_api = {service.api: service for service in services}
        self._methods: dict[str, dict[str, OperationType]] = {}
        for service in services:
            for kind in service.operations:
                if kind.callback is None:
                    self._methods.setdefault(service.api + kind.path, {})[kind.method] = kind
        self._unknown: dict[str, OperationType] = {}

    def find(self, method: str | None, path: str, has_body: bool) -> Route | None:
        """Tolerant of a wrong version, method or slash: the rules report those."""
        start = path.find("/npcf-")
        if start < 0 or method == "OPTIONS":  # TS 29.500 6.9 lets any resource take it
            return None
        # The API, its version, a collection, an id, and whatever follows.
        segments = path[start + 1 :].partition("?")[0].split("/", 4)
        service = self.by_api.get(segments[0]) or self._despite_suffix(segments[0])
        if service is None:
            return None
        methods, name = self._resource(segments)
        if methods is None:
            tidy = normal_path(path.partition("?")[0])
            route = self.find(method, tidy, has_body) if tidy != path else None
            route = route or Route(service, self._unknown_operation(""), path[:start], None, False)
            route.well_formed = False
            return route
        kind = methods.get(method or "") or self._despite_method(methods, method, has_body)
        return Route(service, kind, path[:start], name, segments[1] == service.version)

    def _resource(self, segments: list[str]) -> tuple[dict[str, OperationType] | None, str | None]:
        """Its operations by method, and its id."""
        if len(segments) < 3:
            return None, None
        api, collection = segments[0], segments[2]
        if len(segments) == 3:
            return self._methods.get(f"{api}/{collection}"), None
        name = segments[3]
        if not name:
            return None, None
        if len(segments) > 4:
            return self._methods.get(f"{api}/{collection}/{{id}}/{segments[4]}"), decoded(name)
        fixed = self._methods.get(f"{api}/{collection}/{name}")
        if fixed is not None:
            return fixed, None
        return self._methods.get(f"{api}/{collection}/{{id}}"), decoded(name)

    def _despite_suffix(self, segment: str) -> Service | None:
        name = _API_NAME.match(segment)
        return self.by_api.get(name[0]) if name else None

    def _despite_method(
        self, methods: dict[str, OperationType], method: str | None, has_body: bool
    ) -> OperationType:
        kinds = list(methods.values())
        if len(kinds) > 1 and method is None:
            # GET and POST are in HPACK's static table, so a method that was lost is neither.
            kinds = [
                kind
                for kind in kinds
                if kind.method not in _STATIC_METHODS and (kind.request is not None) == has_body
            ]
        return kinds[0] if len(kinds) == 1 else self._unknown_operation(" or ".join(methods))

    def _unknown_operation(self, methods: str) -> OperationType:
        if methods not in self._unknown:
            self._unknown[methods] = OperationType(UNKNOWN_OPERATION, methods, "", "5.1", None, {})
        return self._unknown[methods]
