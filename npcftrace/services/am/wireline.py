"""Annex B: what does not apply to a residential gateway on wireline access alone."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.records import ERROR, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import armed, reported
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.access import wireline_rat
from npcftrace.services.association.attributes import gateway_rows
from npcftrace.services.association.declaration import DELTAS

# Clause B.3.4.2. Renegotiation is about the AMF, whatever the access.
_TRIGGERS: Final = (
    "SERV_AREA_CH",
    "ALLOWED_NSSAI_CH",
    "ACCESS_TYPE_CH",
    "SMF_SELECT_CH",
    "FEAT_RENEG",
)
_FORBIDDEN_REPORTS: Final = ("LOC_CH", "PRA_CH", "RFSP_CH")
_RADIO_POLICY: Final = ("rfsp", "ueAmbr", "servAreaRes")

NOT_FOR_WIRELINE = Rule(
    "not-for-wireline",
    ERROR,
    "trigger",
    "TS 29.507 B.3.4.2",
    """
    A trigger or a policy for radio access is used for a gateway on wireline access.

    Location, presence, RFSP, UE-AMBR and tracking-area restrictions do not apply there. After the
    create this is a warning unless ACCESS_TYPE_CH is armed, because the gateway may have added
    3GPP access without the PCF being told.
    """,
)


def _severity(scene: Scene) -> str | None:
    told = scene.creating or "ACCESS_TYPE_CH" in (scene.state.get("triggers") or ())
    return None if told else WARNING


def _may_be_armed(scene: Scene, name: str) -> bool:
    """A list may keep a trigger from a time with 3GPP access, for when that returns."""
    in_force = None if scene.creating else scene.state.get("triggers")
    return in_force is UNKNOWN or name in (in_force or ())


@NOT_FOR_WIRELINE.check(
    "create.answer", *DELTAS.split(), service=AM, having=("triggers",), when=wireline_rat
)
def _armed(scene: Scene) -> Iterator[Fault]:
    rat = wireline_rat(scene)
    for pointer, trigger in armed(scene):
        if trigger.name not in _TRIGGERS and not _may_be_armed(scene, trigger.name):
            message = f"The PCF arms {trigger.name}, which does not apply with RAT type {rat}."
            yield Fault(message, pointer, "B.3.2.1" if scene.creating else None, _severity(scene))


@NOT_FOR_WIRELINE.check("update.request", service=AM, having=("triggers",), when=wireline_rat)
def _reported(scene: Scene) -> Iterator[Fault]:
    rat = wireline_rat(scene)
    for pointer, trigger in reported(scene):
        if trigger.name not in _TRIGGERS:
            message = f"The AMF reports {trigger.name}, which does not apply with RAT type {rat}."
            clause = "B.3.4.1" if trigger.name in _FORBIDDEN_REPORTS else None
            yield Fault(message, pointer, clause, _severity(scene))


@NOT_FOR_WIRELINE.check(
    "create.answer", *DELTAS.split(), service=AM, having=_RADIO_POLICY, when=wireline_rat
)
def _provided(scene: Scene) -> Iterator[Fault]:
    rat = wireline_rat(scene)
    for name in _RADIO_POLICY:
        # Clause 4.2.2.1 has the PCF return what it received, so that cannot be held against it.
        if name in scene.body and (scene.is_request or name not in scene.request):
            message = f"The PCF provides {name}, which does not apply with RAT type {rat}."
            yield Fault(message, "/" + name, "B.3.2.2.1", _severity(scene))


@NOT_FOR_WIRELINE.check("create.request", service=AM, having=("rfsp",), when=wireline_rat)
def _subscribed(scene: Scene) -> Iterator[Fault]:
    message = f"The AMF sends rfsp, which does not apply with RAT type {wireline_rat(scene)}."
    yield Fault(message, "/rfsp", "B.3.2.1", WARNING)


gateway_rows(AM)
