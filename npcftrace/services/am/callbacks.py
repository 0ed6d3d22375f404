"""What becomes of the notification URI when the UE moves to another AMF."""

from typing import Any

from npcftrace.lifecycle.uris import host_of, split_uri
from npcftrace.lifecycle.values import quote
from npcftrace.records import WARNING
from npcftrace.rules.conditional import required
from npcftrace.rules.scene import Scene
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.alternates import alternate_addresses
from npcftrace.services.association.declaration import NOTIFICATION_URI

alternate_addresses(AM)


def _host(uri: str) -> str:
    return host_of(split_uri(uri).authority)


def _takes_over(scene: Scene, body: dict[str, Any]) -> str | None:
    former, host = scene.state.context.get(NOTIFICATION_URI), _host(body["notificationUri"] or "")
    client = scene.operation.legs[0].exchange.connection.client
    if former and host != _host(former) and host == host_of(str(client)):
        given = scene.cite(scene.state.source(NOTIFICATION_URI))
        return f"which it must if it takes over from the AMF at {quote(_host(former))}{given}"
    return None


# One AMF may have two addresses, so a relocation is likely but not proven.
required(
    AM, "update.request", "guami", "4.2.3.1", _takes_over,
    having=("notificationUri",), severity=WARNING,
)  # fmt: skip
