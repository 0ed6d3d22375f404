"""Names for network functions. An address alone is none: on loopback, all have the same."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Final

from dissect.sbi.messages import Endpoint
from npcftrace.lifecycle.operation import Leg

_LONGEST_AGENT: Final = 60


class Peers:
    def __init__(self, hosts: Mapping[str, str]) -> None:
        self._hosts = hosts

    def client(self, leg: Leg, role: str) -> str:
        agent = leg.request.header("user-agent") if leg.request else None
        return self._name(leg, role, leg.exchange.connection.client, agent)

    def server(self, leg: Leg, role: str) -> str:
        return self._name(leg, role, leg.exchange.connection.server, None)

    def _name(self, leg: Leg, role: str, end: Endpoint, agent: str | None) -> str:
        kind = leg.service.name_of(role)
        host = end.address
        if self._hosts:
            host = self._hosts.get(str(end)) or self._hosts.get(host, host)
        return _label(kind, host, agent)


@lru_cache(maxsize=4096)
def _label(kind: str, host: str, agent: str | None) -> str:
    return f"{kind} {host}" + (f" ({agent[:_LONGEST_AGENT]})" if agent and agent != kind else "")
