"""Over which access the UE is registered, as far as the AMF has said."""

from typing import Any, Final

from npcftrace.lifecycle.values import dig, holds_any
from npcftrace.rules.scene import Scene

ACCESS_ATTRIBUTES: Final = ("accessType", "accessTypes", "ratType", "ratTypes")
_PLURALS: Final = {"accessType": "accessTypes", "ratType": "ratTypes"}
_CELL_LOCATIONS: Final = ("nrLocation", "eutraLocation")


def values_of(facts: dict[str, Any], one: str) -> list[str]:
    """The plural attribute, when it is there, is the fuller one."""
    values: list[Any] = facts.get(_PLURALS[one]) or [facts.get(one)]
    return [value for value in values if value]


def in_a_cell(body: dict[str, Any]) -> bool:
    return any(dig(body, ("userLoc", name)) for name in _CELL_LOCATIONS)


def access_types(body: dict[str, Any]) -> list[str]:
    """Empty when the body does not tell."""
    stated = values_of(body, "accessType")
    if stated:
        return stated
    if in_a_cell(body) or any(r.startswith(("NR", "EUTRA")) for r in values_of(body, "ratType")):
        return ["3GPP_ACCESS"]
    return ["NON_3GPP_ACCESS"] if dig(body, ("userLoc", "n3gaLocation")) else []


def names_wireline(facts: dict[str, Any]) -> bool:
    several = facts.get("ratTypes")
    if several:
        return any(isinstance(rat, str) and rat.startswith("WIRELINE") for rat in several)
    rat = facts.get("ratType")
    return isinstance(rat, str) and rat.startswith("WIRELINE")


def wireline_rat(scene: Scene) -> str | None:
    """The RAT type, if the UE is registered over wireline access and nothing else."""
    facts = scene.request
    if not scene.creating and not holds_any(facts, ACCESS_ATTRIBUTES):
        facts = scene.state.context
    if not names_wireline(facts):
        return None
    rats = values_of(facts, "ratType")
    if not all(rat.startswith("WIRELINE") for rat in rats):
        return None
    return None if "3GPP_ACCESS" in access_types(facts) or in_a_cell(scene.request) else rats[0]
