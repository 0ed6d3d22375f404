"""The conditional attributes of TS 29.507, a row for each."""

import re
from typing import Any, Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import either
from npcftrace.records import WARNING
from npcftrace.rules.conditional import (
    ATTRIBUTE_NOT_AVAILABLE,
    Reason,
    answered,
    forbidden,
    required,
)
from npcftrace.rules.removal import removable
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import TRIGGER_DATA_MISSING
from npcftrace.services.am.declaration import AM, SLICE_FEATURES
from npcftrace.services.association.access import access_types, wireline_rat
from npcftrace.services.association.attributes import policy_rows, relocation_rows, sent_by_amf
from npcftrace.services.association.declaration import DELTAS, PROVISIONS

Object = dict[str, Any]

_OFFERS: Final = "create.request update.request"
_WHOLE_POLICY: Final = "create.answer read.answer"
_OPERATOR_IDENTIFIER: Final = re.compile(r"\.mnc\d{3}\.mcc\d{3}\.gprs\Z", re.IGNORECASE)


def _standing(scene: Scene, name: str) -> Any:
    """The policy attribute that this message may leave unchanged, or UNKNOWN."""
    is_delta = scene.operation.type.name == ("notify" if scene.is_request else "update")
    return scene.state.get(name) if is_delta else None


def _may_stand(scene: Scene, name: str, member: str) -> bool:
    in_force = _standing(scene, name)
    return in_force is UNKNOWN or member in (in_force or ())


def _lists(scene: Scene, trigger: str) -> bool:
    return trigger in (scene.body.get("triggers") or ())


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
    if "NON_3GPP_ACCESS" not in access_types(body) or not scene.has("MultipleAccessTypes"):
        return None
    if names := _offered(scene, ("SliceSupport", "DNNReplacementControl")):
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


def _renegotiates_slices(scene: Scene, body: Object) -> str | None:
    names = _offered(scene, SLICE_FEATURES)
    if names and "3GPP_ACCESS" in (access_types(body) or access_types(scene.state.context)):
        return f"which it must with its offer of {names} unless the UE has left 3GPP access"
    return None


def _reports_one_access(scene: Scene, _: Object) -> str | None:
    if _lists(scene, "ALLOWED_NSSAI_CH") and scene.lacks("MultipleAccessTypes"):
        return "which ALLOWED_NSSAI_CH needs: n3gAllowedSnssais is for MultipleAccessTypes"
    return None


relocation_rows(AM)
required(
    AM, "update.request", "allowedSnssais", "5.6.2.4", _reports_one_access,
    having=("n3gAllowedSnssais",), severity=WARNING,
)  # fmt: skip
required(
    AM, "update.request", "allowedSnssais", "4.2.3.4", _renegotiates_slices,
    having=("suppFeat",), severity=WARNING,
)  # fmt: skip
required(AM, "update.request", "smfSelInfo/dnn", "5.6.2.7", "which an update request must hold")
required(AM, "update.request", "smfSelInfo/snssai", "5.6.2.7", "which an update request must hold")


# What the PCF must answer


def _not_wireline(scene: Scene) -> bool:
    return wireline_rat(scene) is None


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
    features=("TargetNSSAI",), only_if=lambda scene: _lists(scene, "TARGET_NSSAI"),
)  # fmt: skip
answered(AM, "update", "targetSnssais", "targetRfsp", "4.2.3.1", features=("TargetNSSAI",))
answered(AM, "update", "smfSelInfo", "smfSelInfo", "4.2.3.1", features=("DNNReplacementControl",))
answered(AM, "update", "unavailSnssais", "snssaiReplInfos", "4.2.3.1", features=("NetSliceRepl",))


# Siblings in the PCF's policy


def _needs_selected_dnn(scene: Scene, _: Object) -> str | None:
    asked = scene.request.get("smfSelInfo")
    return "but must give the DNN that it selected" if asked else None


def _needs_conditions(scene: Scene, _: Object) -> str | None:
    if scene.is_request and "triggers" in scene.body and not _lists(scene, "SMF_SELECT_CH"):
        if "SMF_SELECT_CH" in (scene.state.get("triggers") or ()):
            return None  # a removal, whose fault is the lack of null
    return "which needs at least one of them"


def _arms_selection(scene: Scene, _: Object) -> str | None:
    if _lists(scene, "SMF_SELECT_CH") and _standing(scene, "smfSelInfo") is None:
        return "but must because it arms SMF_SELECT_CH and none is in force"
    return None


def _restated_with(trigger: str) -> Reason:
    def because(scene: Scene, _: Object) -> str | None:
        if scene.offer is None or not _lists(scene, trigger):
            return None
        if _standing(scene, AM.trigger[trigger].arms_with or "") is None:
            return None  # the trigger's own check says so
        return f"but must because it arms {trigger} and a renegotiation restates the whole policy"

    return because


def _needs_acceptance_criteria(scene: Scene, parameters: Object) -> str | None:
    if parameters.get("clkQltDetLvl") != "ACCEPT_INDICATION":
        return None
    if _may_stand(scene, "asTimeDisParam", "clkQltAcptCri"):
        return None
    return "but must because clkQltDetLvl is ACCEPT_INDICATION"


def _limits_nothing(scene: Scene, _: Object) -> str | None:
    if "rfsp" in scene.part.value or _standing(scene, "rfsp") is not None:
        return None
    return "but no rfsp for it to limit"


required(AM, "update.answer", "smfSelInfo/dnn", "5.6.2.7", _needs_selected_dnn)
required(
    AM, f"{_WHOLE_POLICY} notify.request", "smfSelInfo/unsuppDnn|candidates", "5.6.2.7",
    _needs_conditions,
)  # fmt: skip
required(AM, "update.answer", "smfSelInfo/unsuppDnn|candidates", "4.2.3.3.2", _arms_selection)
for _name, _trigger in (("pras", "PRA_CH"), ("smfSelInfo", "SMF_SELECT_CH")):
    required(
        AM, "update.answer", _name, "4.2.3.4", _restated_with(_trigger),
        having=("suppFeat",), rule=TRIGGER_DATA_MISSING,
    )  # fmt: skip
policy_rows(AM)
required(AM, PROVISIONS, "asTimeDisParam/clkQltAcptCri", "5.6.2.10", _needs_acceptance_criteria)
forbidden(AM, _WHOLE_POLICY, "rfspValTime", "5.6.2.2", _limits_nothing)
forbidden(AM, DELTAS, "rfspValTime", "5.6.2.5", _limits_nothing)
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


def _needs_a_place(scene: Scene, _: Object) -> str | None:
    if scene.creating and wireline_rat(scene):  # Annex B says which
        return None
    return "which needs at least one of them"


def _wireline_pair(sent: str, due: str) -> None:
    def because(scene: Scene, restriction: Object) -> str | None:
        if restriction.get(sent) is None or _may_stand(scene, "wlServAreaRes", due):
            return None
        return f"but must because it sends {sent}"

    required(AM, f"{_OFFERS} {PROVISIONS}", f"wlServAreaRes/{due}", "B.3.2.2.2", because)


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
required(
    AM, f"{_OFFERS} notify.answer",
    "userLoc/nrLocation|eutraLocation|n3gaLocation|utraLocation|geraLocation", "TS 29.571 5.4.4.7",
    _needs_a_place,
)  # fmt: skip
_wireline_pair("areas", "restrictionType")
_wireline_pair("restrictionType", "areas")
