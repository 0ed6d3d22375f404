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
        array_answers={dict: "[sm.PartialSuccessReport]", str: "[sm.PolicyDecisionFailureCode]"},
        callback=NOTIFICATION_URI, reference="resourceUri",
        policy_in=REQUEST, policy_at=("smPolicyDecision",),
    ),
    OperationType(
        "terminate", "POST", "/terminate", "5.5.3.2", "sm.TerminationNotification", {204: None},
        callback=NOTIFICATION_URI, reference="resourceUri", marks=("cause",),
    ),
)  # fmt: skip

# Tables 5.7.3-1 and 5.7.3-2: the status, the operations, and the causes.
_CAUSES: Final = (
    (400, "create", "USER_UNKNOWN"),
    (400, "create update", "ERROR_INITIAL_PARAMETERS"),
    (400, "update", "ERROR_TRIGGER_EVENT"),
    (400, "", "PENDING_TRANSACTION"),  # it has a rule of its own
    (400, "notify", "PCC_RULE_EVENT PCC_QOS_FLOW_EVENT RULE_PERMANENT_ERROR RULE_TEMPORARY_ERROR"),
    (400, "notify", "UE_STATUS_SUSPEND AN_GW_FAILED POL_DEC_ERROR"),
    (403, "create", "LATE_OVERLAPPING_REQUEST VALIDATION_CONDITION_NOT_MET INVALID_BDT_POLICY"),
    (403, "update", "ERROR_TRAFFIC_MAPPING_INFO_REJECTED ERROR_CONFLICTING_REQUEST"),
    (403, "create update", "POLICY_CONTEXT_DENIED EXCEEDED_UE_SLICE_DATA_RATE"),
    (403, "create update", "EXCEEDED_SLICE_DATA_RATE EXCEEDED_GROUP_DATA_RATE"),
    (404, "", "POLICY_ASSOCIATION_NOT_FOUND"),
)
OPERATIONS_OF_CAUSE: Final = {
    cause: operations.split() for _, operations, causes in _CAUSES for cause in causes.split()
}

_RULES_BY_CLAUSE: Final = {
    "A.2": """wrong-type cardinality-wrong required-attribute-missing
        attribute-combination-invalid""",
    "4.2.3.2": "notification-uri-wrong request-not-repeated immediate-report-wrong",
    "4.2.3.3": "termination-without-delete",
    "4.2.4.16": "area-not-requested",
    "4.2.5.2": "use-after-delete deleted-association-served",
    "4.2.6.1": "null-not-allowed removal-not-by-null removal-of-absent-entry new-entry-incomplete",
    "4.2.6.2.14": "content-version-not-renewed",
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
    "5.7.3": "causes live-association-not-found cause-not-applicable",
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
    causes={cause: status for status, _, causes in _CAUSES for cause in causes.split()},
    clauses={rule: clause for clause, rules in _RULES_BY_CLAUSE.items() for rule in rules.split()},
    armed_in="policyCtrlReqTriggers",
    reported_in="repPolicyCtrlReqTriggers",
    identity=(("supi",), ("pduSessionId",)),
    echo=(("context",), ()),
    not_policy=frozenset({"suppFeat"}),
    mergers={"lastReqUsageData": lambda _, request: request},  # only the last one counts (4.1.7)
    remembered=frozenset({"vplmnQos", "dnn", "invalidSupi", "pduSessionType", "numOfPackFilter"}),
    hints=("smpol",),
)
