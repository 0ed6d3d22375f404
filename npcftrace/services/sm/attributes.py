"""The conditional attributes of TS 29.512 that one message shows, a row for each."""

from functools import partial
from typing import Final

from npcftrace.lifecycle.values import dig
from npcftrace.records import NOTE, WARNING
from npcftrace.rules.conditional import Reason, answered, forbidden, required
from npcftrace.rules.presence import presence_areas
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import PROVISIONS, Object, resulting
from npcftrace.services.sm.declaration import SM

_DECISIONS: Final = " ".join(PROVISIONS)
_CELL_LOCATIONS: Final = ("nrLocation", "eutraLocation", "utraLocation", "geraLocation")

_decision_needs = partial(required, SM, _DECISIONS, in_policy=True)
_decision_excludes = partial(forbidden, SM, _DECISIONS, in_policy=True)


def _needed_by(sibling: str) -> Reason:
    reason = f"but must because it sends {sibling}"
    return lambda _, parent: reason if parent.get(sibling) else None


def _excluded_by(sibling: str) -> Reason:
    return lambda _, parent: f"which {sibling} rules out" if parent.get(sibling) else None


def _replaced_with(feature: str, successor: str) -> Reason:
    reason = f"but with {feature} it must use {successor}"
    return lambda scene, _: reason if scene.has(feature) else None


# What the SMF sends


def _dates_no_cell(_: Scene, body: Object) -> str | None:
    in_a_cell = any(dig(body, ("userLocationInfo", name)) for name in _CELL_LOCATIONS)
    return None if in_a_cell else "which goes only with a location in 3GPP access"


def _reports_access_information(_: Scene, body: Object) -> str | None:
    return "although it reports AN_INFO" if "AN_INFO" in (body[SM.reported_in] or ()) else None


def _changes_filters(_: Scene, request: Object) -> str | None:
    operation = request.get("ruleOp", "")
    named = operation.startswith(("MODIFY_", "DELETE_"))
    return f"which must name the rule for {operation}" if named else None


def _asks_for_qos(_: Scene, request: Object) -> str | None:
    operation = request.get("ruleOp")
    needs = operation in ("CREATE_PCC_RULE", "MODIFY_PCC_RULE_WITHOUT_MODIFY_PACKET_FILTERS")
    return f"which is due with {operation} if the UE asked for a QoS" if needs else None


def _below(name: str, least: int) -> Reason:
    return lambda _, parent: f"but the least is {least}" if parent[name] < least else None


def _with_rat(rat: str) -> Reason:
    reason = f"which locates a gateway with RAT type {rat}"
    return lambda scene, _: reason if scene.body.get("ratType") == rat else None


required(SM, "create.request", "suppFeat", "5.6.2.3", "which every create must hold")
required(
    SM, "create.request", "pei", "4.2.2.9", _needed_by("invalidSupi"), having=("invalidSupi",)
)  # fmt: skip
required(
    SM, "create.request", "sscMode", "5.6.2.3", _needed_by("urspEnfInfo"), having=("urspEnfInfo",)
)
required(
    SM, "update.request", "userLocationInfo|servingNetwork|ueTimeZone|servSatId", "4.2.4.9",
    _reports_access_information, having=(SM.reported_in,), severity=WARNING,
)  # fmt: skip
required(SM, "update.request", "ueInitResReq/pccRuleId", "4.2.4.17", _changes_filters)
required(SM, "update.request", "ueInitResReq/reqQos", "4.2.4.17", _asks_for_qos, severity=NOTE)
for _name in ("flowDescription", "flowDirection"):
    required(
        SM, "update.request", f"appDetectionInfos/*/sdfDescriptions/*/{_name}", "4.2.4.6",
        "which each detected flow must hold",
    )  # fmt: skip
forbidden(SM, "update.request", "vplmnQos", "5.6.2.19", _excluded_by("vplmnQosNotApp"))
forbidden(SM, "update.request", "uePolFailReport", "5.6.2.19", _excluded_by("uePolCont"))
forbidden(SM, "update.request", "userLocationInfoTime", "5.6.2.19", _dates_no_cell, release=17)
forbidden(SM, "delete.request", "userLocationInfoTime", "5.6.2.15", _dates_no_cell, release=17)
required(
    SM, "update.request", "mulAddrInfos/*/ipv4MulAddr|ipv6MulAddr", "5.6.2.46",
    "which must name the multicast group",
)  # fmt: skip
for _name, _least in (("mtuIpv4", 68), ("mtuIpv6", 1280)):
    forbidden(SM, "update.request", f"tsnBridgeInfo/{_name}", "5.6.2.41", _below(_name, _least))
for _name, _rat in (("gli", "WIRELINE_BBF"), ("hfcNodeId", "WIRELINE_CABLE")):
    required(
        SM, "create.request", f"userLocationInfo/n3gaLocation/{_name}", "C.3.2.1",
        _with_rat(_rat), severity=WARNING,
    )  # fmt: skip


# What the PCF sends


def _same_as_offline(_: Scene, parent: Object) -> str | None:
    same = parent["online"] == parent.get("offline")
    return "and the same for offline, but the two must differ" if same else None


def _offline_only(scene: Scene, _: Object) -> str | None:
    return "but the session has offlineChOnly" if resulting(scene, "offlineChOnly") else None


