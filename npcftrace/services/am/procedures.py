"""Which triggers are reported at once, and which attributes only with their trigger."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.rules.conditional import ATTRIBUTE_NOT_AVAILABLE
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import TRIGGER_NOT_ARMABLE, armed
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.declaration import DELTAS
from npcftrace.services.association.procedures import immediate_reports, unnamed_reports, updates

# Table 5.6.2.9-1.
_REPORTED_AT_ONCE: Final = (
    "LOC_CH", "PRA_CH", "ACCESS_TYPE_CH", "RAT_TYPE_CH", "ALLOWED_NSSAI_CH",
    "PARTIALLY_ALLOWED_NSSAI_CH", "SNSSAIS_PARTIALLY_REJECTED_CH", "REJECTED_SNSSAIS_CH",
    "PENDING_NSSAI_CH",
)  # fmt: skip
# Those of them whose value an AMF nearly always has.
_AT_HAND: Final = ("LOC_CH", "ACCESS_TYPE_CH", "RAT_TYPE_CH", "ALLOWED_NSSAI_CH")

# Clause 4.2.3.1 has these sent only when their trigger is met.
_REPORTS: Final = {
    "userLoc": "LOC_CH",
    "praStatuses": "PRA_CH",
    "servAreaRes": "SERV_AREA_CH",
    "wlServAreaRes": "SERV_AREA_CH",
    "rfsp": "RFSP_CH",
    "ueAmbr": "UE_AMBR_CH",
    "ueSliceMbrs": "UE_SLICE_MBR_CH",
    "smfSelInfo": "SMF_SELECT_CH",
    "allowedSnssais": "ALLOWED_NSSAI_CH",
    "targetSnssais": "TARGET_NSSAI",
    "unavailSnssais": "SLICE_REPLACE_MGMT",
}

immediate_reports(AM, _REPORTED_AT_ONCE)
updates(AM, _REPORTS)
unnamed_reports(AM, _REPORTS)


@TRIGGER_NOT_ARMABLE.check(*DELTAS.split(), service=AM, having=("triggers",))
def _analytics_armed_late(scene: Scene) -> Iterator[Fault]:
    """Only clause 4.2.2.1 lets a PCF arm it, and a later list may repeat that."""
    for pointer, trigger in armed(scene):
        if trigger.name == "NWDAF_DATA_CH" and scene.offer is None:
            in_force = scene.state.get("triggers")
            if in_force is not UNKNOWN and trigger.name not in (in_force or ()):
                message = f"The PCF arms {trigger.name}, which the AMF always reports."
                yield Fault(message, pointer, "5.6.2.5", release=18)


@ATTRIBUTE_NOT_AVAILABLE.check("notify.answer", service=AM, requested=("triggers",))
def _current_value_absent(scene: Scene) -> Iterator[Fault]:
    if scene.operation.status != 200 or not scene.has("ImmediateReport"):
        return
    for name in scene.request["triggers"] or ():
        if name in _AT_HAND and name not in (scene.state.get("triggers") or ()):
            for choice in AM.trigger[name].data:
                if scene.part.value.keys().isdisjoint(choice):
                    message = f"The AMF sends no {choice[0]}, which is due for {name} if available."
                    yield Fault(message, "/" + choice[0], "5.6.2.9")
