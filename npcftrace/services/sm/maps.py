"""The maps of an SmPolicyDecision, and how rules refer from one to another."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Final

PCC_RULES: Final = "pccRules"
SESSION_RULES: Final = "sessRules"
RULE_MAPS: Final = (PCC_RULES, SESSION_RULES)
DATA_MAPS: Final = {
    "qosDecs": "qosId",
    "chgDecs": "chgId",
    "traffContDecs": "tcId",
    "umDecs": "umId",
    "qosMonDecs": "qmId",
    "conds": "condId",
}
"""What rules may refer to, with the attribute that repeats an entry's key."""
MAPS: Final = (*RULE_MAPS, *DATA_MAPS)

THRESHOLDS: Final = (
    "volumeThreshold", "volumeThresholdUplink", "volumeThresholdDownlink", "timeThreshold",
)  # fmt: skip

_TARGETS: Final = {
    "refQosData": "qosDecs",
    "refAltQosParams": "qosDecs",
    "refChgData": "chgDecs",
    "refChgN3gData": "chgDecs",
    "refTcData": "traffContDecs",
    "refUmData": "umDecs",
    "refUmN3gData": "umDecs",
    "refQosMon": "qosMonDecs",
    "refCondData": "conds",
}
_IN_SESSION_RULES: Final = ("refUmData", "refUmN3gData", "refCondData")
_ACTIVATION: Final = frozenset({"pccRuleId", "refCondData", "contVer", "packFiltAllPrec"})


def as_map(value: Any) -> dict[str, Any]:
    return value if type(value) is dict else {}


def instant(value: Any) -> float | None:
    """A DateTime in seconds, as the capture counts them."""
    try:
        time = datetime.fromisoformat(value.upper()) if type(value) is str else None
    except ValueError:
        return None
    return time.timestamp() if time and time.tzinfo else None


def references(rule: Any) -> Iterator[tuple[str, str, str]]:
    """Each reference of a rule: its pointer below the rule, the map and the key that it names."""
    for name, value in as_map(rule).items():
        target = _TARGETS.get(name)
        if target is None or ("sessRuleId" in rule and name not in _IN_SESSION_RULES):
            continue
        if type(value) is str:
            yield f"/{name}", target, value
        elif type(value) is list:
            yield from ((f"/{name}/{i}", target, k) for i, k in enumerate(value) if type(k) is str)


def is_predefined(rule: dict[str, Any]) -> bool:
    """The PCF only activates it; the SMF has its content."""
    return _ACTIVATION.issuperset(rule)


def has_predefined(rules: Any) -> bool:
    return any(type(rule) is dict and is_predefined(rule) for rule in as_map(rules).values())


def has_threshold(usage: Any) -> bool:
    return any(as_map(usage).get(name) for name in THRESHOLDS)


def provides(delta: dict[str, Any]) -> bool:
    """It adds or modifies an entry, and does not only remove."""
    return any(any(as_map(delta.get(kind)).values()) for kind in MAPS)
