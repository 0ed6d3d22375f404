"""The resources, features and causes of Npcf_PolicyAuthorization."""

from typing import Final

from npcftrace.lifecycle.declaration import REQUEST, Feature, OperationType, Service
from npcftrace.lifecycle.subscriptions import SUB_RESOURCE, SUBSCRIPTION

CONTEXT: Final = "ascReqData"
MEDIA: Final = "medComponents"
SESSION_URI: Final = "/notifUri"
EVENTS_URI: Final = "/evSubsc/notifUri"
TEMPORARY_REFUSAL: Final = "REQUESTED_SERVICE_TEMPORARILY_NOT_AUTHORIZED"

_CONFIGURED_URI: Final = "/configured"
_SESSION: Final = "/app-sessions/{id}"
_REFUSAL: Final = {403: "pa.ExtendedProblemDetails"}

_OPERATIONS: Final = (
    OperationType(
        "create", "POST", "/app-sessions", "5.3.2.3.1",
        "pa.AppSessionContext", {201: "pa.AppSessionContext"}, _REFUSAL,
        policy_in=REQUEST, policy_at=(CONTEXT,), whole_policy=True, negotiates=True,
        location_suffix=SUB_RESOURCE, marks=(CONTEXT,),
    ),
    OperationType(
        "read", "GET", _SESSION, "5.3.3.3.1", None, {200: "pa.AppSessionContext"},
        policy_at=(CONTEXT,),
    ),
    OperationType(
        "update", "PATCH", _SESSION, "5.3.3.3.2",
        "pa.AppSessionContextUpdateDataPatch", {200: "pa.AppSessionContext", 204: None}, _REFUSAL,
        content_type="application/merge-patch+json", policy_in=REQUEST, policy_at=(CONTEXT,),
        marks=(CONTEXT,),
    ),
    OperationType(
        "delete", "POST", f"{_SESSION}/delete", "5.3.3.4.2.2",
        "pa.EventsSubscReqData", {204: None, 200: "pa.AppSessionContext"}, request_optional=True,
    ),
    OperationType(
        "subscribe", "PUT", _SESSION + SUB_RESOURCE, "5.3.4.3.1", "pa.EventsSubscReqData",
        {201: "pa.EventsSubscPutData", 200: "pa.EventsSubscPutData", 204: None},
    ),
    OperationType("unsubscribe", "DELETE", _SESSION + SUB_RESOURCE, "5.3.4.3.2", None, {204: None}),
    OperationType(
        "pcscf-restoration", "POST", "/app-sessions/pcscf-restoration", "5.3.2.4.2.2",
        "pa.PcscfRestorationRequestData", {204: None}, request_optional=True, standalone=True,
    ),
    OperationType(
        "notify", "POST", "/notify", "5.5.2.3.1", "pa.EventsNotification", {204: None},
        callback=EVENTS_URI, reference="evSubsUri", reference_suffix=SUB_RESOURCE,
    ),
    OperationType(
        "terminate", "POST", "/terminate", "5.5.3.3.1", "pa.TerminationInfo", {204: None},
        callback=SESSION_URI, reference="resUri", marks=("termCause",),
    ),
    OperationType(
        "new-bridge", "POST", "/new-bridge", "5.5.4.3.1", "pa.PduSessionTsnBridge", {204: None},
        callback=_CONFIGURED_URI, standalone=True, marks=("tsnBridgeInfo",),
    ),
    OperationType(
        "pdu-session", "POST", "/pdu-session", "5.5.5.3.1",
        "pa.PduSessionEventNotification", {204: None},
        callback=_CONFIGURED_URI, standalone=True, marks=("evNotif",),
    ),
)  # fmt: skip

