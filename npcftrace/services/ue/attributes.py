"""The conditional attributes of TS 29.525, a row for each."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.identifiers import network_identifier
from npcftrace.lifecycle.values import pointer_to, quote
from npcftrace.records import WARNING
from npcftrace.rules.conditional import forbidden, required
from npcftrace.rules.conflicts import TEXT_AND_ANNEX_DIFFER, conflict
from npcftrace.rules.features import ATTRIBUTE_WITHOUT_FEATURE
from npcftrace.rules.presence import presence_areas
from npcftrace.rules.removal import removable
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.association.alternates import alternate_addresses
from npcftrace.services.association.attributes import (
    Object,
    gateway_rows,
    policy_rows,
    presence_rows,
    relocation_rows,
    renegotiates,
)
from npcftrace.services.association.declaration import DELTAS
from npcftrace.services.association.procedures import immediate_reports, unnamed_reports, updates
from npcftrace.services.ue.consumers import is_amf
from npcftrace.services.ue.declaration import DELIVERY_NEWS, UE

# The create request


def _from_amf(scene: Scene, _: Object) -> str | None:
    return "which an AMF must provide" if is_amf(scene) else None


def _roams(scene: Scene, body: Object) -> str | None:
    if "hPcfId" in body and scene.has("NssaiChange") and is_amf(scene):
        return "which an AMF that offers NssaiChange must provide for a roaming UE"
    return None


gateway_rows(UE)
required(UE, "create.request", "guami", "5.6.2.3", _from_amf)
# The table demands these two, and clause 4.2.2.1 only wants them when available.
required(UE, "create.request", "servingNfId", "5.6.2.3", _from_amf, severity=WARNING)
required(UE, "create.request", "confSnssais", "5.6.2.3", _roams, severity=WARNING)


# The update request

_REPORTS: Final = {
    "userLoc": "LOC_CH",
    "praStatuses": "PRA_CH",
    "plmnId": "PLMN_CH",
    "connectState": "CON_STATE_CH",
}


def _relocated_amf(scene: Scene, body: Object) -> str | None:
    if renegotiates(body) and is_amf(scene):
        return "which the new AMF must provide with FEAT_RENEG"
    return None


def _lacks_delivery_trigger(_: Scene, body: Object) -> str | None:
    triggers = body.get("triggers")
    if triggers and None not in triggers and "UE_POLICY" not in triggers:
        return "but that goes with the trigger UE_POLICY"
    return None


def _is_no_renegotiation(_: Scene, body: Object) -> str | None:
    return None if renegotiates(body) else "which only a new AMF sends, with FEAT_RENEG"


def _maps_without_feature(scene: Scene, _: Object) -> str | None:
    unagreed = scene.offer is None and scene.lacks("NssaiChange") and scene.has("SliceAwareANDSP")
    return "which needs NssaiChange, and that was not agreed" if unagreed else None


def _is_later_cause(scene: Scene, failure: Object) -> str | None:
    if failure["cause"] in ("UE_NOT_REACHABLE", "UNSPECIFIED") and scene.lacks("EnErrorHandling"):
        return "which needs EnErrorHandling, and that was not agreed"
    return None


def _is_full_dnn(_: Scene, roaming: Object) -> str | None:
    dnn = roaming["dnn"].lower()
    full = dnn.endswith(".gprs") and network_identifier(dnn) != dnn
    return "but a DNN here must be the network identifier alone" if full else None


# Unlike TS 29.507, the table asks only these to come with their trigger.
updates(UE, dict.fromkeys(DELIVERY_NEWS, "UE_POLICY"))
unnamed_reports(UE, _REPORTS)
relocation_rows(UE)
alternate_addresses(UE)
required(UE, "update.request", "guami", "5.6.2.4", _relocated_amf, having=("triggers",))
# Clause 4.2.3.1 wants this one only where discovery through the NRF applies.
required(
    UE, "update.request", "servingNfId", "5.6.2.4", _relocated_amf,
    having=("triggers",), severity=WARNING,
)  # fmt: skip
for _name in DELIVERY_NEWS:
    forbidden(UE, "update.request", _name, "5.6.2.4", _lacks_delivery_trigger, release=18)
for _name in ("pc5Capab", "a2xCapab", "sliceN3gNodeSelCap"):
    forbidden(UE, "update.request", _name, "5.6.2.4", _is_no_renegotiation, severity=WARNING)
forbidden(
    UE, "update.request", "confSnssais/*/mappedHomeSnssai", "5.6.2.4", _maps_without_feature,
    rule=ATTRIBUTE_WITHOUT_FEATURE,
)  # fmt: skip
forbidden(
    UE, "update.request", "uePolTransFailNotif/cause", "5.6.2.7", _is_later_cause,
    rule=ATTRIBUTE_WITHOUT_FEATURE, severity=WARNING,
)  # fmt: skip
forbidden(
    UE, "create.request update.request notify.answer", "lboRoamInfo/*/dnn", "5.6.2.10", _is_full_dnn
)


# The PCF's policy

policy_rows(UE)
presence_areas(UE, "pras", "praStatuses", whole=True)
presence_rows(UE, "5.6.2.8")
removable(UE, DELTAS, "pras")
# Table 5.6.2.8-1 has every trigger that can be armed.
immediate_reports(UE, tuple(trigger.name for trigger in UE.triggers if trigger.armable))


@ATTRIBUTE_WITHOUT_FEATURE.check(*DELTAS.split(), service=UE, having=("pras",))
def _removal_without_feature(scene: Scene) -> Iterator[Fault]:
    """Clause 4.2.3.3 describes the removal and names no feature, and is older than this one."""
    for key, area in (scene.part.value["pras"] or {}).items():
        if area is None and scene.lacks("PresenceInfo"):
            yield Fault(
                f"The PCF removes the area {quote(key)} with null, which needs PresenceInfo, and "
                f"that was not agreed{scene.cite(scene.negotiated_at)}.",
                pointer_to("pras", key),
                "5.8",
                WARNING,
                release=18,
            )


@TEXT_AND_ANNEX_DIFFER.check(*DELTAS.split(), service=UE, having=("pras",))
def _removal_before_the_feature(scene: Scene) -> Iterator[Fault]:
    for key, area in (scene.part.value["pras"] or {}).items():
        pointer = pointer_to("pras", key)
        if area is None and (scene.release or 18) < 18:
            yield conflict(scene, f"removes the area {quote(key)} by null", pointer, "4.2.3.3")
