"""The resources, features and triggers of Npcf_AMPolicyControl."""

from typing import Any, Final

from npcftrace.lifecycle.declaration import (
    REQUEST,
    RESPONSE,
    Feature,
    OperationType,
    Service,
    Trigger,
)
from npcftrace.lifecycle.delta import merge
from npcftrace.rules.addressing import ALTERNATES

NOTIFICATION_URI: Final = "/notificationUri"
SLICE_FEATURES: Final = ("SliceSupport", "DNNReplacementControl", "NetSliceRepl")
PARTIAL_SLICE_FEATURES: Final = ("PartNetSliceSupport", "NetSliceRepl")
ACCESS_ATTRIBUTES: Final = ("accessType", "accessTypes", "ratType", "ratTypes")
ALLOWED_SLICES: Final = ("allowedSnssais", "n3gAllowedSnssais", "partAllowedNssai")

# The sides on which the PCF provides policy, and the two on which that is a delta.
DELTAS: Final = "update.answer notify.request"
PROVISIONS: Final = f"create.answer read.answer {DELTAS}"

_OPERATIONS: Final = (
    OperationType(
        "create", "POST", "/policies", "5.3.2.3.1",
        "am.PolicyAssociationRequest", {201: "am.PolicyAssociation"},
        policy_in=RESPONSE, whole_policy=True, negotiates=True, marks=("supi",),
    ),
    OperationType(
        "read", "GET", "/policies/{id}", "5.3.3.3.1", None, {200: "am.PolicyAssociation"}
    ),
    OperationType(
        "update", "POST", "/policies/{id}/update", "5.3.3.4.2.2",
        "am.PolicyAssociationUpdateRequest", {200: "am.PolicyUpdate"},
        reference="resourceUri", policy_in=RESPONSE, negotiates=True,
        marks=("triggers", "notificationUri"),
    ),
    OperationType("delete", "DELETE", "/policies/{id}", "5.3.3.3.2", None, {204: None}),
    OperationType(
        "notify", "POST", "/update", "5.5.2.2",
        "am.PolicyUpdate", {204: None, 200: "am.AmRequestedValueRep"},
        callback=NOTIFICATION_URI, reference="resourceUri", policy_in=REQUEST,
    ),
    OperationType(
        "terminate", "POST", "/terminate", "5.5.3.2", "am.TerminationNotification", {204: None},
        callback=NOTIFICATION_URI, reference="resourceUri", marks=("cause",),
    ),
)  # fmt: skip

_FEATURES: Final = (
    Feature(1, "SliceSupport", 16),
    Feature(2, "PendingTransaction", 16),
    Feature(3, "UE-AMBR_Authorization", 16),
    Feature(4, "DNNReplacementControl", 16),
    Feature(5, "MultipleAccessTypes", 16),
    Feature(6, "WirelineWirelessConvergence", 16),
    Feature(7, "ImmediateReport", 16),
    Feature(8, "ES3XX", 16),
    Feature(9, "UE-Slice-MBR_Authorization", 17),
    Feature(10, "AMInfluence", 17),
    Feature(11, "EneNA", 17),
    Feature(12, "TargetNSSAI", 17),
    Feature(13, "5GAccessStratumTime", 17),
    Feature(14, "FeatureRenegotiation", 18),
    Feature(15, "NetSliceRepl", 18),
    Feature(16, "RFSPValidityTime", 18),
    Feature(17, "NetTimeSyncStatus", 18, requires=("5GAccessStratumTime",)),
    Feature(18, "NetSliceUsageCtrl", 18, requires=("SliceSupport", "DNNReplacementControl")),
    Feature(19, "PartNetSliceSupport", 18),
    Feature(20, "SLAMUP", 18),
    Feature(21, "RatTypeChange", 18),
)


def _trigger(name: str, data: str, *features: str, **traits: Any) -> Trigger:
    """`data` is like `a b|c`: a, and either b or c."""
    return Trigger(name, features, data=tuple(tuple(c.split("|")) for c in data.split()), **traits)


