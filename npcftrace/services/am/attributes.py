"""The conditional attributes of TS 29.507, a row for each."""

import re
from typing import Any, Final

from npcftrace.lifecycle.values import dig, either
from npcftrace.records import WARNING
from npcftrace.rules.conditional import ATTRIBUTE_NOT_AVAILABLE, answered, forbidden, required
from npcftrace.rules.removal import removable
from npcftrace.rules.scene import Scene
from npcftrace.services.am.declaration import AM, SLICE_FEATURES
from npcftrace.services.association.access import access_types, wireline_rat
from npcftrace.services.association.attributes import policy_rows, relocation_rows, sent_by_amf
from npcftrace.services.association.declaration import DELTAS, PROVISIONS

Object = dict[str, Any]

_OFFERS: Final = "create.request update.request"
_OPERATOR_IDENTIFIER: Final = re.compile(r"\.mnc\d{3}\.mcc\d{3}\.gprs\Z", re.IGNORECASE)


def _offered(scene: Scene, features: tuple[str, ...]) -> str | None:
    names = [name for name in features if scene.offer is not None and scene.has(name)]
    return either(names, "and") if names else None


# The create request


def _needs_allowed_nssai(scene: Scene, body: Object) -> str | None:
    names = _offered(scene, SLICE_FEATURES)
    if names and "3GPP_ACCESS" in access_types(body):
        return f"but must because it offers {names} and the UE is on 3GPP access"
    return None


def _may_need_allowed_nssai(scene: Scene, body: Object) -> str | None:
    names = _offered(scene, SLICE_FEATURES)
    if names and not access_types(body) and "n3gAllowedSnssais" not in body:
        return f"which it must with {names} unless the UE is on non-3GPP access only"
    return None


def _needs_non_3gpp_nssai(scene: Scene, body: Object) -> str | None:
    names = _offered(scene, ("SliceSupport", "DNNReplacementControl"))
    if names and scene.has("MultipleAccessTypes") and "NON_3GPP_ACCESS" in access_types(body):
        return f"but must because it offers MultipleAccessTypes and {names} on non-3GPP access"
    return None


required(AM, "create.request", "allowedSnssais", "4.2.2.1", _needs_allowed_nssai)
required(
    AM, "create.request", "allowedSnssais", "5.6.2.3", _may_need_allowed_nssai, severity=WARNING
)
required(AM, "create.request", "n3gAllowedSnssais", "B.3.2.1", _needs_non_3gpp_nssai)
required(
    AM, "create.request", "guami", "5.6.2.3",
    lambda scene, _: "which an AMF must provide" if sent_by_amf(scene.part) else None,
)  # fmt: skip
required(
    AM, "create.request", "guami", "5.6.2.3",
    lambda scene, _: None if sent_by_amf(scene.part) else "which it must if it is an AMF",
    rule=ATTRIBUTE_NOT_AVAILABLE,
)  # fmt: skip
required(
    AM, "create.request", "servingPlmn", "4.2.2.1",
    "which is due when available; some PCFs later fail the UE's SM policy without it",
    rule=ATTRIBUTE_NOT_AVAILABLE,
)  # fmt: skip


# The update request

relocation_rows(AM)
required(AM, "update.request", "smfSelInfo/dnn", "5.6.2.7", "which an update request must hold")
required(AM, "update.request", "smfSelInfo/snssai", "5.6.2.7", "which an update request must hold")


# What the PCF must answer


def _not_wireline(scene: Scene) -> bool:
    return wireline_rat(scene) is None


def _arms_target_nssai(scene: Scene) -> bool:
    return "TARGET_NSSAI" in (scene.body.get("triggers") or ())


for _operation, _clause, _annex in (
    ("create", "4.2.2.1", "B.3.2.1"),
    ("update", "4.2.3.1", "B.3.4.1"),
):
    answered(AM, _operation, "servAreaRes", "servAreaRes", _clause, only_if=_not_wireline)
    answered(AM, _operation, "rfsp", "rfsp", _clause, only_if=_not_wireline)
    answered(
        AM, _operation, "ueAmbr", "ueAmbr", _clause,
        features=("UE-AMBR_Authorization",), only_if=_not_wireline,
    )  # fmt: skip
    answered(
        AM, _operation, "ueSliceMbrs", "ueSliceMbrs", _clause,
        features=("UE-Slice-MBR_Authorization",),
    )  # fmt: skip
    answered(
        AM, _operation, "wlServAreaRes", "wlServAreaRes", _annex,
        features=("WirelineWirelessConvergence",),
    )  # fmt: skip
