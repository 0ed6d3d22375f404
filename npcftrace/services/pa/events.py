"""The events of an app session: what a subscription and a report of each must hold."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.subscriptions import SUBSCRIPTION, listed, subscribed
from npcftrace.lifecycle.values import walk
from npcftrace.records import NOTE, WARNING

ACCESS_REPORT: Final = "ANI_REPORT"
USAGE_REPORT: Final = "USAGE_REPORT"
ALLOCATION_FAILURE: Final = "FAILED_RESOURCES_ALLOCATION"
MONITORING: Final = "QOS_MONITORING"


class Event(NamedTuple):
    clause: str
    """The procedure that reports it."""
    data: str = ""
    """A report holds at least one of these attributes."""
    severity: str | None = None
    """Of a report without them, when it is not an error."""
    needs: str = ""
    """The attribute that a subscription to it holds."""
    feature: str = ""
    """The feature under which `needs` and the reporting method are due."""
    per_flow: bool = False
    """A media sub-component may subscribe to it."""
    unsolicited: bool = False


# Those of Release 18. A later event is not judged.
EVENTS: Final = {
    "ACCESS_TYPE_CHANGE": Event("4.2.5.2", "accessType addAccessInfo relAccessInfo"),
    "PLMN_CHG": Event("4.2.5.2", "plmnId"),
    # Table 5.6.2.9-1 has "shall" for its data, and clause 4.2.5.2 has "may".
    "CHARGING_CORRELATION": Event("4.2.5.2", "anChargIds", WARNING),
    "UE_REACH_STATUS_CH": Event("4.2.5.2", "ueReachStatus"),
    "QOS_NOTIF": Event("4.2.5.4", "qncReports"),
    USAGE_REPORT: Event("4.2.5.6", "usgRep", needs="usgThres", feature="SponsoredConnectivity"),
    "SUCCESSFUL_RESOURCES_ALLOCATION": Event("4.2.5.8"),
    ALLOCATION_FAILURE: Event("4.2.5.8", "failedResourcAllocReports"),
    "RAN_NAS_CAUSE": Event("4.2.5.5", unsolicited=True),
    ACCESS_REPORT: Event(
        "4.2.5.11", "ueLoc plmnId noNetLocSupp", needs="reqAnis", feature="NetLoc"
    ),
    "OUT_OF_CREDIT": Event("4.2.5.12", "outOfCredReports"),
    # Its containers are due only if the PCF knows of a change in them.
    "TSN_BRIDGE_INFO": Event(
        "4.2.5.13", "tsnBridgeManCont tsnPortManContDstt tsnPortManContNwtts", NOTE
    ),
    MONITORING: Event(
        "4.2.5.14", "qosMonReports qosMonDatRateReps congestReports",
        needs="reqQosMonParams", feature="QoSMonitoring", per_flow=True,
    ),
    "EPS_FALLBACK": Event("4.2.5.15"),
    "REALLOCATION_OF_CREDIT": Event("4.2.5.17"),
    "SUCCESSFUL_QOS_UPDATE": Event("4.2.5.18"),
    "FAILED_QOS_UPDATE": Event("4.2.5.18"),
    "APP_DETECTION": Event(
        "4.2.5.19", "adReports", needs="afAppIds", feature="ApplicationDetectionEvents"
    ),
    "SAT_CATEGORY_CHG": Event("4.2.5.20", "satBackhaulCategory"),
    "UP_PATH_CHG_FAILURE": Event("4.2.5.21"),
    # Its lists may not be empty, so the loss of the last address is reported with none.
    "EXTRA_UE_ADDR": Event("4.2.5.23"),
    "BAT_OFFSET_INFO": Event("4.2.5.24", "batOffsetInfo"),
    "URSP_ENF_INFO": Event("4.2.5.25", "urspEnfRep"),
    "PACK_DEL_VAR": Event(
        "4.2.5.26", "pdvMonReports", needs="pdvReqMonParams", feature="EnQoSMon", per_flow=True
    ),
    # Clause 4.2.5.27 lets l4sInd alone bring the report.
    "L4S_SUPP": Event("4.2.5.27", "l4sReports", per_flow=True, unsolicited=True),
    # The table names the first attribute, and the procedure the second.
    "RT_DELAY_TWO_QOS_FLOWS": Event(
        "4.2.5.28", "rttMonReports qosMonReports", feature="EnQoSMon", per_flow=True
    ),
}  # fmt: skip


def has_ended(media: Any) -> bool:
    """A component or a flow whose fStatus is REMOVED stays in the context, but counts no more."""
    return type(media) is dict and media.get("fStatus") == "REMOVED"


def flow_subscriptions(media: Any) -> Iterator[Any]:
    """Those in the sub-components of a map of media components."""
    return (found for _, found in walk(media, ("*", "medSubComps", "*", SUBSCRIPTION)))


def subscribed_by_flows(media: Any) -> set[str]:
    return set().union(*map(subscribed, flow_subscriptions(media)))


def lasting_in_flows(media: Any) -> set[str]:
    """The events to which flows are surely still subscribed."""
    return {
        event
        for _, component in walk(media, ("*",))
        for _, flow in walk(component, ("medSubComps", "*"))
        if not has_ended(component) and not has_ended(flow)
        for _, event, entry in listed(flow.get(SUBSCRIPTION))
        if not is_one_time(entry)
    }


def is_one_time(entry: dict[str, Any]) -> bool:
    """Access information is reported once, whatever the method (4.2.5.11)."""
    return entry.get("notifMethod") == "ONE_TIME" or entry["event"] == ACCESS_REPORT
