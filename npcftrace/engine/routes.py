"""From a request's method and path to an operation of a service."""

import re
from collections.abc import Sequence
from typing import Final, NamedTuple
from urllib.parse import unquote

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.uris import normal_path
from npcftrace.rules.http import UNKNOWN_OPERATION

_PATH: Final = re.compile(r"(.*?)/(npcf-[a-z-]+)(/[^/?]*|)(/[^/?]*|)(?:/([^/?]*))?([^?]*)")
_STATIC_METHODS: Final = ("GET", "POST")


class Route(NamedTuple):
    service: Service
    type: OperationType
    prefix: str
    id: str | None
    well_formed: bool


class Routes:
    def __init__(self, services: Sequence[Service]) -> None:
        self.by_api = {service.api: service for service in services}
        self._methods: dict[tuple[str, str], dict[str, OperationType]] = {}
        for service in services:
            for kind in service.operations:
                if kind.callback is None:
                    self._methods.setdefault((service.api, kind.path), {})[kind.method] = kind
        self._unknown: dict[str, OperationType] = {}

    def find(self, method: str | None, path: str, has_body: bool) -> Route | None:
        """Tolerant of a wrong version, method or slash: the rules report those."""
        match = _PATH.match(path)
        if match is None:
            return None
        prefix, api, version, collection, name, tail = match.groups()
        service = self.by_api.get(api)
        if service is None or method == "OPTIONS":  # TS 29.500 6.9 lets any resource take it
            return None
        methods = None
        if name and not tail:
            methods = self._methods.get((api, f"{collection}/{name}"))
        if methods is None and name != "":
            methods = self._methods.get(
                (api, collection if name is None else f"{collection}/{{id}}{tail}")
            )
        else:
            name = None
        if methods is None:
            tidy = normal_path(path.partition("?")[0])
            route = self.find(method, tidy, has_body) if tidy != path else None
            if route is not None:
                return route._replace(well_formed=False)
            return Route(service, self._unknown_operation(""), prefix, None, False)
        kind = methods.get(method or "") or self._despite_method(methods, method, has_body)
        name = unquote(name) if name and "%" in name else name
        return Route(service, kind, prefix, name, version[1:] == service.version)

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
