"""The features and triggers of Npcf_UEPolicyControl."""

from typing import Any, Final

from npcftrace.lifecycle.declaration import Feature, Service, trigger
from npcftrace.lifecycle.delta import merge
from npcftrace.rules.addressing import ALTERNATES
from npcftrace.services.association.declaration import CALLBACKS, CAUSES, operations

DELIVERY_NEWS: Final = ("uePolDelResult", "uePolTransFailNotif", "uePolReq")

_FEATURES: Final = (
    Feature(1, "PendingTransaction", 16),
    Feature(2, "PlmnChange", 16),
    Feature(3, "ConnectivityStateChange", 16),
    Feature(4, "V2X", 16),
    Feature(5, "GroupIdListChange", 16),
    Feature(6, "ImmediateReport", 17),
    Feature(7, "ErrorResponse", 17),
    Feature(8, "ES3XX", 16),
    Feature(9, "ProSe", 17),
    Feature(10, "FeatureRenegotiation", 18),
    Feature(11, "SliceAwareANDSP", 18),
    Feature(12, "EpsUrsp", 18),
    Feature(13, "EnSatBackhaulCategoryChg", 18),
    Feature(14, "UECapabilityIndication", 18),
    Feature(15, "A2X", 18),
    Feature(16, "NssaiChange", 18),
    Feature(17, "ProSe_Ph2", 18, requires=("ProSe",)),
    Feature(18, "PresenceInfo", 18),
    Feature(19, "URSPEnforcement", 18),
    Feature(20, "VPLMNSpecificURSP", 18, requires=("NssaiChange",)),
    Feature(21, "Ranging_SL", 18),
    Feature(22, "AccessChange", 18),
    Feature(23, "EnErrorHandling", 18),
    Feature(24, "SLAMUP", 18),
    Feature(25, "EnhEstRoaming", 18),
)

_UNARMED: Final = {"armable": False, "always_reported": True}
_TRIGGERS: Final = (
    trigger("LOC_CH", "userLoc"),
    trigger("PRA_CH", "praStatuses", arms_with="pras", removed_with_null=False),
    trigger("PLMN_CH", "plmnId", "PlmnChange"),
    trigger("CON_STATE_CH", "connectState", "ConnectivityStateChange"),
    trigger("SAT_CATEGORY_CHG", "satBackhaulCategory", "EnSatBackhaulCategoryChg"),
    trigger("CONF_NSSAI_CH", "confSnssais", "NssaiChange"),
    trigger("URSP_ENF_INFO", "urspEnfRep", "URSPEnforcement"),
    trigger("LBO_INFO_CH", "lboRoamInfo", "VPLMNSpecificURSP", data_clause="4.2.3.1"),
    # The table wants accessTypes only if they have changed, and the RAT type may change alone.
    trigger("ACCESS_TYPE_CH", "accessTypes|ratTypes", "AccessChange"),
    trigger("UE_POLICY", "|".join(DELIVERY_NEWS), **_UNARMED),
    # Its feature is left out: the new AMF may support it where the old one did not.
    trigger("FEAT_RENEG", "suppFeat", **_UNARMED),
    trigger(
        "GROUP_ID_LIST_CHG", "groupIds", "GroupIdListChange",
        no_data_if="the UE has left its last group", **_UNARMED,
    ),
    trigger(
        "UE_CAP_CH", "proSeCapab|rangSlCapab", "ProSe", data_clause="4.2.3.1",
        no_data_if="the UE has disabled its last capability", **_UNARMED,
    ),
    trigger(
        "NON_3GPP_NODE_RESELECTION", "n3gNodeReSel", "SliceAwareANDSP",
        no_data_if="it does not know the type of the node", **_UNARMED,
    ),
)  # fmt: skip

_RULES_BY_CLAUSE: Final = {
    "A.2": """wrong-type cardinality-wrong required-attribute-missing
        attribute-combination-invalid""",
    "4.2.2.1": "arming answer-attribute-missing attribute-not-available data-without-trigger",
    "4.2.3.1": "trigger-not-armed area-not-requested update-empty",
    "4.2.3.2": "trigger-without-companion",
    "4.2.3.3": """rearming null-not-allowed removal-not-by-null removal-of-absent-entry
        new-entry-incomplete trigger-removed-without-null trigger-left-without-data""",
    "4.2.4.2": """notification-uri-wrong request-not-repeated immediate-report-wrong
        alternate-address-not-used""",
    "4.2.4.3": """update-after-termination termination-without-delete
        terminate.notification-uri-wrong terminate.request-not-repeated
        terminate.alternate-address-not-used""",
    "4.2.4.7": "event-not-subscribed event-data-missing",
    "4.2.5": "use-after-delete deleted-association-served",
    "5.1": "path-not-defined",
    "5.2.1": "not-http2",
    "5.2.2.2": "content-type-wrong",
    "5.3": "body-missing body-unexpected",
    "5.3.1": "method-not-allowed",
    "5.3.2.3.1": "header-missing location-malformed",
    "5.6.2": "conditional-attribute-missing attribute-forbidden map-key-mismatch",
    "5.6.2.2": "trigger-not-armable",
    "5.6.2.4": "trigger-data-missing",
    "5.6.2.5": "resource-uri-wrong not-rearmable",
    "5.6.2.6": "terminate.resource-uri-wrong",
    "5.7.3": "causes live-association-not-found",
    "5.8": "feature-dependency-missing redirect-without-feature",
}


def _replace_areas(old: Any, new: Any) -> Any:
    """A changed area comes with its complete contents (4.2.3.3), so nothing of the old stays."""
    if type(old) is dict and type(new) is dict:
        old = {key: area for key, area in old.items() if key not in new}
    return merge(old, new)


UE: Final = Service(
    api="npcf-ue-policy-control",
    short="ue",
    spec="TS 29.525",
    consumer="AMF",
    operations=operations("ue", "ue.UeRequestedValueRep"),
    features=_FEATURES,
    triggers=_TRIGGERS,
    callbacks=CALLBACKS,
    causes=CAUSES,
    clauses={rule: clause for clause, rules in _RULES_BY_CLAUSE.items() for rule in rules.split()},
    not_policy=frozenset({"request", "suppFeat", "resourceUri", "delivReport"}),
    mergers={"pras": _replace_areas},
    remembered=frozenset(ALTERNATES),
    hints=("uepol", "ueassoc"),
)