_ROUTING: Final = ("InfluenceOnTrafficRouting",)
_REQUIRED_QOS: Final = ("AuthorizationWithRequiredQoS",)
_TSC: Final = ("TimeSensitiveCommunication",)
_FEATURES: Final = (
    Feature(1, "InfluenceOnTrafficRouting", 15),
    Feature(2, "SponsoredConnectivity", 15),
    Feature(3, "MediaComponentVersioning", 15),
    Feature(4, "URLLC", 16, _ROUTING),
    Feature(5, "IMS_SBI", 16),
    Feature(6, "NetLoc", 16),
    Feature(7, "ProvAFsignalFlow", 16, ("IMS_SBI",)),
    Feature(8, "ResourceSharing", 16, ("IMS_SBI",)),
    Feature(9, "MCPTT", 16),
    Feature(10, "MCVideo", 16),
    Feature(11, "PrioritySharing", 16),
    Feature(12, "MCPTT-Preemption", 16, ("PrioritySharing", "MCPTT")),
    Feature(13, "MacAddressRange", 16),
    Feature(14, "RAN-NAS-Cause", 16),
    Feature(15, "EnhancedSubscriptionToNotification", 16),
    Feature(16, "QoSMonitoring", 16, ("EnhancedSubscriptionToNotification",)),
    Feature(17, "AuthorizationWithRequiredQoS", 16),
    Feature(18, "TimeSensitiveNetworking", 16),
    Feature(19, "PCSCF-Restoration-Enhancement", 16),
    Feature(20, "CHEM", 16),
    Feature(21, "FLUS", 16),
    Feature(22, "EPSFallbackReport", 16),
    Feature(23, "ATSSS", 16),
    Feature(24, "QoSHint", 16),
    Feature(25, "ReallocationOfCredit", 16, ("IMS_SBI",)),
    Feature(26, "ES3XX", 16),
    Feature(27, "DisableUENotification", 16, _REQUIRED_QOS),
    Feature(28, "PatchCorrection", 15),
    Feature(29, "MPSforDTS", 17),
    Feature(30, "ApplicationDetectionEvents", 17),
    Feature(31, "TimeSensitiveCommunication", 17, ("TimeSensitiveNetworking",)),
    Feature(32, "ExposureToEAS", 17, ("QoSMonitoring",)),
    Feature(33, "SatelliteBackhaul", 17),
    Feature(34, "RoutingReqOutcome", 17, _ROUTING),
    Feature(35, "EASDiscovery", 17),
    Feature(36, "AltSerReqsWithIndQoS", 17, _REQUIRED_QOS),
    Feature(37, "SimultConnectivity", 17, _ROUTING),
    Feature(38, "EASIPreplacement", 17, _ROUTING),
    Feature(39, "AccNetChargId_String", 17),
    Feature(40, "WLAN_Location", 17),
    Feature(41, "AF_latency", 17),
    Feature(42, "UEUnreachable", 18),
    Feature(43, "AltQoSProfilesSupportReport", 18, _REQUIRED_QOS),
    Feature(44, "PacketDelayFailureReport", 17, ("QoSMonitoring",)),
    Feature(45, "EnTSCAC", 18, _TSC),
    Feature(46, "SignalingPathValidation", 18),
    Feature(47, "ExtQoS", 18),
    Feature(48, "CommonEASDNAI", 18, _ROUTING),
    Feature(49, "SFC", 18),
    Feature(50, "MultiMedia", 18),
    Feature(51, "EnSatBackhaulCatChg", 18, ("SatelliteBackhaul",)),
    Feature(52, "MTU_Size", 18, _TSC),
    Feature(53, "ExtraUEaddrReport", 18),
    Feature(54, "AuthorizationForMpsSignalling", 18),
    Feature(55, "ExposureToTSC", 18, _TSC),
    Feature(56, "URSPEnforcement", 18),
    Feature(57, "AddFlowDescriptionInformation", 18),
    Feature(58, "QoSTiming_5G", 18),
    Feature(59, "PDUSetHandling", 18),
    Feature(60, "RTLatency", 18),
    Feature(61, "EnQoSMon", 18, ("QoSMonitoring",)),
    Feature(62, "PowerSaving", 18),
    Feature(63, "L4S", 18),
)

PA: Final = Service(
    api="npcf-policyauthorization",
    short="pa",
    spec="TS 29.514",
    consumer="AF",
    operations=_OPERATIONS,
    features=_FEATURES,
    callbacks={
        SESSION_URI: ((CONTEXT, "notifUri"),),
        EVENTS_URI: ((CONTEXT, SUBSCRIPTION, "notifUri"), ("notifUri",)),
    },
    causes={
        "INVALID_SERVICE_INFORMATION": 400,
        "FILTER_RESTRICTIONS": 400,
        "DUPLICATED_AF_SESSION": 400,
        "REQUESTED_SERVICE_NOT_AUTHORIZED": 403,
        TEMPORARY_REFUSAL: 403,
        "UNAUTHORIZED_SPONSORED_DATA_CONNECTIVITY": 403,
        "UNAUTHORIZED_NON_EMERGENCY_SESSION": 403,
        "TEMPORARY_NETWORK_FAILURE": 403,
        "INVALID_SIGNALING_PATH": 403,
        "APPLICATION_SESSION_CONTEXT_NOT_FOUND": 404,
        "PDU_SESSION_NOT_AVAILABLE": 500,
    },
    clauses={
        "causes": "5.7.3",
        "not-http2": "5.2.1",
        "method-not-allowed": "5.3.1",
        "path-not-defined": "5.1",
        "content-type-wrong": "5.2.2.2",
        "body-missing": "5.3",
        "body-unexpected": "5.3",
        "header-missing": "5.3.2.3.1",
        "location-malformed": "5.3.2.3.1",
        "wrong-type": "A.2",
        "cardinality-wrong": "A.2",
        "required-attribute-missing": "A.2",
        "attribute-combination-invalid": "A.2",
        "map-key-mismatch": "5.6.2",
        "null-not-allowed": "A.2",
        "removal-not-by-null": "4.2.3.2",
        "removal-of-absent-entry": "4.2.3.2",
        "new-entry-incomplete": "4.2.3.2",
        "conditional-attribute-missing": "5.6.2",
        "answer-attribute-missing": "4.2.2.2",
        "attribute-forbidden": "5.6.2",
        "attribute-not-available": "4.2.2.2",
        "feature-dependency-missing": "5.8",
        "redirect-without-feature": "5.8",
        "notification-uri-wrong": "5.5.1",
        "resource-uri-wrong": "5.6.2",
        "use-after-delete": "4.2.4.2",
        "deleted-association-served": "4.2.3.2",
        "live-association-not-found": "5.7.3",
        "update-after-termination": "4.2.5.3",
        "termination-without-delete": "4.2.5.3",
        "request-not-repeated": "TS 29.500 6.10.9.1",
    },
    supi_at=(CONTEXT, "supi"),
    identity=tuple((CONTEXT, name) for name in ("ueIpv4", "ueIpv6", "ueMac")),
    offer_at=(CONTEXT, "suppFeat"),
    agreement_at=("ascRespData", "suppFeat"),
    echo=((CONTEXT,), (CONTEXT,)),
    not_policy=frozenset({"suppFeat"}),
    hints=("policyauth", "appsession"),
)
