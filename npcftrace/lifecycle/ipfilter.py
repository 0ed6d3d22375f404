"""Packet filters in the IPFilterRule notation of RFC 6733 4.3.1."""

import re
from ipaddress import IPv6Address
from typing import Final, NamedTuple

from npcftrace.lifecycle.values import quote

_SIDE: Final = r"((?:! ?)?[^ !]+)(?: (\d[\d,-]*))?"
_RULE: Final = re.compile(rf"(permit|deny) (in|out) (\w+) from {_SIDE} to {_SIDE}(?: (.*))?")
_OCTET: Final = r"(?:25[0-5]|2[0-4]\d|[01]?\d?\d)"
_IPV4: Final = re.compile(rf"(?:{_OCTET}\.){{3}}{_OCTET}(?:/(?:3[0-2]|[012]?\d))?", re.ASCII)
_PREFIX_LENGTH: Final = re.compile(r"12[0-8]|1[01]\d|0?\d?\d", re.ASCII)
_PORTS: Final = re.compile(r"\d{1,5}(?:-\d{1,5})?", re.ASCII)
_PROTOCOL: Final = re.compile(rf"{_OCTET}|[A-Za-z]\w*", re.ASCII)


class FilterError(ValueError):
    """The message ends a sentence that starts with the filter: `has the bad port "70000"`."""


class IpFilter(NamedTuple):
    action: str
    direction: str
    """`in` is uplink and `out` is downlink."""
    protocol: str
    """A number, `ip` for any, or a name such as `udp`, which is usual although not in the RFC."""
    source: str
    """An address with an optional prefix length, `any` or `assigned`; `!` in front inverts it."""
    source_ports: str
    destination: str
    destination_ports: str
    options: str


def parse_filter(text: str) -> IpFilter:
    match = _RULE.fullmatch(" ".join(text.split()))
    if match is None:
        raise FilterError('is not like "permit in|out PROTO from ADDR [PORT] to ADDR [PORT]"')
    rule = IpFilter(*match.groups(""))
    if not _PROTOCOL.fullmatch(rule.protocol):
        raise FilterError(f"has the bad protocol {quote(rule.protocol)}")
    for address in (rule.source, rule.destination):
        if not _is_address(address.lstrip("! ")):
            raise FilterError(f"has the bad address {quote(address)}")
    for ports in (rule.source_ports, rule.destination_ports):
        if ports and not all(map(_is_port_range, ports.split(","))):
            raise FilterError(f"has the bad port {quote(ports)}")
    return rule


def _is_address(text: str) -> bool:
    if text in ("any", "assigned") or _IPV4.fullmatch(text):
        return True
    address, slash, length = text.partition("/")
    try:
        IPv6Address(address)
    except ValueError:
        return False
    return not slash or bool(_PREFIX_LENGTH.fullmatch(length))


def _is_port_range(text: str) -> bool:
    return bool(_PORTS.fullmatch(text)) and max(map(int, text.split("-"))) < 65536
