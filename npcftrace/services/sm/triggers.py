"""The policy control request triggers of TS 29.512 5.6.3.6, and what a report of each holds."""

from typing import Final

from npcftrace.lifecycle.declaration import trigger

# Keys of `State.sources`: the message since which a report is due even if its trigger is not armed.
RECOVERY_DUE: Final = "#recovery-due"  # B.3.4.2.2, B.3.4.9
STOP_DUE: Final = "#stop-due"  # 4.2.4.6
RELEASE_DUE: Final = "#release-due"  # B.3.4.13
RESUMPTIONS: Final = frozenset({"UE_STATUS_RESUME", "SCNN_CH"})

_ADDRESSES: Final = (
    "ipv4Address|ipv6AddressPrefix|relIpv4Address|relIpv6AddressPrefix|addIpv6AddrPrefixes|"
    "addRelIpv6AddrPrefixes|multiIpv6Prefixes|multiRelIpv6Prefixes"
)
_BRIDGE: Final = "tsnBridgeInfo|tsnBridgeManCont|tsnPortManContDstt|tsnPortManContNwtts"
_MEASUREMENTS: Final = "qosMonReports|qosMonDatRateReps|qosMonCongReps"
# Arming one of these is needless, but nothing forbids it.
_ALWAYS: Final = {"always_reported": True}

TRIGGERS: Final = (
    trigger("PLMN_CH", "servingNetwork"),
    trigger("RES_MO_RE", "ueInitResReq", **_ALWAYS),
    trigger("AC_TY_CH", "accessType|addAccessInfo|relAccessInfo"),
    trigger("UE_IP_CH", _ADDRESSES, **_ALWAYS),
    # The table does not mark it as always reported, but the text below the table sets no condition.
    trigger("UE_MAC_CH", "ueMac|relUeMac", **_ALWAYS),
    trigger("AN_CH_COR", "accNetChIds"),
    # The last report is due after monitoring ends, when the trigger may be gone (4.2.6.5.3.2).
    trigger("US_RE", "accuUsageReports", "UMC", owed_for="umDecs"),
    trigger("APP_STA", "appDetectionInfos", "ADC"),
    trigger("APP_STO", "appDetectionInfos", "ADC", owed_for=STOP_DUE),
    trigger("AN_INFO", "", "NetLoc"),
    trigger("CM_SES_FAIL", "ruleReports|creditManageStatus"),
    trigger("PS_DA_OFF", "3gppPsDataOffStatus", "3GPP-PS-Data-Off", **_ALWAYS),
    trigger("DEF_QOS_CH", "subsDefQos", **_ALWAYS),
    trigger("SE_AMBR_CH", "subsSessAmbr", **_ALWAYS),
    trigger("QOS_NOTIF", "qncReports"),
    trigger("NO_CREDIT", "ruleReports"),
    trigger("REALLO_OF_CREDIT", "ruleReports", "ReallocationOfCredit"),
    trigger("PRA_CH", "repPraInfos", "PRA", "ePRA"),
    trigger("SAREA_CH", "userLocationInfo"),
    trigger("SCNN_CH", "", owed_for=RECOVERY_DUE),  # servNfId only if it is available
    trigger("RE_TIMEOUT", ""),
    trigger("RES_RELEASE", "ruleReports", "RAN-NAS-Cause", owed_for=RELEASE_DUE),
    trigger("SUCC_RES_ALLO", "ruleReports"),
    trigger("RAI_CH", "userLocationInfo"),
    trigger("RAT_TY_CH", "ratType|addAccessInfo"),
    trigger("REF_QOS_IND_CH", "refQosIndication"),
    trigger("NUM_OF_PACKET_FILTER", "numOfPackFilter", **_ALWAYS),
    trigger("UE_STATUS_RESUME", "", "PolicyUpdateWhenUESuspends", owed_for=RECOVERY_DUE),
    trigger("UE_TZ_CH", "ueTimeZone"),
    trigger("AUTH_PROF_CH", "authProfIndex", "DN-Authorization", **_ALWAYS),
    trigger("TSN_BRIDGE_INFO", _BRIDGE, "TimeSensitiveNetworking"),
    trigger("QOS_MONITORING", _MEASUREMENTS, "QosMonitoring"),
    trigger("SCELL_CH", "userLocationInfo"),
    trigger("USER_LOCATION_CH", "userLocationInfo", "AggregatedUELocChanges"),
    trigger("EPS_FALLBACK", "ruleReports", "EPSFallbackReport"),
    trigger("MA_PDU", "maPduInd atsssCapab|atsssCapabs", "ATSSS", **_ALWAYS),
    trigger("5G_RG_JOIN", "mulAddrInfos", "WWC"),
    trigger("5G_RG_LEAVE", "mulAddrInfos", "WWC"),
    trigger("DDN_FAILURE", "trafficDescriptors", "DDNEventPolicyControl"),
    trigger("DDN_DELIVERY_STATUS", "trafficDescriptors", "DDNEventPolicyControl"),
    trigger("GROUP_ID_LIST_CHG", "", "GroupIdListChange", **_ALWAYS),  # the list may now be empty
    trigger("DDN_FAILURE_CANCELLATION", "pccRuleId", "DDNEventPolicyControl2"),
    trigger("DDN_DELIVERY_STATUS_CANCELLATION", "pccRuleId", "DDNEventPolicyControl2"),
    trigger("VPLMN_QOS_CH", "vplmnQos|vplmnQosNotApp", "VPLMN-QoS-Control", **_ALWAYS),
    trigger("SUCC_QOS_UPDATE", "", "MPSforDTS"),
    trigger("SAT_CATEGORY_CHG", "satBackhaulCategory", "SatBackhaulCategoryChg"),
    trigger("PCF_UE_NOTIF_IND", "pcfUeInfo", "AMInfluence", **_ALWAYS),
    trigger("NWDAF_DATA_CHG", "nwdafDatas", "EneNA", **_ALWAYS),
    trigger("UE_POL_CONT_IND", "uePolCont|uePolFailReport", "EpsUrsp", **_ALWAYS),
    trigger("URSP_ENFORCEMENT_INFO", "urspEnfInfo", "URSPEnforcement", **_ALWAYS),
    trigger("HR_SBO_IND_CHG", "hrsboInd", "HR-SBO", **_ALWAYS),
    trigger("L4S_SUPP", "l4sReports", "L4S"),
    trigger("NET_SLICE_REPL", "", "NetSliceRepl", **_ALWAYS),  # no data on the way back
    trigger("BAT_OFFSET_INFO", "batOffsetInfo", "EnTSCAC"),
    trigger("UE_REACH_STATUS_CH", "ueReachStatus", "UEUnreachable"),
)
