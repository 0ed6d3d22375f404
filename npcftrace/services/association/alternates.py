"""Where a PCF must turn when a consumer answers a callback with 404 or 307."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.operation import Mark, Operation
from npcftrace.lifecycle.state import State
from npcftrace.lifecycle.transitions import REJECTIONS
from npcftrace.lifecycle.uris import host_of, split_uri
from npcftrace.lifecycle.values import quote
from npcftrace.records import CONSUMER, WARNING
from npcftrace.rules.addressing import ALTERNATES, NOTIFICATION_URI_WRONG
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

REFUSAL: Final = "#refusal"
"""A key of `State.context`: the latest callback, if it was refused."""


class _Refusal(NamedTuple):
    status: int | None
    authority: str | None
    mark: Mark
    location: str | None
    body: Any


def _note_refusal(before: State, operation: Operation) -> State:
    request, response = operation.request, operation.response
    if operation.answerer != CONSUMER or request is None or response is None:
        return before
    authority, mark = operation.legs[0].authority, operation.mark(response)
    refusal = _Refusal(operation.status, authority, mark, response.location, request.value)
    state = before.copy()
    state.context = before.context | {REFUSAL: refusal}
    return state


def _was_refused(scene: Scene) -> bool:
    return REFUSAL in scene.state.context


def _refused_here(scene: Scene, status: int) -> _Refusal | None:
    """A proxy, or a binding indication, may lead to another instance under the same name."""
    refusal: _Refusal | None = scene.state.context.get(REFUSAL)
    leg, lifecycle = scene.operation.legs[0], scene.lifecycle
    if refusal is None or lifecycle is None or lifecycle.binding_seen or leg.to_proxy:
        return None
    again = leg.authority is not None and leg.authority == refusal.authority
    return refusal if again and refusal.status == status else None


ALTERNATE_ADDRESS_NOT_USED = Rule(
    "alternate-address-not-used",
    WARNING,
    "order",
    "TS 29.507 4.2.4.2",
    """
    After a 404 the PCF notifies the same host again, although it was given an alternate address.

    A 404 to a notification says that another instance may serve the UE now, and the PCF must then
    move to an alternate address. It may know better, such as from the NRF, hence a warning.
    """,
)


def _alternate_ignored(scene: Scene) -> Iterator[Fault]:
    refusal = _refused_here(scene, 404)
    if refusal is None:
        return
    context, name = scene.state.context, scene.operation.type.name
    hosts = [str(host).lower() for kind in ALTERNATES for host in context.get(kind) or ()]
    if hosts and host_of(refusal.authority or "") not in hosts:
        yield Fault(
            f"The PCF sends the {name} to {quote(refusal.authority)}, which has answered 404"
            f"{scene.cite(refusal.mark)}. It must move to an alternate, such as {quote(hosts[0])}.",
            since=refusal.mark,
        )


def _location_ignored(scene: Scene) -> Iterator[Fault]:
    """A warning, because the PCF may have tried the Location and found it unreachable."""
    refusal = _refused_here(scene, 307)
    if refusal is None or refusal.body != scene.part.value:
        return
    if split_uri(refusal.location or "").authority not in ("", None, refusal.authority):
        yield Fault(
            f"The PCF resends the {scene.operation.type.name} to {quote(refusal.authority)}, but "
            f"the 307{scene.cite(refusal.mark)} pointed to {quote(refusal.location)}.",
            severity=WARNING,
            since=refusal.mark,
        )


def alternate_addresses(service: Service) -> None:
    """The service's amendment must forget REFUSAL: any success shows that it is past."""
    REJECTIONS[service] = _note_refusal
    places = ("notify.request", "terminate.request")
    ALTERNATE_ADDRESS_NOT_USED.check(*places, service=service, reads_body=False, when=_was_refused)(
        _alternate_ignored
    )
    NOTIFICATION_URI_WRONG.check(*places, service=service, when=_was_refused)(_location_ignored)
