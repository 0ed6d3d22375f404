"""PDU sessions by UE address, for session binding (TS 29.513 6.2)."""

from collections.abc import Hashable, Iterator
from socket import AF_INET, AF_INET6, inet_pton
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.identifiers import network_identifier, slice_name
from npcftrace.lifecycle.values import text_at

_ADDED: Final = (
    "ipv4Address", "ipv6AddressPrefix", "addIpv6AddrPrefixes", "multiIpv6Prefixes", "ueMac",
    "ipv4FrameRouteList", "ipv6FrameRouteList",
)  # fmt: skip
_RELEASED: Final = (
    "relIpv4Address", "relIpv6AddressPrefix", "addRelIpv6AddrPrefixes", "multiRelIpv6Prefixes",
    "relUeMac",
)  # fmt: skip
_SOUGHT: Final = ("ueIpv4", "ueIpv6", "ueMac")
_MOST_ADDRESSES: Final = 32
_MOST_SHARERS: Final = 16


class Scope(NamedTuple):
    """What must match beside the address, where both sides gave it."""

    dnn: str | None
    slice: str | None
    domain: str | None

    def admits(self, other: "Scope") -> bool:
        return all(a is None or b is None or a == b for a, b in zip(self, other, strict=True))


class _Session(NamedTuple):
    scope: Scope
    addresses: tuple[Hashable, ...]


class PduSessions:
    def __init__(self) -> None:
        self._sessions: dict[Lifecycle, _Session] = {}
        self._by_address: dict[Hashable, list[Lifecycle]] = {}
        self._prefix_lengths: set[int] = set()

    def note(self, lifecycle: Lifecycle, body: dict[str, Any]) -> None:
        """The PCF has accepted this create or update request of an SMF."""
        added, released = self._keys(body, _ADDED), self._keys(body, _RELEASED)
        former = self._sessions.get(lifecycle)
        if former is not None and not added and not released:
            return
        scope, addresses = former or (_scope(body), ())
        kept = [address for address in addresses if address not in released]
        self.remove(lifecycle)
        addresses = tuple(dict.fromkeys(kept + added))[-_MOST_ADDRESSES:]
        self._sessions[lifecycle] = _Session(scope, addresses)
        for address in addresses:
            sharers = self._by_address.setdefault(address, [])
            sharers.append(lifecycle)
            del sharers[:-_MOST_SHARERS]

    def remove(self, lifecycle: Lifecycle) -> None:
        session = self._sessions.pop(lifecycle, None)
        for address in session.addresses if session else ():
            sharers = self._by_address.get(address, [])
            if lifecycle in sharers:
                sharers.remove(lifecycle)
                if not sharers:
                    del self._by_address[address]

    def bind(self, request: dict[str, Any], app_session: Lifecycle) -> Lifecycle | None:
        """The SM association that an AF's `ascReqData` means, unless several could be."""
        scope, supi = _scope(request), text_at(request, ("supi",))
        for address in self._sought(request):
            found = [
                each
                for each in self._by_address.get(address, ())
                if self._sessions[each].scope.admits(scope)
                and (supi is None or each.supi in (None, supi))
            ]
            found = [each for each in found if each.hosts & app_session.hosts] or found
            if found:
                # In one scope an address has one holder, so the earlier ones are stale.
                kinds = {(self._sessions[each].scope, each.pcf) for each in found}
                return found[-1] if len(kinds) == 1 else None
        return None

    def _keys(self, body: dict[str, Any], names: tuple[str, ...]) -> list[Hashable]:
        keys: list[Hashable] = []
        for text in _texts(body, names):
            address, slash, digits = text.partition("/")
            if not slash:
                keys.append(text.lower())
            elif digits.isascii() and digits.isdecimal() and len(digits) < 4:
                # Some SMFs send the UE's whole address as a /128, but the UE owns the /64.
                length = min(int(digits), 64)
                self._prefix_lengths.add(length)
                keys.append(_prefix(address, length) or text)
        return keys

    def _sought(self, request: dict[str, Any]) -> Iterator[Hashable]:
        for text in _texts(request, _SOUGHT):
            yield text.lower()
            for length in sorted(self._prefix_lengths, reverse=True):
                yield _prefix(text, length)


def _scope(body: dict[str, Any]) -> Scope:
    dnn = text_at(body, ("dnn",))
    network = network_identifier(dnn) if dnn else None
    return Scope(network, slice_name(body.get("sliceInfo")), text_at(body, ("ipDomain",)))


def _texts(body: dict[str, Any], names: tuple[str, ...]) -> list[str]:
    values = [body[name] for name in names if name in body]
    items = [item for value in values for item in (value if type(value) is list else [value])]
    return [item for item in items if type(item) is str and item]


def _prefix(address: str, length: int) -> tuple[int, int, int] | None:
    try:
        packed = inet_pton(AF_INET6 if ":" in address else AF_INET, address)
    except (OSError, ValueError):
        return None
    return len(packed), length, int.from_bytes(packed) >> max(8 * len(packed) - length, 0)
