"""The status and the Location with which a PCF confirms a subscription to events."""

from collections.abc import Callable, Iterator
from typing import Any

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.state import ACTIVE
from npcftrace.lifecycle.subscriptions import SUB_RESOURCE, SUBSCRIPTION, listed
from npcftrace.lifecycle.uris import resource_of, split_uri
from npcftrace.lifecycle.values import dig, quote
from npcftrace.rules.http import LOCATION_MALFORMED
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.rules.status import STATUS_NOT_ALLOWED

Test = Callable[[dict[str, Any]], bool]


def location_of(scene: Scene, status: int) -> str | None:
    return scene.part.message.headers.get("location") if scene.operation.status == status else None


def is_absolute(location: str) -> bool:
    return location.startswith("/") or bool(split_uri(location).scheme)


def wrong_location(scene: Scene, location: str, tail: str, clause: str) -> Fault:
    expected = f"{{apiRoot}}{scene.service.collection}/{tail}"
    return Fault(f"The PCF gives Location {quote(location)}. It must be {expected}.", None, clause)


def subscription_resource(service: Service, clause: str, may_lapse: Test, is_bare: Test) -> None:
    """Declare the sub-resource, whose PUT `clause` describes.

    `may_lapse` tells that an event's entry can end by itself. `is_bare` tells that the context in
    a create may be a subscription and no more, so that Location may name the sub-resource.
    """

    @LOCATION_MALFORMED.check("create.answer", service=service, reads_body=False)
    def sub_resource_for_context(scene: Scene) -> Iterator[Fault]:
        location, request = location_of(scene, 201), scene.operation.answering.request
        if location and location.endswith(SUB_RESOURCE) and request is not None:
            context = dig(request.value, scene.operation.type.policy_at)
            if context and type(context) is dict:
                if context.get(SUBSCRIPTION) is None or not is_bare(context):
                    yield wrong_location(scene, location, "{id}", "4.2.2.2")

    @LOCATION_MALFORMED.check("subscribe.answer", service=service, reads_body=False)
    def wrong_sub_resource(scene: Scene) -> Iterator[Fault]:
        location, name = location_of(scene, 201), scene.operation.id
        if location and name and is_absolute(location):
            if resource_of(location, service.api).id != name or not location.endswith(SUB_RESOURCE):
                yield wrong_location(scene, location, name + SUB_RESOURCE, "5.3.4.3.1")

    @STATUS_NOT_ALLOWED.check("subscribe.answer", service=service, reads_body=False)
    def created_or_modified(scene: Scene) -> Iterator[Fault]:
        status, state = scene.operation.status, scene.state
        if "status" in scene.operation.answering.inferred or state.phase != ACTIVE:
            return
        before, cited = state.get(SUBSCRIPTION), scene.cite(state.source(SUBSCRIPTION))
        if status == 201 and not all(may_lapse(entry) for _, _, entry in listed(before)):
            message = f"The PCF answers 201, but the subscription exists{cited}: 200 or 204 is due."
            yield Fault(message, None, clause)
        elif status in (200, 204) and before is None:
            message = f"The PCF answers {status}, but there was no subscription{cited}: 201 is due."
            yield Fault(message, None, clause)
