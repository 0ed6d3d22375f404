"""Over which access the UE is registered, as far as the AMF has said."""

from typing import Any, Final

from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import State
from npcftrace.lifecycle.transitions import AMENDMENTS
from npcftrace.lifecycle.values import dig
from npcftrace.rules.scene import Scene
from npcftrace.services.am.declaration import ACCESS_ATTRIBUTES, AM

_CELL_LOCATIONS: Final = ("nrLocation", "eutraLocation")


def _listed(facts: dict[str, Any], one: str) -> list[str]:
    """The plural attribute, when it is there, is the fuller one."""
    return [value for value in facts.get(one + "s") or [facts.get(one)] if value]


def _in_a_cell(body: dict[str, Any]) -> bool:
    return any(dig(body, ("userLoc", name)) for name in _CELL_LOCATIONS)


def access_types(body: dict[str, Any]) -> list[str]:
    """Empty when the body does not tell."""
    stated = _listed(body, "accessType")
    if stated:
        return stated
    if _in_a_cell(body) or any(r.startswith(("NR", "EUTRA")) for r in _listed(body, "ratType")):
        return ["3GPP_ACCESS"]
    return ["NON_3GPP_ACCESS"] if dig(body, ("userLoc", "n3gaLocation")) else []


def wireline_rat(scene: Scene) -> str | None:
    """The RAT type, if the UE is registered over wireline access and nothing else."""
    facts = scene.request
    if not scene.creating and facts.keys().isdisjoint(ACCESS_ATTRIBUTES):
        facts = scene.state.context
    rats = _listed(facts, "ratType")
    if not rats or not all(rat.startswith("WIRELINE") for rat in rats):
        return None
    return None if "3GPP_ACCESS" in access_types(facts) or _in_a_cell(scene.request) else rats[0]


def _forget_access(before: State, after: State, operation: Operation) -> None:
    """A cell in a report shows that the UE has 3GPP access now, whatever was said before."""
    request = operation.request
    if request is not None and operation.type.name == "update" and _in_a_cell(request.body):
        if any(rat.startswith("WIRELINE") for rat in _listed(after.context, "ratType")):
            after.context = {k: v for k, v in after.context.items() if k not in ACCESS_ATTRIBUTES}


AMENDMENTS[AM] = _forget_access
