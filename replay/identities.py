"""Finds what identifies a UE in flows, and renames it wherever it stands."""

import re
from collections.abc import Callable, Iterable, Iterator
from ipaddress import IPv6Address
from typing import Any, Final

from msgspec import structs

from replay.flows import Flow, Payload, payloads
from replay.pointers import leaves, rebuilt

SUBSCRIBER_ATTRIBUTES: Final = frozenset({"supi", "supis", "gpsi", "gpsis", "pei"})
ADDRESS_ATTRIBUTES: Final = frozenset(
    {
        "addIpv6AddrPrefixes",
        "addRelIpv6AddrPrefixes",
        "dsttAddr",
        "ipv4AddrList",
        "ipv4Address",
        "ipv4FrameRouteList",
        "ipv6AddressPrefix",
        "ipv6FrameRouteList",
        "ipv6PrefixList",
        "macAddr",
        "multiIpv6Prefixes",
        "multiRelIpv6Prefixes",
        "relIpv4Address",
        "relIpv6AddressPrefix",
        "relUeMac",
        "ueIpv4",
        "ueIpv4Addr",
        "ueIpv6",
        "ueIpv6Addr",
        "ueIpv6AddrPrefix",
        "ueMac",
    }
)

# The forms that an identity takes. A *word* is any other, such as the user part of an NAI.
DIGITS: Final = "digits"
IPV4: Final = "ipv4"
IPV6: Final = "ipv6"
MAC: Final = "mac"
WORD: Final = "word"

_HEX = "[0-9a-fA-F]"
_TOKEN = re.compile(
    rf"(?P<mac>(?<![0-9A-Za-z]){_HEX}{{2}}(?:-{_HEX}{{2}}){{5}}(?!{_HEX}))"
    r"|(?P<ipv4>(?<![0-9])(?:[0-9]{1,3}\.){3}[0-9]{1,3}(?![0-9]))"
    rf"|(?P<ipv6>(?<![0-9a-fA-F:]){_HEX}{{1,4}}(?::{_HEX}{{0,4}}){{2,7}}(?<!{_HEX}:)"
    rf"|(?<![0-9A-Za-z:]):(?::{_HEX}{{1,4}}+){{1,7}}+(?!\.[0-9]))"  # but not ::ffff:192.0.2.1
    r"|(?P<digits>(?<![0-9])[0-9]{5,}+(?! [KMGT]?bps))"
)
_LABEL = re.compile(r"^(imsi|msisdn|imeisv|imei|nai|extid|gci|gli|mac|eui|sips?|tel)[-:]\+?")
# So many digits are no accident, even in the middle of a longer number.
UNMISTAKABLE: Final = 11
_LONGEST_NUMBER = 16
_SHORTEST_WORD = 5
_LOW_HALF = (1 << 64) - 1

Identity = tuple[str, str]
"""A form and a value. An IPv6 address is known by its /64 prefix."""


def subscriber_identity(text: str) -> Identity | None:
    """The part of a SUPI, GPSI or PEI that is the subscriber's own."""
    whole = _LABEL.sub("", text).removesuffix("-untrusted")
    core = whole.partition("@")[0]
    if (token := _TOKEN.fullmatch(core)) and (identity := _identity(token)):
        return identity
    # A few letters alone would be found all over the flow.
    words = (word for word in (core, whole, text) if len(word) >= _SHORTEST_WORD)
    return next(((WORD, word) for word in words), None)


def addresses_in(text: str) -> Iterator[Identity]:
    for token in _TOKEN.finditer(text):
        identity = None if token.lastgroup == DIGITS else _identity(token)
        if identity is not None and identity[1] not in ("0.0.0.0", "::"):
            yield identity


def _identity(token: re.Match[str]) -> Identity | None:
    form = str(token.lastgroup)
    if form != IPV6:
        return form, token[0].lower()
    try:
        return IPV6, str(IPv6Address(int(IPv6Address(token[0])) & ~_LOW_HALF))
    except ValueError:  # a time of day, for one
        return None


def identities_in(body: Any) -> Iterator[tuple[str, Identity]]:
    """Each identity, with the name of the attribute that holds it."""
    for name, value in leaves(body):
        if not isinstance(value, str):
            continue
        if name in SUBSCRIBER_ATTRIBUTES:
            if identity := subscriber_identity(value):
                yield name, identity
        elif name in ADDRESS_ATTRIBUTES:
            yield from ((name, identity) for identity in addresses_in(value))


def identities_of(flows: Iterable[Flow]) -> dict[Identity, None]:
    """In the order of their first appearance."""
    return {
        identity: None
        for flow in flows
        for payload in payloads(flow)
        for _, identity in identities_in(payload.body)
    }


class Renaming:
    """Replaces identities inside any text: ids, URIs, headers, flow descriptions."""

    def __init__(
        self, names: dict[Identity, str], interface_id: Callable[[int], int] | None = None
    ) -> None:
        """`interface_id` changes the low half of an IPv6 address whose prefix is replaced."""
        self._names = names
        self._interface_id = interface_id
        words = sorted((value for form, value in names if form == WORD), key=len, reverse=True)
        choice = "|".join(map(re.escape, words))
        self._words = re.compile(rf"(?<![A-Za-z0-9])({choice})(?![A-Za-z0-9])") if words else None

    def __call__(self, text: str) -> str:
        if self._words is None:
            return _TOKEN.sub(self._token, text)
        # The words are at the odd places. What replaces one is not looked at again.
        return "".join(
            self._names[WORD, part] if index % 2 else _TOKEN.sub(self._token, part)
            for index, part in enumerate(self._words.split(text))
        )

    def _token(self, token: re.Match[str]) -> str:
        identity = _identity(token)
        new = self._names.get(identity) if identity else None
        if new is None:
            return self._within_number(token[0]) if token.lastgroup == DIGITS else token[0]
        if token.lastgroup != IPV6:
            return new
        low = int(IPv6Address(token[0])) & _LOW_HALF
        if low and self._interface_id:
            low = self._interface_id(low)
        return str(IPv6Address(new) + low)

    def _within_number(self, digits: str) -> str:
        """Some PCFs make an id by appending a counter to the IMSI."""
        for length in range(min(len(digits) - 1, _LONGEST_NUMBER), UNMISTAKABLE - 1, -1):
            for start in range(len(digits) - length + 1):
                if new := self._names.get((DIGITS, digits[start : start + length])):
                    return digits[:start] + new + digits[start + length :]
        return digits


def renamed(flow: Flow, rename: Callable[[str], str]) -> Flow:
    """A copy of a flow, with all its recorded text passed through a function."""

    def payload(old: Any) -> Any:
        changes: dict[str, Any] = {
            "headers": {name: rename(value) for name, value in old.headers.items()},
            "body": rebuilt(
                old.body,
                lambda _, value: rename(value) if isinstance(value, str) else value,
                lambda _, key: rename(key),
            ),
        }
        for name in ("text", "path"):
            if isinstance(value := getattr(old, name, None), str):
                changes[name] = rename(value)
        return structs.replace(old, **changes)

    return structs.replace(
        with_payloads(flow, payload),
        ue=flow.ue and rename(flow.ue),
        id=flow.id and rename(flow.id),
        findings=[
            structs.replace(found, pointer=found.pointer and rename(found.pointer))
            for found in flow.findings
        ],
    )


def with_payloads(flow: Flow, change: Callable[[Payload], Any]) -> Flow:
    steps = [
        structs.replace(step, request=change(step.request), response=change(step.response))
        for step in flow.steps
    ]
    return structs.replace(flow, steps=steps, release=flow.release and change(flow.release))
