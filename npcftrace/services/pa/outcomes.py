"""Statuses, Locations and causes that only this API has."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.uris import split_uri
from npcftrace.lifecycle.values import quote
from npcftrace.records import NOTE
from npcftrace.rules.causes import causes_by_operation
from npcftrace.rules.http import LOCATION_MALFORMED
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.subscriptions import (
    is_absolute,
    location_of,
    subscription_resource,
    wrong_location,
)
from npcftrace.services.pa.declaration import PA
from npcftrace.services.pa.events import is_one_time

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


@APP_SESSION_EXISTS.check("create.failure", service=PA, reads_body=False)
def _see_other(scene: Scene) -> Iterator[Fault]:
    if location := location_of(scene, 303):
        yield Fault(f"The PCF creates nothing, and refers the AF to {quote(location)}.")


@LOCATION_MALFORMED.check("create.failure", service=PA, reads_body=False)
def _wrong_other(scene: Scene) -> Iterator[Fault]:
    location = location_of(scene, 303)
    if location and is_absolute(location):
        parent, _, name = split_uri(location).path.rpartition("/")
        if not (name and parent.endswith(PA.collection)):
            yield wrong_location(scene, location, "{id}", "5.3.2.3.1")


subscription_resource(PA, "4.2.6.2", may_lapse=is_one_time, is_bare=lambda _: True)

_ON_A_SESSION: Final = ("read", "update", "delete", "subscribe", "unsubscribe")
_WITH_SERVICE_INFORMATION: Final = ("create", "update", "subscribe")
_OPERATIONS_OF_CAUSE: Final = dict.fromkeys(PA.causes, _WITH_SERVICE_INFORMATION) | {
    "APPLICATION_SESSION_CONTEXT_NOT_FOUND": _ON_A_SESSION,
    "INVALID_SIGNALING_PATH": ("create",),
    # The table has these for fewer operations, but the condition can arise in any.
    "PDU_SESSION_NOT_AVAILABLE": (),
    "TEMPORARY_NETWORK_FAILURE": (),
}

causes_by_operation(PA, _OPERATIONS_OF_CAUSE)
