"""Where the text of TS 29.514 has the AF send what its Annex A does not admit."""

from collections.abc import Iterator

from npcftrace.lifecycle.values import tokens_of, walk
from npcftrace.rules.conflicts import TEXT_AND_ANNEX_DIFFER
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.declaration import CONTEXT, MEDIA, PA
from npcftrace.services.pa.pieces import PROVISIONS

_NULL_IN_TEXT = {"sipForkInd": "B.3.2", "periodUl": "4.2.3.41", "periodDl": "4.2.3.41"}


def _conflict(seen: str, pointer: str, clause: str) -> Fault:
    message = (
        f"The AF {seen}, as clause {clause} says. Annex A rules that out, so a PCF may refuse."
    )
    return Fault(message, pointer, clause, explains=(pointer,))


@TEXT_AND_ANNEX_DIFFER.check("update.request", service=PA)
def _null_by_the_text(scene: Scene) -> Iterator[Fault]:
    for problem in scene.part.problems:
        name = tokens_of(problem.pointer)[-1] if problem.kind == "null" else ""
        if name in _NULL_IN_TEXT:
            yield _conflict(f"sets {name} to null", problem.pointer, _NULL_IN_TEXT[name])


@TEXT_AND_ANNEX_DIFFER.check(
    "pcscf-restoration.request", service=PA, having=("supi",), lacking=("ueIpv4", "ueIpv6")
)
def _restoration_without_address(scene: Scene) -> Iterator[Fault]:
    if "dnn" in scene.body:
        yield _conflict("names the UE by supi and dnn, with no address", "", "4.2.2.27")


@TEXT_AND_ANNEX_DIFFER.check(*PROVISIONS, service=PA, when=lambda scene: scene.part.problems)
def _periods_in_microseconds(scene: Scene) -> Iterator[Fault]:
    for container in ("tscaiInputUl", "tscaiInputDl"):
        path = (CONTEXT, MEDIA, "*", container, "periodicityRange")
        for pointer, periods in walk(scene.body, path):
            if periods and periods.keys() == {"addPeriodicVals"}:
                yield _conflict("gives its periods in addPeriodicVals alone", pointer, "5.6.2.48")