answered(
    AM, "create", "targetSnssais", "targetRfsp", "5.6.2.2",
    features=("TargetNSSAI",), only_if=_arms_target_nssai,
)  # fmt: skip
answered(AM, "update", "targetSnssais", "targetRfsp", "4.2.3.1", features=("TargetNSSAI",))
answered(AM, "update", "smfSelInfo", "smfSelInfo", "4.2.3.1", features=("DNNReplacementControl",))
answered(AM, "update", "unavailSnssais", "snssaiReplInfos", "4.2.3.1", features=("NetSliceRepl",))


# Siblings in the PCF's policy


def _needs_selected_dnn(scene: Scene, _: Object) -> str | None:
    asked = scene.request.get("smfSelInfo")
    return "but must give the DNN that it selected" if asked else None


def _needs_acceptance_criteria(scene: Scene, parameters: Object) -> str | None:
    if parameters.get("clkQltDetLvl") != "ACCEPT_INDICATION":
        return None
    if scene.operation.type.name in ("update", "notify"):  # a delta may leave it unchanged
        in_force = scene.state.get("asTimeDisParam")
        if in_force is not None and (type(in_force) is not dict or "clkQltAcptCri" in in_force):
            return None
    return "but must because clkQltDetLvl is ACCEPT_INDICATION"


required(AM, "update.answer", "smfSelInfo/dnn", "5.6.2.7", _needs_selected_dnn)
required(
    AM, "create.answer read.answer notify.request", "smfSelInfo/unsuppDnn|candidates", "5.6.2.7",
    "which needs at least one of them",
)  # fmt: skip
policy_rows(AM)
required(AM, PROVISIONS, "asTimeDisParam/clkQltAcptCri", "5.6.2.10", _needs_acceptance_criteria)
required(
    AM, "notify.request", "snssaiReplInfos/*/status", "4.2.4.2",
    "which must say whether the slice is available",
)  # fmt: skip
forbidden(
    AM, PROVISIONS, "rfspValTime", "5.6.2.2",
    lambda scene, _: None if "rfsp" in scene.part.value else "but no rfsp for it to limit",
)  # fmt: skip
forbidden(
    AM, PROVISIONS, "ueSliceMbrs/*/mappedHomeSnssai", "5.6.2.11",
    "which only a request to the PCF may hold",
)  # fmt: skip
removable(AM, DELTAS, "pras", "smfSelInfo/candidates", "snssaiReplInfos", "sliceUsgCtrlInfoSets")


# Either side


def _has_operator_identifier(_: Scene, selection: Object) -> str | None:
    dnns = selection.get("dnns") or [selection.get("dnn")]
    full = any(dnn and _OPERATOR_IDENTIFIER.search(dnn) for dnn in dnns)
    return "but a DNN here must be the network identifier alone" if full else None


def _lacks_restriction_type(_: Scene, restriction: Object) -> str | None:
    return "but must because it sends areas" if dig(restriction, ("areas",)) is not None else None


def _lacks_areas(_: Scene, restriction: Object) -> str | None:
    return "but must because it sends restrictionType" if "restrictionType" in restriction else None


forbidden(
    AM, f"{_OFFERS} {PROVISIONS}", "servAreaRes/areas/*/areaCode", "5.6.1",
    "but on this interface areas hold only tracking area codes",
)  # fmt: skip
forbidden(
    AM, "update.request update.answer", "smfSelInfo/dnn", "5.6.2.7", _has_operator_identifier,
    release=18,
)  # fmt: skip
forbidden(
    AM, PROVISIONS, "smfSelInfo/candidates/*/dnns", "5.6.2.8", _has_operator_identifier, release=18
)
_WHOLE: Final = f"{_OFFERS} create.answer read.answer"
required(AM, _WHOLE, "wlServAreaRes/restrictionType", "B.3.2.2.2", _lacks_restriction_type)
required(AM, _WHOLE, "wlServAreaRes/areas", "B.3.2.2.2", _lacks_areas)
