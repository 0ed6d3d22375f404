"""When two spellings of a value mean the same (the types of TS 29.571)."""

import re
from collections.abc import Callable
from decimal import Decimal
from ipaddress import IPv6Interface

_DATE_TIME = re.compile(r"\d{4}-\d\d-\d\d[Tt]\d\d:\d\d:\d\d(\.\d+)?([Zz]|[+-]\d\d:\d\d)")
_UUID = re.compile(r"[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}")
_BIT_RATE = re.compile(r"([0-9]+(?:\.[0-9]+)?) ([KMGT]?)bps")
_HEX = re.compile(r"[0-9a-fA-F]*")
_POWERS = {"": 0, "K": 3, "M": 6, "G": 9, "T": 12}

_FEATURES = frozenset({"suppFeat", "supportedFeatures"})
_CASELESS = frozenset(
    {"sd", "tac", "tacs", "nrCellId", "eutraCellId", "gNBValue", "amfId", "nid", "dnn", "ueMac"}
)
ORDERED = frozenset({"altSerReqs", "altSerReqsData", "refAltQosParams", "pointList"})
"""The arrays whose order has a meaning. Every other array is a set."""


def same_meaning(name: str, recorded: str, live: str) -> bool:
    if name in _FEATURES:
        return _equal_as(_features, recorded, live)
    if name in _CASELESS:
        return recorded.lower() == live.lower()
    if any(form.fullmatch(recorded) and form.fullmatch(live) for form in (_DATE_TIME, _UUID)):
        return True
    return _equal_as(_bits_per_second, recorded, live) or _equal_as(_ipv6, recorded, live)


def _equal_as(parse: Callable[[str], object], recorded: str, live: str) -> bool:
    value = parse(recorded)
    return value is not None and value == parse(live)


def _features(text: str) -> int | None:
    return int(text or "0", 16) if _HEX.fullmatch(text) else None


def _bits_per_second(text: str) -> Decimal | None:
    found = _BIT_RATE.fullmatch(text)
    return Decimal(f"{found[1]}e{_POWERS[found[2]]}") if found else None


def _ipv6(text: str) -> IPv6Interface | None:
    try:
        return IPv6Interface(text) if text.count(":") > 1 else None
    except ValueError:
        return None
