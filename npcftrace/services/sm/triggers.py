"""The policy control request triggers of TS 29.512 5.6.3.6, and what a report of each holds."""

from typing import Any, Final

from npcftrace.lifecycle.declaration import Trigger


def _trigger(name: str, data: str, *features: str, **traits: Any) -> Trigger:
    return Trigger(name, features, data=tuple(tuple(c.split("|")) for c in data.split()), **traits)


_ADDRESSES: Final = (
    "ipv4Address|ipv6AddressPrefix|relIpv4Address|relIpv6AddressPrefix|addIpv6AddrPrefixes|"
    "addRelIpv6AddrPrefixes|multiIpv6Prefixes|multiRelIpv6Prefixes"
)
_BRIDGE: Final = "tsnBridgeInfo|tsnBridgeManCont|tsnPortManContDstt|tsnPortManContNwtts"
_MEASUREMENTS: Final = "qosMonReports|qosMonDatRateReps|qosMonCongReps"
# Arming one of these is needless, but nothing forbids it.
_ALWAYS: Final = {"always_reported": True}

TRIGGERS: Final = (
    _trigger("PLMN_CH", "servingNetwork"),
    _trigger("RES_MO_RE", "ueInitResReq", **_ALWAYS),
    _trigger("AC_TY_CH", "accessType|addAccessInfo|relAccessInfo"),
    _trigger("UE_IP_CH", _ADDRESSES, **_ALWAYS),
    # The table does not mark it as always reported, but the text below the table sets no condition.
    _trigger("UE_MAC_CH", "ueMac|relUeMac", **_ALWAYS),
    _trigger("AN_CH_COR", "accNetChIds"),
    _trigger("US_RE", "accuUsageReports", "UMC"),
    _trigger("APP_STA", "appDetectionInfos", "ADC"),
    _trigger("APP_STO", "appDetectionInfos", "ADC"),
    _trigger("AN_INFO", "", "NetLoc"),
    _trigger("CM_SES_FAIL", "ruleReports|creditManageStatus"),
    _trigger("PS_DA_OFF", "3gppPsDataOffStatus", "3GPP-PS-Data-Off", **_ALWAYS),
    _trigger("DEF_QOS_CH", "subsDefQos", **_ALWAYS),
    _trigger("SE_AMBR_CH", "subsSessAmbr", **_ALWAYS),
    _trigger("QOS_NOTIF", "qncReports"),
    _trigger("NO_CREDIT", "ruleReports"),
    _trigger("REALLO_OF_CREDIT", "ruleReports", "ReallocationOfCredit"),
    _trigger("PRA_CH", "repPraInfos", "PRA", "ePRA"),
    _trigger("SAREA_CH", "userLocationInfo"),
    _trigger("SCNN_CH", ""),  # servNfId only if it is available
    _trigger("RE_TIMEOUT", ""),
    _trigger("RES_RELEASE", "ruleReports", "RAN-NAS-Cause"),
    _trigger("SUCC_RES_ALLO", "ruleReports"),
    _trigger("RAI_CH", "userLocationInfo"),
    _trigger("RAT_TY_CH", "ratType|addAccessInfo"),
    _trigger("REF_QOS_IND_CH", "refQosIndication"),
    _trigger("NUM_OF_PACKET_FILTER", "numOfPackFilter", **_ALWAYS),
    _trigger("UE_STATUS_RESUME", "", "PolicyUpdateWhenUESuspends"),
    _trigger("UE_TZ_CH", "ueTimeZone"),
    _trigger("AUTH_PROF_CH", "authProfIndex", "DN-Authorization", **_ALWAYS),
    _trigger("TSN_BRIDGE_INFO", _BRIDGE, "TimeSensitiveNetworking"),
    _trigger("QOS_MONITORING", _MEASUREMENTS, "QosMonitoring"),
    _trigger("SCELL_CH", "userLocationInfo"),
    _trigger("USER_LOCATION_CH", "userLocationInfo", "AggregatedUELocChanges"),
    _trigger("EPS_FALLBACK", "ruleReports", "EPSFallbackReport"),
    _trigger("MA_PDU", "maPduInd atsssCapab|atsssCapabs", "ATSSS", **_ALWAYS),
    _trigger("5G_RG_JOIN", "mulAddrInfos", "WWC"),
    _trigger("5G_RG_LEAVE", "mulAddrInfos", "WWC"),
    _trigger("DDN_FAILURE", "trafficDescriptors", "DDNEventPolicyControl"),
    _trigger("DDN_DELIVERY_STATUS", "trafficDescriptors", "DDNEventPolicyControl"),
    _trigger("GROUP_ID_LIST_CHG", "", "GroupIdListChange", **_ALWAYS),  # the list may now be empty
    _trigger("DDN_FAILURE_CANCELLATION", "pccRuleId", "DDNEventPolicyControl2"),
    _trigger("DDN_DELIVERY_STATUS_CANCELLATION", "pccRuleId", "DDNEventPolicyControl2"),
    _trigger("VPLMN_QOS_CH", "vplmnQos|vplmnQosNotApp", "VPLMN-QoS-Control", **_ALWAYS),
    _trigger("SUCC_QOS_UPDATE", "", "MPSforDTS"),
    _trigger("SAT_CATEGORY_CHG", "satBackhaulCategory", "SatBackhaulCategoryChg"),
    _trigger("PCF_UE_NOTIF_IND", "pcfUeInfo", "AMInfluence", **_ALWAYS),
    _trigger("NWDAF_DATA_CHG", "nwdafDatas", "EneNA", **_ALWAYS),
    _trigger("UE_POL_CONT_IND", "uePolCont|uePolFailReport", "EpsUrsp", **_ALWAYS),
    _trigger("URSP_ENFORCEMENT_INFO", "urspEnfInfo", "URSPEnforcement", **_ALWAYS),
    _trigger("HR_SBO_IND_CHG", "hrsboInd", "HR-SBO", **_ALWAYS),
    _trigger("L4S_SUPP", "l4sReports", "L4S"),
    _trigger("NET_SLICE_REPL", "", "NetSliceRepl", **_ALWAYS),  # no data on the way back
    _trigger("BAT_OFFSET_INFO", "batOffsetInfo", "EnTSCAC"),
    _trigger("UE_REACH_STATUS_CH", "ueReachStatus", "UEUnreachable"),
)
