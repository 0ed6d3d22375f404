"""Replaces identities and locations with pseudonyms, and proves that none is left.

Pseudonyms are counted out in the order of first appearance. They are not computed from what they
replace, so there is no key to keep and nothing to reverse.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from ipaddress import IPv4Address, IPv6Address
from itertools import count
from typing import Any

from msgspec import UNSET, structs

from replay import flowfile
from replay.errors import ReplayError
from replay.flows import PCF, Flow, Payload, payloads
from replay.identities import (
    ADDRESS_ATTRIBUTES,
    DIGITS,
    IPV4,
    IPV6,
    MAC,
    SUBSCRIBER_ATTRIBUTES,
    UNMISTAKABLE,
    Identity,
    Renaming,
    addresses_in,
    identities_of,
    renamed,
    subscriber_identity,
    with_payloads,
)
from replay.places import Places
from replay.pointers import leaves, rebuilt

# The far end of a call is a subscriber too.
_OTHER_PARTIES = frozenset(
    {"callingPartyAddrs", "calledPartyAddr", "requestPartyAddrs", "calledAssertIds"}
)
_WITH_ADDRESSES = frozenset({"fDesc", "fDescs", "packFiltCont", "codecs"})
_ADDRESSES = ADDRESS_ATTRIBUTES | {
    "bssId",
    "sourceMacAddr",
    "destMacAddr",
    "srcMacAddrEnd",
    "destMacAddrEnd",
}
# A device behind the UE. Elsewhere, the names inside this attribute hold a server's address.
_DEVICE_ADDRESS = "n3gDevAddr"
_DEVICE_ID = "n3gDevId"
# A problem's prose may quote a cell or an address in any spelling, and is never compared.
_PROSE = frozenset({"title", "detail", "reason"})
_NO_ADDRESS = re.compile(r"[0.:-]*(/[0-9]+)?")
_LABELLED = re.compile(
    r"(?:imsi|msisdn|imeisv|imei)-[0-9]{5,16}|(?:nai|extid)-[^@/\s;]+@[A-Za-z0-9.-]*[A-Za-z0-9]"
    r"|(?<=imp[iu]-)[^;\s]+"
    r"|(?<=suci-0-)[0-9]{3}-[0-9]{2,3}-[0-9]{1,4}-0-0-([0-9]{5,})"
)
_PLMN_DIGITS = 5
_REMOVED = "removed by --anonymize"


def anonymized(flows: list[Flow]) -> bytes:
    """The text of a flow file that was read again and found to hold none of the originals."""
    flows = [with_payloads(flow, _readable) for flow in flows]
    names = _pseudonyms(flows)
    interface_ids: dict[int, int] = defaultdict(count(1).__next__)
    rename = Renaming(names, interface_ids.__getitem__)
    places = Places(flows)
    content = flowfile.render(
        [with_payloads(renamed(flow, rename), places.hidden) for flow in flows]
    )
    _prove(flowfile.parse(content.decode()), names, places)
    return content


def _readable(payload: Payload) -> Payload:
    """Nothing can be proved of prose, of other text than JSON, or of an identity as a number."""
    if payload.text is not UNSET or payload.base64 is not UNSET:
        return structs.replace(payload, text=_REMOVED, base64=UNSET)

    def leaf(name: str, value: Any) -> Any:
        if name in _PROSE and isinstance(value, str):
            return _REMOVED
        return 0 if name in SUBSCRIBER_ATTRIBUTES and type(value) in (int, float) else value

    return structs.replace(payload, body=rebuilt(payload.body, leaf))


def _texts(flows: list[Flow]) -> list[str]:
    found: dict[str, str] = {}
    for flow in flows:
        renamed(flow, lambda text: found.setdefault(text, text))
    return list(found)


def _values(flows: list[Flow]) -> Iterator[tuple[str, Any]]:
    for flow in flows:
        for payload in payloads(flow):
            yield from leaves(payload.body)


def _device_addresses(value: Any, within: bool = False) -> Iterator[Identity]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _device_addresses(item, within or name == _DEVICE_ADDRESS)
    elif isinstance(value, list):
        for item in value:
            yield from _device_addresses(item, within)
    elif within and isinstance(value, str):
        yield from addresses_in(value)


def _originals(flows: list[Flow], texts: list[str]) -> dict[Identity, None]:
    found: list[Identity | None] = [*identities_of(flows)]
    found += [subscriber_identity(flow.ue) for flow in flows if flow.ue]
    found += _device_addresses([payload.body for flow in flows for payload in payloads(flow)])
    for name, value in _values(flows):
        if isinstance(value, str) and (name in _OTHER_PARTIES or name == _DEVICE_ID):
            found.append(subscriber_identity(value.partition(";")[0]))
        elif isinstance(value, str) and name in _WITH_ADDRESSES:
            found += addresses_in(value)
        elif isinstance(value, str) and name in _ADDRESSES and not _NO_ADDRESS.fullmatch(value):
            # One that is misspelled, such as a MAC address with colons, still tells who it is.
            found += list(addresses_in(value)) or [subscriber_identity(value.partition("/")[0])]
    # A rule that is pushed later comes from an AF, even if its app session is not in the file.
    pushed = (step.request.body for flow in flows for step in flow.steps if step.sender == PCF)
    for name, value in leaves(list(pushed)):
        if name == "flowDescription" and isinstance(value, str):
            found += addresses_in(value)
    for text in texts:
        found += [subscriber_identity(hit[1] or hit[0]) for hit in _LABELLED.finditer(text)]
    return {identity: None for identity in found if identity}


def _pseudonyms(flows: list[Flow]) -> dict[Identity, str]:
    texts = _texts(flows)
    originals = _originals(flows, texts)
    imsis = {digits for text in texts for digits in re.findall(r"imsi-([0-9]{12,15})", text)}
    taken = {*originals, *((DIGITS, imsi[_PLMN_DIGITS:]) for imsi in imsis)}
    taken.update(address for text in texts for address in addresses_in(text))
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))
    names: dict[Identity, str] = {}
    for form, old in originals:
        is_imsi = form == DIGITS and old in imsis
        for number in numbers[form]:
            # The sixth digit of an IMSI may still belong to the network's code.
            new = _pseudonym(form, old, number, _PLMN_DIGITS + 1 if is_imsi else 0)
            if (form, new) not in taken and (form, new[_PLMN_DIGITS:]) not in taken:
                break
        names[form, old] = new
        if is_imsi:
            names.setdefault((DIGITS, old[_PLMN_DIGITS:]), new[_PLMN_DIGITS:])
    return names


def _pseudonym(form: str, old: str, number: int, kept: int) -> str:
    if form == DIGITS:
        return f"{old[:kept]}9{number:0{len(old) - kept - 1}d}"
    if form == IPV4:
        return str(IPv4Address("100.64.0.0") + number)
    if form == IPV6:
        return str(IPv6Address("fd00::") + (number << 80))
    if form == MAC:
        return ((2 << 40) + number).to_bytes(6).hex("-")
    return f"anonymous{number}{''.join(old.partition('@')[1:])}"


def _prove(flows: list[Flow], names: dict[Identity, str], places: Places) -> None:
    strike = Renaming(dict.fromkeys(names, "1::"))
    # A plain search too, so that a gap in how text is split cannot hide from its own check.
    long = {old for form, old in names if form in (DIGITS, MAC) and len(old) >= UNMISTAKABLE}
    lengths = {len(old) for old in long}

    @cache
    def tells(text: str) -> bool:
        pieces = (text[at : at + n].lower() for n in lengths for at in range(len(text) - n + 1))
        return strike(text) != text or not long.isdisjoint(pieces)

    for flow in flows:
        if any(map(tells, (flow.key, *_texts([flow])))) or places.left_in(flow):
            raise ReplayError(
                f"an identity or a location is left in flow {flow.key}, so nothing was written"
            )