def _not_online(_: Scene, charging: Object) -> str | None:
    unused = charging["sdfHandl"] and charging.get("online") is False
    return "which is only for online charging" if unused else None


def _needs_secondary(scene: Scene, _: Object) -> str | None:
    return "but must without CHFsetSupport" if scene.lacks("CHFsetSupport") else None


def _steers_twice(scene: Scene, control: Object) -> str | None:
    steered = control.get("trafficSteeringPolIdUl") or control.get("trafficSteeringPolIdDl")
    return "beside a steering policy, which needs SFC" if steered and scene.lacks("SFC") else None


def _not_downlink(_: Scene, flow: Object) -> str | None:
    return None if flow["fDir"] == "DOWNLINK" else "but in a PCC rule it must be DOWNLINK"


def _not_quic(_: Scene, control: Object) -> str | None:
    function = control.get("steerFun")
    return f"which is for MPQUIC, not {function}" if function in ("MPTCP", "ATSSS_LL") else None


def _two_thresholds(_: Scene, mode: Object) -> str | None:
    both = all(mode["thresValue"].get(name) is not None for name in ("rttThres", "plrThres"))
    redundant = mode.get("steerModeValue") == "REDUNDANT" and not mode.get("steerModeInd")
    return "but REDUNDANT takes only one of the two" if both and redundant else None


def _above_all(_: Scene, mode: Object) -> str | None:
    return "but it is a percentage" if mode["3gLoad"] > 100 else None


def _has_arrival_window(_: Scene, rule: Object) -> str | None:
    windows = (dig(rule, (f"tscaiInput{way}", "burstArrivalTimeWnd")) for way in ("Ul", "Dl"))
    both = rule["capBatAdaptation"] and any(windows)
    return "which burstArrivalTimeWnd rules out" if both else None


required(SM, "notify.request", "resourceUri", "4.2.3.2", "which must name the association")
required(SM, "notify.request", "smPolicyDecision", "4.2.3.2", "which every notification must hold")
answered(SM, "create", "suppFeat", "suppFeat", "5.6.2.4")
answered(SM, "create", "qosFlowUsage", "qosFlowUsage", "4.2.2.15")

_decision_needs("chargingInfo/secondaryChfAddress", "4.2.2.3.1", _needs_secondary)
_decision_needs("tscNotifCorreId", "5.6.2.4", _needed_by("tscNotifUri"), having=("tscNotifUri",))
_decision_excludes("online", "5.6.2.4", _same_as_offline, release=16)
_decision_excludes("online", "5.6.2.4", _excluded_by("offlineChOnly"))
_decision_excludes("offline", "5.6.2.4", _excluded_by("offlineChOnly"))
_decision_excludes("chgDecs/*/online", "5.6.2.11", _same_as_offline, release=16)
_decision_excludes("chgDecs/*/online", "5.6.2.11", _offline_only)
_decision_excludes("chgDecs/*/sdfHandl", "5.6.2.11", _not_online, release=16)
_decision_excludes(
    "chgDecs/*/afChargingIdentifier", "5.6.2.11",
    _replaced_with("AF_Charging_Identifier", "afChargId"),
)  # fmt: skip
_decision_excludes(
    "pccRules/*/ddNotifCtrl", "5.6.2.6", _replaced_with("DDNEventPolicyControl2", "ddNotifCtrl2")
)
_decision_excludes(
    "pccRules/*/flowInfos/*/ethFlowDescription/fDir", "5.6.2.14", _not_downlink, release=17
)
_decision_excludes("qosDecs/*/maxDataBurstVol", "5.6.2.8", _excluded_by("extMaxDataBurstVol"))
_decision_excludes("traffContDecs/*/routeToLocs", "5.6.2.10", _steers_twice, release=17)
_decision_excludes("traffContDecs/*/flowStatus", "5.6.2.10", _excluded_by("mulAccCtrl"), release=17)
for _way in ("steerModeUl", "steerModeDl"):
    _decision_excludes(
        f"traffContDecs/*/{_way}/thresValue", "5.6.2.39", _excluded_by("steerModeInd")
    )
    _decision_excludes(f"traffContDecs/*/{_way}/thresValue", "5.6.2.39", _two_thresholds)
    _decision_excludes(f"traffContDecs/*/{_way}/3gLoad", "5.6.2.39", _above_all)
_decision_excludes("traffContDecs/*/transMode", "4.2.6.2.17", _not_quic)
_decision_excludes("pccRules/*/capBatAdaptation", "5.6.2.6", _has_arrival_window)
_decision_excludes("lastReqUsageData/refUmIds", "5.6.2.25", _excluded_by("allUmIds"))


# Presence reporting areas

presence_areas(SM, "praInfos", "repPraInfos")
_decision_needs("praInfos/*/praId", "4.2.6.5.6", "which must repeat the key of the map")
_decision_excludes("praInfos/*/presenceState", "5.6.2.4", "which only the SMF may supply")
for _name in ("praId", "presenceState"):
    required(SM, "update.request", f"repPraInfos/*/{_name}", "4.2.4.16", "which a report must hold")
forbidden(
    SM, "update.request", "repPraInfos/*/additionalPraId", "5.6.2.19",
    "but the individual area belongs in praId",
)  # fmt: skip
