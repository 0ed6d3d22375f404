"""Who the two sides of an association are, and where they can be reached."""

from functools import lru_cache
from typing import Any, Final

from npcftrace.engine.directory import doors_of
from npcftrace.engine.peers import Peers
from npcftrace.lifecycle.history import Lifecycle, Redirect
from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.transitions import echoed_request
from npcftrace.lifecycle.uris import host_of, split_uri, supi_within
from npcftrace.lifecycle.values import text_at
from npcftrace.records import CONSUMER, PCF

_MOST_PLACES: Final = 64


def learn_route(lifecycle: Lifecycle, operation: Operation, peers: Peers) -> None:
    callback = operation.type.callback is not None
    for leg in operation.legs:
        connection = leg.exchange.connection
        client, server = connection.client.address, connection.server.address
        if client not in lifecycle.hosts or server not in lifecycle.hosts:
            lifecycle.hosts = union(lifecycle.hosts, (client, server))
        if not callback and connection.server not in lifecycle.doors:
            lifecycle.doors = union(lifecycle.doors, doors_of(leg))
        lifecycle.tls = lifecycle.tls or connection.tls
        for uri in leg.callback_uris:
            if (host := host_of(uri.authority)) not in lifecycle.hosts:
                lifecycle.hosts = union(lifecycle.hosts, (host,))
    first, last = operation.legs[0], operation.legs[-1]
    from_consumer = operation.response if callback else operation.request
    if from_consumer is not None:
        message = from_consumer.message
        if "3gpp-sbi-binding" in message.headers or not message.headers_complete:
            lifecycle.binding_seen = True
    if lifecycle.pcf is None or (first.callback_uris and operation.accepted):
        lifecycle.consumer = (
            peers.server(last, CONSUMER) if callback else peers.client(first, CONSUMER)
        )
        lifecycle.pcf = peers.client(first, PCF) if callback else peers.server(last, PCF)
    if lifecycle.supi is None:
        service = operation.service
        lifecycle.supi = (
            text_at(operation.request.body if operation.request else None, service.supi_at)
            or text_at(echoed_request(operation), service.supi_at)
            or supi_within(f"{lifecycle.id} {first.path}")
        )


def note_redirect(lifecycle: Lifecycle, operation: Operation) -> None:
    response, redirect = operation.response, lifecycle.redirect
    if response is not None and operation.status in (307, 308, None):
        location = response.location
        if operation.type.callback is not None:
            mark = operation.mark(response)
            lifecycle.redirect = Redirect(operation.status or 308, location, mark)
        elif location is not None:
            lifecycle.doors = union(lifecycle.doors, (split_uri(location).authority,))
    elif redirect is not None and operation.accepted and not operation.crossed:
        if operation.time >= redirect.mark.time:
            lifecycle.redirect = redirect._replace(followed=True)


@lru_cache(maxsize=4096)
def union(members: frozenset[Any], more: tuple[Any, ...]) -> frozenset[Any]:
    """Cached so that the associations between two peers share one set."""
    return members.union(more) if len(members) < _MOST_PLACES else members
