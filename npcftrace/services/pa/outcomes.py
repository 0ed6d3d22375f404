"""Statuses, Locations and causes that only this API has."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import ACTIVE
from npcftrace.lifecycle.uris import resource_of, split_uri
from npcftrace.lifecycle.values import dig, either, quote
from npcftrace.records import NOTE, PCF
from npcftrace.rules.causes import CAUSE_NOT_APPLICABLE
from npcftrace.rules.http import LOCATION_MALFORMED
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.status import STATUS_NOT_ALLOWED
from npcftrace.services.pa.declaration import CONTEXT, PA, SUB_RESOURCE, SUBSCRIPTION
from npcftrace.services.pa.events import is_one_time, listed

APP_SESSION_EXISTS = Rule(
    "app-session-exists",
    NOTE,
    "http",
    "TS 29.514 5.3.2.3.1",
    """
    A create is answered with 303, because an equivalent app session exists.

    That is lawful. No session is created, so this one is listed as rejected, and the AF goes on
    with the one in the Location. It often follows a retry, or a restart of the AF.
    """,
)


def _location(scene: Scene, status: int) -> str | None:
    return scene.part.message.headers.get("location") if scene.operation.status == status else None


@APP_SESSION_EXISTS.check("create.failure", service=PA, reads_body=False)
def _see_other(scene: Scene) -> Iterator[Fault]:
    if location := _location(scene, 303):
        yield Fault(f"The PCF creates nothing, and refers the AF to {quote(location)}.")


@LOCATION_MALFORMED.check("create.failure", service=PA, reads_body=False)
def _wrong_other(scene: Scene) -> Iterator[Fault]:
    location = _location(scene, 303)
    if location and _is_absolute(location):
        parent, _, name = split_uri(location).path.rpartition("/")
        if not (name and parent.endswith(PA.collection)):
            yield _wrong_location(location, "{id}", "5.3.2.3.1")


@LOCATION_MALFORMED.check("create.answer", service=PA, reads_body=False)
def _sub_resource_of_nothing(scene: Scene) -> Iterator[Fault]:
    """Only a create that subscribes may be answered with the sub-resource (4.2.6.3)."""
    location, context = _location(scene, 201), scene.request.get(CONTEXT)
    request = scene.operation.answering.request
    if location and location.endswith(SUB_RESOURCE) and context and request:
        if dig(request.value, (CONTEXT, SUBSCRIPTION)) is None:
            yield _wrong_location(location, "{id}", "4.2.2.2")


@LOCATION_MALFORMED.check("subscribe.answer", service=PA, reads_body=False)
def _wrong_sub_resource(scene: Scene) -> Iterator[Fault]:
    location, name = _location(scene, 201), scene.operation.id
    if location and name and _is_absolute(location):
        if resource_of(location, PA.api).id != name or not location.endswith(SUB_RESOURCE):
            yield _wrong_location(location, name + SUB_RESOURCE, "5.3.4.3.1")


def _is_absolute(location: str) -> bool:
    return location.startswith("/") or bool(split_uri(location).scheme)


def _wrong_location(location: str, tail: str, clause: str) -> Fault:
    expected = f"{{apiRoot}}{PA.collection}/{tail}"
    return Fault(f"The PCF gives Location {quote(location)}. It must be {expected}.", None, clause)


@STATUS_NOT_ALLOWED.check("subscribe.answer", service=PA, reads_body=False)
def _created_or_modified(scene: Scene) -> Iterator[Fault]:
    status, state = scene.operation.status, scene.state
    if "status" in scene.operation.answering.inferred or state.phase != ACTIVE:
        return
    before, cited = state.get(SUBSCRIPTION), scene.cite(state.source(SUBSCRIPTION))
    if status == 201 and any(not is_one_time(entry) for _, _, entry in listed(before)):
        message = f"The PCF answers 201, but the subscription exists{cited}: 200 or 204 is due."
        yield Fault(message, None, "4.2.6.2")
    elif status in (200, 204) and before is None:
        message = f"The PCF answers {status}, but there was no subscription{cited}: 201 is due."
        yield Fault(message, None, "4.2.6.2")


_ON_A_SESSION: Final = ("read", "update", "delete", "subscribe", "unsubscribe")
_WITH_SERVICE_INFORMATION: Final = ("create", "update", "subscribe")
_OPERATIONS_OF_CAUSE: Final = dict.fromkeys(PA.causes, _WITH_SERVICE_INFORMATION) | {
    "APPLICATION_SESSION_CONTEXT_NOT_FOUND": _ON_A_SESSION,
    "INVALID_SIGNALING_PATH": ("create",),
    # The table has these for fewer operations, but the condition can arise in any.
    "PDU_SESSION_NOT_AVAILABLE": (),
    "TEMPORARY_NETWORK_FAILURE": (),
}


@CAUSE_NOT_APPLICABLE.check("failure", service=PA, having=("cause",))
def _misplaced_cause(scene: Scene) -> Iterator[Fault]:
    cause, name = scene.body["cause"], scene.operation.type.name
    operations = _OPERATIONS_OF_CAUSE.get(cause)
    if operations and name not in operations and scene.sender == PCF:
        message = f"The PCF rejects the {name} with {cause}, which is for {either(operations)}."
        yield Fault(message, "/cause")
