"""One association as a flow."""

import re
from collections.abc import Iterator
from typing import Any, Final

from dissect.sbi.messages import Message
from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.uris import normal_path, split_uri
from npcftrace.lifecycle.values import pointer_to
from npcftrace.services.sm import SM
from replay.credentials import without_credentials
from replay.flows import (
    CALLBACK,
    CONSUMER,
    CREATE,
    DELETE,
    ID,
    PCF,
    RESOURCE,
    Flow,
    Request,
    Response,
    Step,
    location_of,
    resource_of,
)
from replay.http2.origin import last_segment, split_api_root
from replay.payloads import as_path, recorded_request, recorded_response
from replay.pointers import child, value_at

NO_CREATE: Final = "its create is not in the capture"
NO_ANSWER: Final = "a request has no answer in the capture"
DAMAGED: Final = "a message is cut or lost"
REDIRECTED: Final = "its create was redirected to another PCF"

_LOOKS_LIKE_CALLBACK: Final = re.compile(r"(?i).*(notif|callback).*uri")
_METHOD: Final = re.compile(r"[A-Z]+")


def flow_of(lifecycle: Lifecycle) -> tuple[Flow | None, str | None]:
    """As much as can be played, with capture time in `at`, and the reason if that is not all."""
    # A redirect belongs to the network that was recorded. The request that follows it is kept.
    operations = [step.operation for step in lifecycle.steps or ()]
    operations = [operation for operation in operations if operation.status not in (307, 308)]
    operations.sort(key=lambda operation: operation.type.name != CREATE)
    reason = None
    if not operations or operations[0].type.name != CREATE:
        reason = REDIRECTED if lifecycle.created else NO_CREATE
        operations = [op for op in operations if op.type.callback and op.legs[0].path]
    builder = _Builder(lifecycle)
    for operation in operations:
        if fault := _fault_of(operation):
            return builder.flow(), reason or fault
        builder.add(operation)
    return builder.flow(), reason


def _fault_of(operation: Operation) -> str | None:
    request, response = operation.request, operation.response
    if request is None or not request.message.body_complete:
        return DAMAGED
    if response is None:
        return DAMAGED if operation.answering.exchange.damaged else NO_ANSWER
    known_status = operation.status is not None and 200 <= operation.status <= 599
    return None if known_status and response.message.body_complete else DAMAGED


class _Builder:
    def __init__(self, lifecycle: Lifecycle) -> None:
        self._lifecycle = lifecycle
        self._service = lifecycle.service
        self._steps: list[Step] = []
        self._callbacks: dict[str, str] = {}
        """The URI at each pointer, the latest last."""

    def flow(self) -> Flow | None:
        if not self._steps:
            return None
        lifecycle, service = self._lifecycle, self._service
        flow = Flow(
            key=lifecycle.key,
            service=service.api,
            consumer=service.consumer,
            ue=lifecycle.supi,
            bound_to=lifecycle.bound_to.key if lifecycle.bound_to else None,
            callbacks=sorted(self._callbacks),
            release=_release(service),
            steps=self._steps,
        )
        flow.id = last_segment(location_of(flow)) or lifecycle.id
        return flow

    def add(self, operation: Operation) -> None:
        assert operation.request is not None
        kind, message = operation.type, operation.request.message
        method = operation.request.header(":method") or ""
        request = recorded_request(
            method if _METHOD.fullmatch(method) else kind.method, "", message
        )
        _assume_media_type(request, message, kind.content_type)
        at = max(operation.time, self._steps[-1].at if self._steps else 0)
        step = Step(
            kind.name, CONSUMER, at, request, self._response(operation), frame=message.frame
        )
        if kind.callback is None:
            request.path = self._resource_path(operation)
            self._note_callbacks(request.body)
        else:
            step.sender = PCF
            step.callback, request.path = self._callback_path(operation, kind.callback)
        self._steps.append(step)

    def _response(self, operation: Operation) -> Response:
        assert operation.response is not None and operation.status is not None
        message, status = operation.response.message, operation.status
        response = recorded_response(status, message)
        media_type = "application/problem+json" if status >= 400 else "application/json"
        _assume_media_type(response, message, media_type)
        if operation.type.name == CREATE and status == 201 and not message.headers_complete:
            lifecycle = self._lifecycle
            root = f"http://{lifecycle.authority or operation.legs[-1].exchange.connection.server}"
            lost = f"{root}{self._service.collection}/{as_path(lifecycle.id or 'unknown')}"
            response.headers.setdefault("location", lost)
        return response

    def _resource_path(self, operation: Operation) -> str:
        lifecycle, leg = self._lifecycle, operation.legs[0]
        path = _declared(self._service, operation.type)
        if leg.path and not leg.well_formed:
            path = _recorded_path(split_api_root(leg.path)[1])
            if lifecycle.id is not None and operation.type.name != CREATE:
                path = re.sub(f"(?<=/){re.escape(as_path(lifecycle.id))}(?=[/?]|$)", ID, path)
        odd = lifecycle.odd_location
        if odd is None or resource_of(odd) != odd:
            return path.replace(f"{self._service.collection}/{ID}", RESOURCE)
        # Faced with a faulty Location, some consumers follow it and others take only its id.
        sent_to = normal_path(leg.path or "")
        if odd and operation.type.name != CREATE and f"{sent_to}/".startswith(f"{odd}/"):
            return RESOURCE + as_path(sent_to.removeprefix(odd))
        return path

    def _note_callbacks(self, body: Any) -> None:
        declared = (pointer_to(*at) for places in self._service.callbacks.values() for at in places)
        for pointer in (*declared, *_other_callbacks(body, "")):
            if isinstance(uri := value_at(body, pointer), str):
                self._callbacks.pop(pointer, None)
                self._callbacks[pointer] = uri

    def _callback_path(self, operation: Operation, name: str) -> tuple[str | None, str]:
        places = {pointer_to(*path) for path in self._service.callbacks[name]}
        pointer = next((at for at in reversed(self._callbacks) if at in places), None)
        leg = operation.legs[-1]
        if pointer is None:
            return None, _recorded_path(leg.path or operation.legs[0].path or "/")
        base, path = (
            normal_path(split_uri(self._callbacks[pointer]).path),
            normal_path(leg.path or ""),
        )
        sent_there = bool(base) and f"{path}/".startswith(f"{base}/")
        return pointer, CALLBACK + as_path(path[len(base) :] if sent_there else operation.type.path)


def _declared(service: Service, kind: OperationType) -> str:
    return f"/{service.api}/{service.version}{kind.path}"


def _recorded_path(path: str) -> str:
    return "/" + as_path(without_credentials(path)).removeprefix("/")


def _release(service: Service) -> Request:
    kind = service.by_name[DELETE]
    path = _declared(service, kind).replace(f"{service.collection}/{ID}", RESOURCE)
    # The text of TS 29.512 lets a delete go without a body, but its OpenAPI file does not.
    return Request(kind.method, path, body={}) if service is SM else Request(kind.method, path)


def _assume_media_type(payload: Request | Response, message: Message, media_type: str) -> None:
    if message.body and not message.headers_complete:
        payload.headers.setdefault("content-type", media_type)


def _other_callbacks(value: Any, pointer: str) -> Iterator[str]:
    """A live PCF would call these too, in the recorded network, though no flow follows them."""
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _other_callbacks(item, f"{pointer}/{index}")
    elif isinstance(value, dict):
        for name, item in value.items():
            if isinstance(item, str) and _LOOKS_LIKE_CALLBACK.fullmatch(name):
                yield child(pointer, name)
            else:
                yield from _other_callbacks(item, child(pointer, name))
