"""The one place that opens connections, and so decides which hosts may be contacted."""

import ssl
from collections.abc import Sequence
from dataclasses import dataclass

from dissect.sbi.messages import Exchange
from replay.errors import ReplayError
from replay.flows import Flow, Request
from replay.http2.client import Client
from replay.http2.origin import Origin, Url, parse_url, path_of, split_api_root
from replay.http2.tap import Tap
from replay.http2.tls import client_context
from replay.nrf import Nrf
from replay.payloads import as_path, sendable

_REDIRECTS = ("307", "308")
_MOST_REDIRECTS = 3
_TARGET_API_ROOT = "3gpp-sbi-target-apiroot"
_MOST_CLIENTS = 512


@dataclass(frozen=True, slots=True)
class Access:
    """How peers are reached. Every host in it was named by the user."""

    timeout: float = 15.0
    tls: ssl.SSLContext | None = None
    """None verifies a peer against the system's authorities."""
    allowed_hosts: Sequence[str] = ()
    """Each is HOST or HOST:PORT."""
    scp: Url | None = None
    token: str | None = None
    nrf: Url | None = None
    instance_id: str | None = None


class Sender:
    def __init__(self, access: Access, tap: Tap, target: Origin | None, as_pcf: bool) -> None:
        self._access = access
        self._tap = tap
        self._target = target
        self._as_pcf = as_pcf
        self._tls = access.tls
        self._allowed = {host.lower() for host in access.allowed_hosts}
        self._clients: dict[tuple[Origin, str | None], Client] = {}
        self.nrf = None
        if access.nrf is not None:
            # With a tap of its own, since tokens must not reach a saved capture.
            client = self._new_client(access.nrf.origin, Tap(), None)
            self.nrf = Nrf(client, access.nrf.path, access.instance_id)

    def permits(self, origin: Origin) -> bool:
        if origin == self._target:
            return True
        if self._target is not None and (self._target.scheme, origin.scheme) == ("https", "http"):
            return False  # a token would travel in the clear
        host = origin.authority.rpartition(":")[0]
        return not self._allowed.isdisjoint((origin.host, host, origin.authority))

    def located(self, location: str, exchange: Exchange) -> Url | None:
        """Where to send what belongs to a Location. A foreign one keeps only its path.

        None if it names the collection or something above it, which must never get a DELETE.
        """
        base, location = _url_of(exchange), location.partition("#")[0]
        if base is None:
            return None
        url = parse_url(location)
        if url is None:
            # RFC 3986 5.2: a reference may also start at the authority, or at the last segment.
            path = path_of(location)  # an authority that cannot be parsed is a foreign one
            if path and not path.startswith("/"):
                path = f"{base.path.rpartition('/')[0]}/{path}"
            url = parse_url(f"{base.origin.scheme}:{location}") or Url(base.origin, path)
        if _folder(base.path).startswith(_folder(url.path)):
            return None
        return Url(url.origin if self.permits(url.origin) else base.origin, as_path(url.path))

    async def connect(self) -> str:
        """Reaches the first hop to the target, and gives the local address that did."""
        assert self._target is not None
        scp = self._access.scp
        return await self._client(scp.origin if scp else self._target, None).local_address()

    async def send(
        self, flow: Flow, request: Request, url: Url, body: bytes, caller: str | None = None
    ) -> Exchange:
        """A URL that is not permitted goes to the address `caller` instead of its own host."""
        headers = sendable(request)
        nf_type = "PCF" if self._as_pcf else flow.consumer or "AMF"
        # An SCP learns from this header who is asking (TS 29.500 5.2.2.2).
        if "user-agent" not in headers or (
            self._access.scp and not headers["user-agent"].startswith(nf_type)
        ):
            headers["user-agent"] = nf_type
        token = self._access.token
        if token is None and self.nrf is not None and not self._as_pcf:
            token = await self.nrf.token(nf_type, flow.service)
        for _ in range(_MOST_REDIRECTS + 1):
            client, path, routing = self._route(url, caller)
            exchange = await client.request(request.method, path, headers | routing, body, token)
            assert exchange.response is not None
            answer = exchange.response.headers
            onward = answer[":status"] in _REDIRECTS and parse_url(answer.get("location", ""))
            if not onward or not self.permits(onward.origin):
                break
            url = Url(onward.origin, as_path(onward.path))
        return exchange

    def _route(self, url: Url, caller: str | None) -> tuple[Client, str, dict[str, str]]:
        if not self.permits(url.origin):
            if caller is None:
                raise ReplayError(f"{url.origin} was not named on the command line")
            return self._client(url.origin, caller), url.path or "/", {}
        scp = self._access.scp
        if scp is None:
            return self._client(url.origin, None), url.path or "/", {}
        prefix, path = split_api_root(url.path)
        routing = {_TARGET_API_ROOT: f"{url.origin}{prefix}"}
        return self._client(scp.origin, None), scp.path + path, routing

    def _client(self, origin: Origin, address: str | None) -> Client:
        client = self._clients.get((origin, address))
        if client is None:
            if len(self._clients) >= _MOST_CLIENTS:
                self._clients.pop(next(iter(self._clients))).close()
            client = self._clients[origin, address] = self._new_client(origin, self._tap, address)
        return client

    def _new_client(self, origin: Origin, tap: Tap, address: str | None) -> Client:
        if origin.scheme != "https":
            return Client(origin, tap, self._access.timeout, None, address)
        self._tls = self._tls or client_context()
        return Client(origin, tap, self._access.timeout, self._tls, address)

    async def close(self) -> None:
        for client in self._clients.values():
            client.close()
        if self.nrf is not None:
            await self.nrf.close()


def _url_of(exchange: Exchange) -> Url | None:
    """Where a request went in the end, after any redirect and beyond any SCP."""
    assert exchange.request is not None
    headers = exchange.request.headers
    if _TARGET_API_ROOT in headers:
        return parse_url(headers[_TARGET_API_ROOT] + split_api_root(headers[":path"])[1])
    return parse_url(f"{headers[':scheme']}://{headers[':authority']}{headers[':path']}")


def _folder(path: str) -> str:
    """Without the deployment's prefix, which a Location need not share with its request."""
    return split_api_root(path.partition("?")[0])[1].rstrip("/") + "/"