_UNARMED: Final = {"armable": False, "always_reported": True}
_TRIGGERS: Final = (
    _trigger("LOC_CH", "userLoc"),
    _trigger("PRA_CH", "praStatuses", arms_with="pras"),
    _trigger("SERV_AREA_CH", "servAreaRes|wlServAreaRes", **_UNARMED),
    _trigger("RFSP_CH", "rfsp", **_UNARMED),
    _trigger("ALLOWED_NSSAI_CH", "allowedSnssais|n3gAllowedSnssais", *SLICE_FEATURES),
    _trigger("UE_AMBR_CH", "ueAmbr", "UE-AMBR_Authorization", **_UNARMED),
    _trigger(
        "SMF_SELECT_CH", "smfSelInfo", "DNNReplacementControl",
        arms_with="smfSelInfo", companion="ALLOWED_NSSAI_CH",
    ),
    _trigger("ACCESS_TYPE_CH", "accessTypes ratTypes", "MultipleAccessTypes"),
    # Table 5.6.3.3-1 does not mark it as always reported, but no clause lets a PCF arm it.
    _trigger("UE_SLICE_MBR_CH", "ueSliceMbrs", "UE-Slice-MBR_Authorization", **_UNARMED),
    # The table marks it as always reported, and clause 4.2.2.1 lets a PCF arm it.
    _trigger("NWDAF_DATA_CH", "nwdafDatas", "EneNA", always_reported=True),
    _trigger("TARGET_NSSAI", "targetSnssais", "TargetNSSAI"),
    _trigger("SLICE_REPLACE_MGMT", "unavailSnssais|snssaiReplInfos", "NetSliceRepl"),
    # Its feature is left out: the new AMF may support it where the old one did not.
    _trigger("FEAT_RENEG", "suppFeat guami", **_UNARMED),
    _trigger("PARTIALLY_ALLOWED_NSSAI_CH", "partAllowedNssai", *PARTIAL_SLICE_FEATURES),
    _trigger("SNSSAIS_PARTIALLY_REJECTED_CH", "snssaisPartRejected", "PartNetSliceSupport"),
    _trigger("REJECTED_SNSSAIS_CH", "rejectedSnssais", "PartNetSliceSupport"),
    _trigger("PENDING_NSSAI_CH", "pendingNssai", "PartNetSliceSupport"),
    _trigger("RAT_TYPE_CH", "ratTypes", "RatTypeChange"),
)  # fmt: skip


def _merge_restriction(old: Any, new: Any) -> Any:
    """The empty forms mean "unlimited" (4.2.2.3.1), and a limit is tied to its type."""
    if type(old) is dict and type(new) is dict:
        kind = old.get("restrictionType")
        if (
            not new
            or new.get("areas") == []
            or kind not in (None, new.get("restrictionType", kind))
        ):
            old = None
    return merge(old, new)


def _merge_smf_selection(old: Any, new: Any) -> Any:
    """The DNN chosen for one PDU session is an answer, not a standing policy."""
    if type(new) is dict:
        new = {k: v for k, v in new.items() if k not in ("dnn", "snssai", "mappingSnssai")}
        if not new:
            return old
    return merge(old, new)


def _merge_slice_usage(old: Any, new: Any) -> Any:
    """An entry without its timer cancels the timer (5.6.2.12), so entries are replaced."""
    if type(old) is dict and type(new) is dict:
        old = {key: entry for key, entry in old.items() if key not in new}
    return merge(old, new)


AM: Final = Service(
    api="npcf-am-policy-control",
    short="am",
    spec="TS 29.507",
    consumer="AMF",
    operations=_OPERATIONS,
    features=_FEATURES,
    triggers=_TRIGGERS,
    callbacks={NOTIFICATION_URI: (("notificationUri",),)},
    causes={
        "USER_UNKNOWN": 400,
        "ERROR_REQUEST_PARAMETERS": 400,
        "PENDING_TRANSACTION": 400,
        "POLICY_ASSOCIATION_NOT_FOUND": 404,
    },
    clauses={
        "causes": "5.7.3",
        "arming": "4.2.2.1",
        "rearming": "4.2.3.3.2",
        "not-rearmable": "5.6.2.5",
        "not-http2": "5.2.1",
        "update-after-termination": "4.2.4.3",
    },
    mergers={
        "servAreaRes": _merge_restriction,
        "wlServAreaRes": _merge_restriction,
        "smfSelInfo": _merge_smf_selection,
        "sliceUsgCtrlInfoSets": _merge_slice_usage,
    },
    remembered=frozenset({"servingPlmn", *ALTERNATES, *ACCESS_ATTRIBUTES, *ALLOWED_SLICES}),
    hints=("ampol", "amassoc"),
)
