"""Tells which network function is at each end of an exchange."""

import re
from collections.abc import Mapping
from typing import Final, NamedTuple

from dissect.sbi.messages import Endpoint, Exchange
from npcftrace.lifecycle.operation import Leg

SCP: Final = "SCP"
PROXY: Final = "proxy"

_API: Final = re.compile(r"/(n(?:5g-)?[a-z][a-z0-9]{1,7})[-_]([a-z0-9_-]{1,40})/v\d+")
_AGENT: Final = re.compile(r"((?:5G_)?[A-Z]{1,6}[FMPR])(?:-|\Z)")
_MOST_REMEMBERED: Final = 10_000


class Party(NamedTuple):
    kind: str
    """Its NF type, or "" if nothing tells."""
    end: Endpoint
    alias: str | None = None
    """From the hosts file."""

    @property
    def name(self) -> str:
        return self.alias or self.kind or self.end.address

    @property
    def label(self) -> str:
        return f"{self.kind} {self.alias or self.end.address}".lstrip()


def api_in(path: str | None) -> re.Match[str] | None:
    """The two halves of an API's name, as `nudm` and `sdm`."""
    return _API.search(path.partition("?")[0]) if path else None


def _is_for_scp(exchange: Exchange) -> bool:
    names = exchange.request.headers if exchange.request else ()
    return any(n.startswith(("3gpp-sbi-target-apiroot", "3gpp-sbi-discovery-")) for n in names)


def _lacks_headers(exchange: Exchange) -> bool:
    return exchange.request is not None and not exchange.request.headers_complete


def _forwards(outer: Exchange, inner: Exchange) -> bool:
    """Of two like requests. If the SCP's headers are lost, the addresses must show the relay."""
    relay, sender = outer.connection.server, inner.connection.client
    if relay == inner.connection.server:
        return False
    if _is_for_scp(outer):
        return True
    if sender == outer.connection.client or _query(outer) != _query(inner):
        return False
    if sender.address != outer.connection.client.address:
        return sender.address == relay.address
    # On loopback all clients share an address, so a notification to many looks like a relay.
    return sender.address == "127.0.0.1" and not _is_notification(inner)


class Parties:
    """What one exchange shows of an endpoint serves for the later ones that show nothing."""

    def __init__(self, hosts: Mapping[str, str]) -> None:
        self._hosts = hosts
        self._kinds: dict[Endpoint, str] = {}
        self._passing: dict[tuple[str, bytes], Exchange] = {}
        """The open requests that an SCP is to forward, or may be."""
        self._forwarded: set[Exchange] = set()
        self._scps: set[Endpoint] = set()
        self._of_scp: set[int] = set()
        """The connections that an SCP has opened. It keeps the user-agent of what it forwards."""

    def on_request(self, exchange: Exchange) -> None:
        """With `on_exchange`, this finds the second hops of other APIs."""
        likeness = _likeness(exchange)
        outer = self._passing.get(likeness)
        if outer is not None and _forwards(outer, exchange):
            self._forwarded.add(exchange)
            self._scps.add(outer.connection.server)
            if not _is_notification(exchange):
                self._of_scp.add(exchange.connection.id)
        elif _lacks_headers(exchange) and any(likeness):
            self._passing[likeness] = exchange
        if _is_for_scp(exchange):
            self._scps.add(exchange.connection.server)
            self._passing[likeness] = exchange

    def on_exchange(self, exchange: Exchange) -> bool:
        """Whether an SCP has forwarded it."""
        if self._passing and self._passing.get(_likeness(exchange)) is exchange:
            del self._passing[_likeness(exchange)]
        forwarded = exchange in self._forwarded
        self._forwarded.discard(exchange)
        return forwarded

    def of(self, exchange: Exchange) -> tuple[Party, Party]:
        """The client and the server."""
        leg, connection = exchange.tag, exchange.connection
        client, server = _of_leg(leg) if isinstance(leg, Leg) else _by_headers(exchange)
        if connection.id in self._of_scp:
            client = SCP
        if _is_for_scp(exchange) or (_lacks_headers(exchange) and connection.server in self._scps):
            server = SCP
        return self._party(client, connection.client), self._party(server, connection.server)

    def _party(self, kind: str, end: Endpoint) -> Party:
        if len(self._kinds) > _MOST_REMEMBERED:
            self._kinds.clear()
            self._scps.clear()
            self._of_scp.clear()
        if kind:
            self._kinds[end] = kind
        alias = self._hosts and (self._hosts.get(str(end)) or self._hosts.get(end.address))
        return Party(self._kinds.get(end, ""), end, alias or None)


def _of_leg(leg: Leg) -> tuple[str, str]:
    ends = (leg.service.consumer, "PCF")
    client, server = reversed(ends) if leg.type.callback else ends
    legs = leg.operation.legs if leg.operation else [leg]
    index = legs.index(leg)
    if index > 0:
        client = _between(legs[index - 1], leg) or client
    if index + 1 < len(legs):
        server = _between(leg, legs[index + 1]) or server
    return client, server


def _between(outer: Leg, inner: Leg) -> str:
    """Nothing is between two copies of one stream, taken on either side of a NAT."""
    if outer.to_proxy:
        return SCP
    one, other = outer.exchange, inner.exchange
    same_port = one.connection.client.port == other.connection.client.port
    is_copy = same_port or one.connection.server == other.connection.server
    return "" if is_copy and one.stream == other.stream else PROXY


def _by_headers(exchange: Exchange) -> tuple[str, str]:
    headers = exchange.request.headers if exchange.request else {}
    agent, api = _AGENT.match(headers.get("user-agent", "")), api_in(headers.get(":path"))
    client = agent[1] if agent else ""
    return client, api[1][1:].upper() if api and not _is_notification(exchange) else ""


def _is_notification(exchange: Exchange) -> bool:
    """Its path may name the sender's API, and it may go to many receivers at once."""
    headers = exchange.request.headers if exchange.request else {}
    last = headers.get(":path", "").partition("?")[0].rpartition("/")[2]
    return "3gpp-sbi-callback" in headers or "notif" in last.lower()


def _query(exchange: Exchange) -> set[str]:
    path = exchange.request.headers.get(":path", "") if exchange.request else ""
    return set(path.partition("?")[2].split("&"))


def _likeness(exchange: Exchange) -> tuple[str, bytes]:
    """An SCP may reorder the query."""
    request = exchange.request
    return (
        (request.headers.get(":path", "").partition("?")[0], request.body) if request else ("", b"")
    )
