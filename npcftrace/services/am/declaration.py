"""The resources, features and triggers of Npcf_AMPolicyControl."""

from typing import Any, Final

from npcftrace.lifecycle.declaration import Feature, Service, trigger
from npcftrace.lifecycle.delta import merge
from npcftrace.rules.addressing import ALTERNATES
from npcftrace.services.association.access import ACCESS_ATTRIBUTES
from npcftrace.services.association.declaration import CALLBACKS, CAUSES, operations

SLICE_FEATURES: Final = ("SliceSupport", "DNNReplacementControl", "NetSliceRepl")
PARTIAL_SLICE_FEATURES: Final = ("PartNetSliceSupport", "NetSliceRepl")
ALLOWED_SLICES: Final = ("allowedSnssais", "n3gAllowedSnssais", "partAllowedNssai")

_FEATURES: Final = (
    Feature(1, "SliceSupport", 16),
    Feature(2, "PendingTransaction", 16),
    Feature(3, "UE-AMBR_Authorization", 16),
    Feature(4, "DNNReplacementControl", 16),
    Feature(5, "MultipleAccessTypes", 16),
    Feature(6, "WirelineWirelessConvergence", 16),
    Feature(7, "ImmediateReport", 17),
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

_UNARMED: Final = {"armable": False, "always_reported": True}
# The change must be reported, and Annex A admits neither an empty list nor null.
_MAY_EMPTY: Final = {"no_data_if": "no such slice is left"}
_TRIGGERS: Final = (
    trigger("LOC_CH", "userLoc"),
    trigger("PRA_CH", "praStatuses", arms_with="pras"),
    trigger("SERV_AREA_CH", "servAreaRes|wlServAreaRes", **_UNARMED),
    trigger("RFSP_CH", "rfsp", **_UNARMED),
    trigger("ALLOWED_NSSAI_CH", "allowedSnssais|n3gAllowedSnssais", *SLICE_FEATURES),
    trigger("UE_AMBR_CH", "ueAmbr", "UE-AMBR_Authorization", **_UNARMED),
    trigger(
        "SMF_SELECT_CH", "smfSelInfo", "DNNReplacementControl",
        arms_with="smfSelInfo", companion="ALLOWED_NSSAI_CH",
    ),
    trigger("ACCESS_TYPE_CH", "accessTypes ratTypes", "MultipleAccessTypes"),
    # Table 5.6.3.3-1 does not mark it as always reported, but no clause lets a PCF arm it.
    trigger("UE_SLICE_MBR_CH", "ueSliceMbrs", "UE-Slice-MBR_Authorization", **_UNARMED),
    # The table marks it as always reported, and clause 4.2.2.1 lets a PCF arm it.
    trigger("NWDAF_DATA_CH", "nwdafDatas", "EneNA", always_reported=True, data_clause="4.2.3.1"),
    trigger("TARGET_NSSAI", "targetSnssais", "TargetNSSAI"),
    trigger("SLICE_REPLACE_MGMT", "unavailSnssais|snssaiReplInfos", "NetSliceRepl"),
    # Its feature is left out: the new AMF may support it where the old one did not.
    trigger("FEAT_RENEG", "suppFeat guami", **_UNARMED),
    trigger(
        "PARTIALLY_ALLOWED_NSSAI_CH", "partAllowedNssai", *PARTIAL_SLICE_FEATURES, **_MAY_EMPTY
    ),
    trigger(
        "SNSSAIS_PARTIALLY_REJECTED_CH", "snssaisPartRejected", "PartNetSliceSupport", **_MAY_EMPTY
    ),
    trigger("REJECTED_SNSSAIS_CH", "rejectedSnssais", "PartNetSliceSupport", **_MAY_EMPTY),
    trigger("PENDING_NSSAI_CH", "pendingNssai", "PartNetSliceSupport", **_MAY_EMPTY),
    trigger("RAT_TYPE_CH", "ratTypes", "RatTypeChange"),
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
    operations=operations("am", "am.AmRequestedValueRep"),
    features=_FEATURES,
    triggers=_TRIGGERS,
    callbacks=CALLBACKS,
    causes=CAUSES,
    clauses={
        "causes": "5.7.3",
        "arming": "4.2.2.1",
        "rearming": "4.2.3.3.2",
        "not-rearmable": "5.6.2.5",
        "not-http2": "5.2.1",
        "update-after-termination": "4.2.4.3",
        "terminate.notification-uri-wrong": "4.2.4.3",
        "terminate.alternate-address-not-used": "4.2.4.3",
        "terminate.request-not-repeated": "4.2.4.3",
        "terminate.resource-uri-wrong": "5.6.2.6",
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
