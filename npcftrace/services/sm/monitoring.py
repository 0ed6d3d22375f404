"""What QoS monitoring data and the reports on it must hold."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.values import either, walk
from npcftrace.records import WARNING
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN, CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import Object, completeness, content
from npcftrace.services.sm.declaration import SM

_CLAUSE: Final = "4.2.3.25.1"
_CONGESTION: Final = {"UPLINK_CONGESTION": "conThreshUl", "DOWNLINK_CONGESTION": "conThreshDl"}
# The procedure has other names for those than the table and Annex A.
_ALIASES: Final = ("repThreshConUl", "repThreshConDl")
_TYPED: Final = _CONGESTION | {
    "UPLINK_DATA_RATE": "repThreshDatRateUl",
    "DOWNLINK_DATA_RATE": "repThreshDatRateDl",
}
_THRESHOLDS: Final = _TYPED | {
    "UPLINK": "repThreshUl",
    "DOWNLINK": "repThreshDl",
    "ROUND_TRIP": "repThreshRp",
}
_MEASUREMENTS: Final = {
    "qosMonReports": ("ulDelays", "dlDelays", "rtDelays", "pdmf"),
    "qosMonDatRateReps": ("ulDataRate", "dlDataRate"),
    "qosMonCongReps": ("ulCongInfo", "dlCongInfo"),
}


@completeness("qosMonDecs")
def _monitoring_gaps(scene: Scene, data: Object) -> Iterator[Fault]:
    measured, frequencies = data.get("reqQosMonParams") or (), data.get("repFreqs") or ()
    if "qosMonParamType" not in data and _TYPED.keys() & measured and scene.has("EnQoSMon"):
        message = "without qosMonParamType, which only packet delay can do without"
        yield Fault(message, "/qosMonParamType", "5.6.2.40")
    if "PERIODIC" in frequencies and "repPeriod" not in data:
        yield Fault("as PERIODIC without repPeriod", "/repPeriod", _CLAUSE)
    # A parameter of a later release has conditions of its own.
    if "EVENT_TRIGGERED" in frequencies and measured and _THRESHOLDS.keys() >= set(measured):
        names = [_THRESHOLDS[name] for name in measured]
        if data.keys().isdisjoint((*names, *_ALIASES)):
            message = f"as EVENT_TRIGGERED without {either(names)}"
            yield Fault(message, f"/{names[0]}", _CLAUSE, release=18)
        if "waitTime" not in data:
            yield Fault("as EVENT_TRIGGERED without waitTime", "/waitTime", _CLAUSE, release=18)


@content(ATTRIBUTE_FORBIDDEN, "qosMonDecs")
def _periodic_congestion(_: Scene, data: Object) -> Iterator[Fault]:
    if "PERIODIC" in (data.get("repFreqs") or ()):
        if _CONGESTION.keys() & (data.get("reqQosMonParams") or ()):
            message = "as PERIODIC, but congestion can only be EVENT_TRIGGERED"
            yield Fault(message, "/repFreqs", "5.6.2.40")


@CONDITIONAL_ATTRIBUTE_MISSING.check("update.request", service=SM, having=_MEASUREMENTS)
def _nothing_measured(scene: Scene) -> Iterator[Fault]:
    for name, expected in _MEASUREMENTS.items():
        for pointer, report in walk(scene.body, (name, "*")):
            if report.keys() <= {"refPccRuleIds"} and not scene.spoilt_below(pointer):
                message = f"The SMF sends an item of {name} without {either(expected)}."
                yield Fault(message, f"{pointer}/{expected[0]}", "4.2.4.24", WARNING)
