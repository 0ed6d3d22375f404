"""The resources, feature and causes of Npcf_AMPolicyAuthorization."""

from typing import Final

from npcftrace.lifecycle.declaration import REQUEST, Feature, OperationType, Service
from npcftrace.lifecycle.subscriptions import SUB_RESOURCE, SUBSCRIPTION

TERMINATION_URI: Final = "/termNotifUri"
EVENTS_URI: Final = "/evSubsc/eventNotifUri"
REFERENCE: Final = "appAmContextId"
REQUIREMENTS: Final = ("highThruInd", "covReq", "asTimeDisParam", "sliceReplReq")
"""A context with none of these exists only for its subscription (4.2.5.3)."""

_CONTEXT: Final = "/app-am-contexts/{id}"
_OPERATIONS: Final = (
    OperationType(
        "create", "POST", "/app-am-contexts", "5.3.2.3.1",
        "ampa.AppAmContextData", {201: "ampa.AppAmContextRespData"},
        policy_in=REQUEST, whole_policy=True, negotiates=True, location_suffix=SUB_RESOURCE,
        marks=("termNotifUri",),
    ),
    OperationType("read", "GET", _CONTEXT, "5.3.3.3.1", None, {200: "ampa.AppAmContextData"}),
    OperationType(
        "update", "PATCH", _CONTEXT, "5.3.3.3.2",
        # Only Annex A has the 204.
        "ampa.AppAmContextUpdateData", {200: "ampa.AppAmContextRespData", 204: None},
        content_type="application/merge-patch+json", policy_in=REQUEST,
        marks=("highThruInd", "covReq"),
    ),
    OperationType("delete", "DELETE", _CONTEXT, "5.3.3.3.3", None, {204: None}),
    OperationType(
        "subscribe", "PUT", _CONTEXT + SUB_RESOURCE, "5.3.4.3.1", "ampa.AmEventsSubscData",
        {201: "ampa.AmEventsSubscRespData", 200: "ampa.AmEventsSubscRespData", 204: None},
    ),
    OperationType("unsubscribe", "DELETE", _CONTEXT + SUB_RESOURCE, "5.3.4.3.2", None, {204: None}),
    # The callback URIs take no suffix, so only the body tells these two apart.
    OperationType(
        "notify", "POST", "", "5.5.2.3.1", "ampa.AmEventsNotification", {204: None},
        callback=EVENTS_URI, reference=REFERENCE, reference_suffix=SUB_RESOURCE,
        marks=("repEvents",),
    ),
    OperationType(
        "terminate", "POST", "", "5.5.3.3.1", "ampa.AmTerminationInfo", {204: None},
        callback=TERMINATION_URI, reference=REFERENCE, marks=("termCause",),
    ),
)  # fmt: skip

_RULES_BY_CLAUSE: Final = {
    "A.2": """wrong-type cardinality-wrong required-attribute-missing attribute-combination-invalid
        null-not-allowed""",
    "4.2.2.2": "answer-attribute-missing attribute-not-available",
    "4.2.3.2": "removal-not-by-null removal-of-absent-entry new-entry-incomplete",
    "4.2.4.2": "use-after-delete deleted-association-served",
    "4.2.7.2": "event-not-subscribed",
    "4.2.7.3": "update-after-termination termination-without-delete",
    "5.1": "path-not-defined",
    "5.2.1": "not-http2",
    "5.2.2.2": "content-type-wrong",
    "5.3": "body-missing body-unexpected",
    "5.3.1": "method-not-allowed",
    "5.3.2.3.1": "header-missing location-malformed",
    "5.5.2.2": "notification-uri-wrong",
    "5.5.3.2": "terminate.notification-uri-wrong",
    "5.6.2": "conditional-attribute-missing attribute-forbidden map-key-mismatch",
    "5.6.2.5": "resource-uri-wrong",
    "5.6.2.6": "terminate.resource-uri-wrong",
    "5.6.2.9": "event-data-missing",
    "5.7.3": "causes live-association-not-found cause-not-applicable",
    "5.8": "feature-dependency-missing redirect-without-feature",
    "TS 29.500 6.10.9.1": "request-not-repeated",
}

AMPA: Final = Service(
    api="npcf-am-policyauthorization",
    short="ampa",
    spec="TS 29.534",
    consumer="AF",
    operations=_OPERATIONS,
    features=(Feature(1, "NetTimeSyncStatus", 18),),
    callbacks={
        TERMINATION_URI: (("termNotifUri",),),
        EVENTS_URI: ((SUBSCRIPTION, "eventNotifUri"), ("eventNotifUri",)),
    },
    causes={
        "INVALID_POLICY_REQUEST": 400,
        "APPLICATION_AM_CONTEXT_NOT_FOUND": 404,
        "POLICY_ASSOCIATION_NOT_AVAILABLE": 500,
    },
    clauses={rule: clause for clause, rules in _RULES_BY_CLAUSE.items() for rule in rules.split()},
    echo=((), ()),
    lifetime_in="expiry",
    not_policy=frozenset({"supi", "gpsi", "suppFeat", "termNotifUri", "repEvents", REFERENCE}),
)
