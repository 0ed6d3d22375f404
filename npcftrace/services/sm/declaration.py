"""The resources and causes of Npcf_SMPolicyControl."""

from typing import Final

from npcftrace.lifecycle.declaration import REQUEST, RESPONSE, OperationType, Service
from npcftrace.services.sm.features import FEATURES
from npcftrace.services.sm.triggers import TRIGGERS

NOTIFICATION_URI: Final = "/notificationUri"

_OPERATIONS: Final = (
    OperationType(
        "create", "POST", "/sm-policies", "5.3.2.3.1",
        "sm.SmPolicyContextData", {201: "sm.SmPolicyDecision"},
        policy_in=RESPONSE, whole_policy=True, negotiates=True, marks=("pduSessionId",),
    ),
    OperationType(
        "read", "GET", "/sm-policies/{id}", "5.3.3.3.1", None, {200: "sm.SmPolicyControl"},
        policy_at=("policy",),
    ),
    OperationType(
        "update", "POST", "/sm-policies/{id}/update", "5.3.3.4.3.2",
        "sm.SmPolicyUpdateContextData", {200: "sm.SmPolicyDecision"},
        policy_in=RESPONSE, marks=("repPolicyCtrlReqTriggers", "ruleReports", "sessRuleReports"),
    ),
    OperationType(
        "delete", "POST", "/sm-policies/{id}/delete", "5.3.3.4.2.2",
        "sm.SmPolicyDeleteData", {204: None}, request_optional=True,
    ),
    OperationType(
        "notify", "POST", "/update", "5.5.2.2",
        "sm.SmPolicyNotification", {204: None, 200: "sm.UeCampingRep"}, {400: "sm.ErrorReport"},
        callback=NOTIFICATION_URI, reference="resourceUri",
        policy_in=REQUEST, policy_at=("smPolicyDecision",),
    ),
    OperationType(
        "terminate", "POST", "/terminate", "5.5.3.2", "sm.TerminationNotification", {204: None},
        callback=NOTIFICATION_URI, reference="resourceUri", marks=("cause",),
    ),
)  # fmt: skip

_CAUSES: Final = {
    400: """USER_UNKNOWN ERROR_INITIAL_PARAMETERS ERROR_TRIGGER_EVENT PENDING_TRANSACTION
        PCC_RULE_EVENT PCC_QOS_FLOW_EVENT UE_STATUS_SUSPEND RULE_PERMANENT_ERROR
        RULE_TEMPORARY_ERROR AN_GW_FAILED POL_DEC_ERROR""",
    403: """ERROR_TRAFFIC_MAPPING_INFO_REJECTED ERROR_CONFLICTING_REQUEST LATE_OVERLAPPING_REQUEST
        POLICY_CONTEXT_DENIED VALIDATION_CONDITION_NOT_MET INVALID_BDT_POLICY
        EXCEEDED_UE_SLICE_DATA_RATE EXCEEDED_SLICE_DATA_RATE EXCEEDED_GROUP_DATA_RATE""",
    404: "POLICY_ASSOCIATION_NOT_FOUND",
}

_RULES_BY_CLAUSE: Final = {
    "A.2": """wrong-type cardinality-wrong required-attribute-missing
        attribute-combination-invalid""",
    "4.2.3.2": "notification-uri-wrong request-not-repeated",
    "4.2.3.3": "update-after-termination termination-without-delete",
    "4.2.4.16": "area-not-requested",
    "4.2.5.2": "use-after-delete deleted-association-served",
    "4.2.6.1": "null-not-allowed removal-not-by-null removal-of-absent-entry new-entry-incomplete",
    "4.2.6.4": """trigger-not-armed trigger-not-armable trigger-without-companion
        trigger-removed-without-null trigger-left-without-data""",
    "5.1": "path-not-defined",
    "5.2.1": "not-http2",
    "5.2.2.2": "content-type-wrong",
    "5.3": "body-missing body-unexpected",
    "5.3.1": "method-not-allowed",
    "5.3.2.3.1": "header-missing location-malformed",
    "5.6.2": """conditional-attribute-missing answer-attribute-missing attribute-forbidden
        attribute-not-available""",
    "5.6.2.4": "map-key-mismatch",
    "5.6.2.5": "resource-uri-wrong",
    "5.6.3.6": "trigger-data-missing",
    "5.7.3": "causes live-association-not-found",
    "5.8": "feature-dependency-missing redirect-without-feature",
}

SM: Final = Service(
    api="npcf-smpolicycontrol",
    short="sm",
    spec="TS 29.512",
    consumer="SMF",
    operations=_OPERATIONS,
    features=FEATURES,
    triggers=TRIGGERS,
    callbacks={NOTIFICATION_URI: (("notificationUri",),)},
    causes={cause: status for status, causes in _CAUSES.items() for cause in causes.split()},
    clauses={rule: clause for clause, rules in _RULES_BY_CLAUSE.items() for rule in rules.split()},
    armed_in="policyCtrlReqTriggers",
    reported_in="repPolicyCtrlReqTriggers",
    identity=(("supi",), ("pduSessionId",)),
    echo=(("context",), ()),
    not_policy=frozenset({"suppFeat"}),
    hints=("smpol",),
)
