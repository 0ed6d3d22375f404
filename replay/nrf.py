"""What replay asks of an NRF: access tokens (TS 29.510 5.4), and registration (5.2.2)."""

import asyncio
import math
import re
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlencode

from replay.errors import ReplayError
from replay.http2.client import Client, NoAnswer
from replay.http2.origin import Origin
from replay.payloads import decode, encode
from replay.pointers import value_at

TOKEN_FORM = re.compile(r"[!-~]+")
_RENEW_EARLY = 0.9
_DEFAULT_HEARTBEAT = 10


class Nrf:
    def __init__(self, client: Client, prefix: str, instance_id: str | None = None) -> None:
        self._client = client
        self._prefix = prefix.rstrip("/")
        self._instance_id = instance_id or str(uuid.uuid4())
        self._instance = f"/nnrf-nfm/v1/nf-instances/{self._instance_id}"
        self._tokens: dict[tuple[str, str], tuple[str, float]] = {}
        self._asking = asyncio.Lock()
        self._heartbeat: asyncio.Task[None] | None = None

    async def _call(
        self, nf_type: str, method: str, path: str, media_type: str | None = None, body: bytes = b""
    ) -> tuple[int, Any]:
        headers = {"user-agent": nf_type} | ({"content-type": media_type} if media_type else {})
        try:
            exchange = await self._client.request(method, self._prefix + path, headers, body)
        except NoAnswer as error:
            raise ReplayError(f"the NRF at {self._client.origin} gave no answer: {error}") from None
        assert exchange.response is not None
        return int(exchange.response.headers[":status"]), decode(exchange.response.body)

    async def token(self, nf_type: str, service: str) -> str:
        """By the client credentials grant. A token is kept until it is about to expire."""
        async with self._asking:
            clock = asyncio.get_running_loop().time
            token, expiry = self._tokens.get((nf_type, service), ("", 0.0))
            if not token or clock() >= expiry:
                token, lifetime = await self._ask_for_token(nf_type, service)
                self._tokens[nf_type, service] = (token, clock() + lifetime * _RENEW_EARLY)
            return token

    async def _ask_for_token(self, nf_type: str, service: str) -> tuple[str, float]:
        form = {
            "grant_type": "client_credentials",
            "nfInstanceId": self._instance_id,
            "nfType": nf_type,
            "targetNfType": "PCF",
            "scope": service,
        }
        media_type, body = "application/x-www-form-urlencoded", urlencode(form).encode()
        status, answer = await self._call(nf_type, "POST", "/oauth2/token", media_type, body)
        token = value_at(answer, "/access_token")
        if status != 200 or not isinstance(token, str) or not TOKEN_FORM.fullmatch(token):
            raise ReplayError(f"the NRF gave no token for {service}: {_refusal(status, answer)}")
        return token, _seconds(answer, "/expires_in", math.inf)

    async def register(
        self, address: Origin, services: Iterable[str], on_problem: Callable[[str], None]
    ) -> None:
        """As a PCF, with heartbeats until `close`."""
        profile = encode(_profile(self._instance_id, address, services))
        period = await self._put(profile)
        self._heartbeat = asyncio.create_task(self._beat(profile, period, on_problem))

    async def _put(self, profile: bytes) -> float:
        status, answer = await self._call("PCF", "PUT", self._instance, "application/json", profile)
        if status not in (200, 201):
            raise ReplayError(f"the NRF refused the registration: {_refusal(status, answer)}")
        return _seconds(answer, "/heartBeatTimer", _DEFAULT_HEARTBEAT)

    async def _beat(self, profile: bytes, period: float, on_problem: Callable[[str], None]) -> None:
        patch = encode([{"op": "replace", "path": "/nfStatus", "value": "REGISTERED"}])
        while True:
            await asyncio.sleep(period * _RENEW_EARLY)
            try:
                media_type = "application/json-patch+json"
                status, _ = await self._call("PCF", "PATCH", self._instance, media_type, patch)
                if status == 404:  # the NRF has restarted
                    period = await self._put(profile)
            except ReplayError as error:
                on_problem(str(error))

    async def close(self) -> None:
        if self._heartbeat is not None:
            self._heartbeat.cancel()
            with suppress(ReplayError):  # without heartbeats the registration lapses anyway
                await self._call("PCF", "DELETE", self._instance)
        self._client.close()


def _seconds(answer: Any, pointer: str, default: float) -> float:
    value = value_at(answer, pointer)
    return value if type(value) is int and 0 < value < 1 << 32 else default


def _refusal(status: int, answer: Any) -> str:
    reasons = [value_at(answer, pointer) for pointer in ("/error", "/cause", "/title")]
    return " ".join([f"status {status}", *(repr(r[:100]) for r in reasons if isinstance(r, str))])


def _profile(instance_id: str, address: Origin, services: Iterable[str]) -> dict[str, Any]:
    end_point: dict[str, Any] = {"port": address.port}
    try:
        family = f"ipv{ip_address(address.host).version}Address"
        where: dict[str, Any] = {f"{family}es": [address.host]}
        end_point[family] = address.host
    except ValueError:
        where = {"fqdn": address.host}
    offered = [
        {
            "serviceInstanceId": name,
            "serviceName": name,
            "versions": [{"apiVersionInUri": "v1", "apiFullVersion": "1.0.0"}],
            "scheme": address.scheme,
            "nfServiceStatus": "REGISTERED",
            "ipEndPoints": [end_point],
        }
        for name in services
    ]
    identity = {"nfInstanceId": instance_id, "nfType": "PCF", "nfStatus": "REGISTERED"}
    return {**identity, **where, "nfServices": offered}
