"""Merges the legs that carried one operation: across an SCP or a sidecar, or copied by NAT."""

from typing import Final

from npcftrace.lifecycle.operation import Leg, Operation

_FORWARDING_HEADERS: Final = ("via", "forwarded", "x-forwarded-", "x-envoy-")


def merge_hops(legs: list[Leg]) -> list[Operation]:
    """`legs` overlap in time, and are in the order of their requests."""
    chains: list[list[Leg]] = []
    for leg in legs:
        open_chains = [chain for chain in chains if _has_room(chain, leg)]
        chain = next((c for c in open_chains if _carries_same(c, leg)), None) or next(
            (c for c in open_chains if _is_forwarded(c[-1], leg)), None
        )
        if chain is None:
            chains.append([leg])
        elif _is_forwarded(leg, chain[0]) and not _is_forwarded(chain[0], leg):
            chain.insert(0, leg)  # the clocks of two probes differ
        else:
            chain.append(leg)
    return [Operation(chain) for chain in chains]


def _has_room(chain: list[Leg], leg: Leg) -> bool:
    if chain[0].type is not leg.type or chain[0].exchange.end_order < leg.first_message.order:
        return False
    return all(
        other.exchange.connection.id != leg.exchange.connection.id
        and (other.id is None or leg.id in (None, other.id))
        for other in chain
    )


def _carries_same(chain: list[Leg], leg: Leg) -> bool:
    return any(
        _same_request(other, leg)
        and (
            _is_nat_copy(other, leg)
            or _is_forwarded(other, leg)
            or _is_forwarded(leg, other)
            or _is_relayed(other, leg)
        )
        for other in chain
    )


def _same_request(one: Leg, other: Leg) -> bool:
    """Or one of the two was damaged."""
    if one.request is None or other.request is None:
        return True
    if not (one.request.message.body_complete and other.request.message.body_complete):
        return True
    if one.request.readable:
        return bool(one.request.value == other.request.value)
    return one.request.message.body == other.request.message.body


def _is_nat_copy(one: Leg, other: Leg) -> bool:
    """Translation keeps the stream, and the client's port or else the whole server side."""
    a, b = one.exchange.connection, other.exchange.connection
    if one.exchange.stream != other.exchange.stream or one.path != other.path:
        return False
    if a.client.port == b.client.port:
        return a.client.address == b.client.address or one.authority == other.authority
    return (
        a.client.address != b.client.address
        and a.server == b.server
        and _answered_alike(one, other)
    )


def _is_forwarded(outer: Leg, inner: Leg) -> bool:
    """The capture shows a proxy between the two."""
    a, b = outer.exchange.connection, inner.exchange.connection
    if a.server == b.server:
        return False
    if b.client.address == a.server.address != a.client.address:
        return True
    if _forwarding_marks(inner) > _forwarding_marks(outer):
        return True
    # On loopback every client has the same address, and only the headers tell.
    return (
        outer.to_proxy
        and not inner.to_proxy
        and (a.client.address != b.client.address or a.client.address.startswith(("127.", "::1")))
    )


def _forwarding_marks(leg: Leg) -> int:
    headers = leg.first_message.headers
    return sum(v.count(",") + 1 for n, v in headers.items() if n.startswith(_FORWARDING_HEADERS))


def _is_relayed(outer: Leg, inner: Leg) -> bool:
    """No proxy shows itself, but the answer came back through both. A retry has one answer."""
    a, b = outer.exchange.connection, inner.exchange.connection
    if (a.client.address, a.server) == (b.client.address, b.server) or not _answered_alike(
        outer, inner
    ):
        return False
    if outer.response and inner.response and outer.exchange.end_order < inner.exchange.end_order:
        return False
    # Two deletes of one id at two PCFs look alike in all else.
    told_apart = outer.first_message.headers_complete and inner.first_message.headers_complete
    return bool(outer.first_message.body) or not told_apart or outer.authority == inner.authority


def _answered_alike(one: Leg, other: Leg) -> bool:
    if one.response is None or other.response is None:
        return all(leg.response is not None or leg.exchange.damaged for leg in (one, other))
    if None not in (one.status, other.status) and one.status != other.status:
        return False
    locations = {
        (leg.response.location or "").rpartition("/")[2] for leg in (one, other) if leg.response
    }
    readable = one.response.readable and other.response.readable
    return len(locations - {""}) < 2 and (
        not readable or one.response.value == other.response.value
    )
