"""Exchanges to legs: which service, which operation, which resource."""

import re
from collections.abc import Sequence
from typing import Any, Final

from dissect.sbi.messages import Exchange, Message
from npcftrace.engine.directory import Directory
from npcftrace.engine.inference import PathMemory, Shapes, StatusMemory
from npcftrace.engine.parts import parse
from npcftrace.engine.routes import Routes
from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.operation import Leg, Part
from npcftrace.lifecycle.uris import callback_path, resource_of
from npcftrace.model import Model

_ANY_API: Final = re.compile(r"/(n[a-z0-9]+-[a-z0-9-]+)/v\d")
_STATUSES: Final = {f"{number:03}": number for number in range(1000)}


class Recognizer:
    def __init__(self, services: Sequence[Service], model: Model, directory: Directory) -> None:
        self._services = services
        self._directory = directory
        self._routes = Routes(services)
        self._shapes = Shapes(services, model)
        self._memory = PathMemory()
        self._statuses = StatusMemory()
        self._standalone = {
            kind.path[1:]: (service, kind)
            for service in services
            for kind in service.operations
            if kind.standalone and kind.callback
        }
        names = {kind.reference for s in services for kind in s.operations if kind.reference}
        pattern = '"(' + "|".join(sorted(names)) + r')"\s*:\s*"([^"]*?(npcf-[a-z-]+)\\?/[^"]*)"'
        self._find_reference = re.compile(pattern.encode()).search

    def begin(self, exchange: Exchange) -> Leg | None:
        """The leg that a request starts, if it is one of a service."""
        message = exchange.request
        assert message is not None
        path, method = message.headers.get(":path"), message.headers.get(":method")
        if path is None:
            return self._begin_without_path(exchange, message)
        route = self._routes.find(method, path, _has_body(message)) if "/npcf-" in path else None
        # A callback URI may have any shape, even that of the PCF's own resources.
        regular = route is not None and route.well_formed
        if message.body or not regular:
            leg = self._callback(exchange, message, path, regular) if method != "GET" else None
            if leg is not None:
                return leg
        if route is None:
            return self._standalone_callback(exchange, message, path)
        leg = Leg(exchange, route.service, route.type, parse(message))
        leg.path, leg.prefix, leg.id = path, route.prefix, route.id
        leg.well_formed = route.well_formed
        if method is None:
            leg.inferred = ("method",)
        return leg

    def _callback(
        self, exchange: Exchange, message: Message, path: str | None, regular: bool
    ) -> Leg | None:
        match = self._find_reference(message.body) if b"npcf-" in message.body else None
        service = self._routes.by_api.get(match[3].decode()) if match else None
        if regular and service is None:
            return None
        clean = "" if path is None else callback_path(path)
        kind = None if service is None else _by_suffix(service, clean)
        settled = kind is not None and not regular
        expected = [] if path is None or settled else self._directory.expected_at(clean)
        if regular and not expected and not message.headers.get("user-agent", "").startswith("PCF"):
            return None
        named = service is not None
        if service is None:
            service = self._service_called_back(message, expected)
            if service is None:
                return None
        part = parse(message)
        if named and match and part.readable and match[1].decode() not in part.value:
            return None  # another API's message that mentions the resource somewhere inside
        kind = kind or _by_suffix(service, clean) or _by_body(service, part, expected)
        if kind is None:
            return None
        leg = Leg(exchange, service, kind, part)
        leg.path = path
        reference = part.body.get(kind.reference or "")
        if type(reference) is not str and named and match:
            reference = match[2].decode(errors="replace").replace("\\/", "/")
        if type(reference) is str:
            leg.named = resource_of(reference, service.api)
            leg.prefix, leg.id = leg.named.prefix, leg.named.id
        if path is None:
            leg.inferred = ("path",)
        return leg

    def _standalone_callback(self, exchange: Exchange, message: Message, path: str) -> Leg | None:
        """Its URI comes from configuration or from another API, so no association expects it."""
        found = self._standalone.get(path.rpartition("/")[2])
        if found is None or not any(f'"{m}"'.encode() in message.body for m in found[1].marks):
            return None
        leg = Leg(exchange, *found, parse(message))
        leg.path = path
        return leg

    def _service_called_back(
        self, message: Message, expected: Sequence[tuple[Service, str]]
    ) -> Service | None:
        header = message.headers.get("3gpp-sbi-callback")
        if header is not None and header.startswith("N"):
            letters = header.lower().replace("_", "")
            fitting = [s for s in self._services if letters.startswith(s.api.replace("-", ""))]
            if fitting or not header.startswith("Npcf"):
                return fitting[0] if fitting else None
        services = {service for service, _ in expected}
        return services.pop() if len(services) == 1 else None

    def _begin_without_path(self, exchange: Exchange, message: Message) -> Leg | None:
        guess = message.learned(":path")
        leg = self._callback(exchange, message, None, False)
        if leg is not None or self._memory.is_foreign(message):
            return leg
        part = parse(message) if self._shapes.may_fit(message.body) else None
        body = (part.value or part.glimpse) if part else None
        method = message.headers.get(":method")
        candidates = self._shapes.candidates(body, method) if type(body) is dict else []
        route = self._routes.find(method, guess, _has_body(message)) if guess else None
        recalled = self._memory.recall(message)
        if recalled is not None:
            leg = Leg(exchange, *recalled[0], part or parse(message))
            leg.id = recalled[1]
        elif route and (
            (route.service, route.type) in candidates if message.body else not route.type.request
        ):
            leg = Leg(exchange, route.service, route.type, part or parse(message))
            leg.path, leg.prefix, leg.id, leg.doubtful = guess, route.prefix, route.id, True
        elif candidates and method != "GET":
            leg = Leg(exchange, *candidates[0], part)
            leg.doubtful, leg.rivals = True, candidates[1:]
        else:
            return None
        leg.inferred = ("path",)
        return leg

    def end(self, exchange: Exchange, leg: Leg | None) -> Leg | None:
        """Add the response. It may reveal a leg, or show that a doubtful one is another API's."""
        message, request = exchange.response, exchange.request
        if message is None:
            return leg
        pathless = request is None or ":path" not in request.headers
        if pathless and (leg is None or leg.type.callback is None):
            leg = self._settle(exchange, message, leg)
        if leg is None:
            return None
        leg.response = part = parse(message)
        if leg.rivals and part.readable:
            best = self._shapes.by_answer([(leg.service, leg.type), *leg.rivals], part.body)
            (leg.service, leg.type), leg.rivals = best[0], best[1:]
        leg.status = _STATUSES.get(message.headers.get(":status", ""))
        if leg.status is None:
            leg.status = self._statuses.infer(leg.type, part)
            if leg.status is not None:
                leg.inferred += ("status",)
        return leg

    def _settle(self, exchange: Exchange, response: Message, leg: Leg | None) -> Leg | None:
        """The answer names the API, in its Location or in a reference to the resource."""
        request = exchange.request
        location = response.headers.get("location", "")
        api = _ANY_API.search(location)
        match = self._find_reference(response.body) if b"npcf-" in response.body else None
        service, name, uri = None, "create", location
        if api is not None and (response.body or not response.body_complete):
            service = self._routes.by_api.get(api[1])
            if service is None:
                if request is not None:
                    self._memory.learn(request, None)
                return None
        elif match is not None:
            service, name = self._routes.by_api.get(match[3].decode()), "update"
            uri = match[2].decode(errors="replace").replace("\\/", "/")
        if service is None or not self._is_answer_of(service, name, match, location):
            return leg
        kind = service.by_name[name]
        if leg is None:
            leg = Leg(exchange, service, kind, parse(request) if request else None)
            leg.inferred = ("path",)
        leg.service, leg.type, leg.doubtful, leg.rivals = service, kind, False, ()
        leg.path, leg.id = None, None
        if name == "update":
            resource = resource_of(uri, service.api)
            leg.prefix, leg.id = resource.prefix, resource.id
        if request is not None:
            self._memory.learn(request, leg)
        return leg

    @staticmethod
    def _is_answer_of(service: Service, name: str, match: Any, location: str) -> bool:
        if name == "create":  # and not that of a sub-resource
            return location.rpartition(f"/{service.api}/")[2].strip("/").count("/") == 2
        update = service.by_name.get("update")
        return update is not None and update.reference == match[1].decode()

    def reconsider(self, leg: Leg) -> None:
        """What was learned since this leg began may tell its rivals apart."""
        request = leg.exchange.request
        recalled = self._memory.recall(request) if request else None
        if recalled is not None:
            (leg.service, leg.type), leg.id = recalled
            leg.doubtful, leg.rivals = False, ()


def _has_body(message: Message) -> bool:
    return bool(message.body) or not message.body_complete


def _by_suffix(service: Service, path: str) -> OperationType | None:
    for kind in service.operations:
        if kind.callback is not None and kind.path and path.endswith(kind.path):
            return kind
    return None


def _by_body(
    service: Service, part: Part, expected: list[tuple[Service, str]]
) -> OperationType | None:
    """For a callback that lacks its suffix, if the body also names the resource."""
    kinds = [kind for kind in service.operations if kind.callback is not None]
    body = part.value or part.glimpse
    if type(body) is not dict:
        return None
    # With no suffix the marks are enough. The URI is not, as another API may share it.
    marked = [kind for kind in kinds if not body.keys().isdisjoint(kind.marks)]
    marked = [kind for kind in marked if kind.reference in body or not kind.path]
    kinds = [kind for kind in kinds if kind.reference in body]
    listening = [kind for kind in kinds if (service, kind.callback) in expected and not kind.path]
    unmarked = [kind for kind in kinds if not kind.marks]
    return next(iter(marked or (listening if len(listening) == 1 else unmarked)), None)
