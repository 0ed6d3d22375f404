import pytest

from samples.sm import install
from tests.npcftrace.services.sm.decisions import ARMED, graded

MISSING = "conditional-attribute-missing"
FEATURES = "QosMonitoring EnQoSMon"
PERIODIC = {"reqQosMonParams": ["UPLINK"], "repFreqs": ["PERIODIC"], "repPeriod": 10}
TRIGGERED = {
    "reqQosMonParams": ["UPLINK", "DOWNLINK"],
    "repFreqs": ["EVENT_TRIGGERED"],
    "repThreshUl": 0,
    "waitTime": 1,
}
CONGESTION = {
    "qosMonParamType": "CONGESTION",
    "reqQosMonParams": ["UPLINK_CONGESTION"],
    "repFreqs": ["EVENT_TRIGGERED"],
    "conThreshUl": 50,
    "waitTime": 1,
}


def monitoring(data, without=None):
    entry = {name: value for name, value in data.items() if name != without}
    return {"qosMonDecs": {"m": {"qmId": "m", **entry}}}


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (PERIODIC, "repPeriod"),
        (TRIGGERED, "repThreshUl"),
        (TRIGGERED, "waitTime"),
        (CONGESTION, "conThreshUl"),
        (CONGESTION, "qosMonParamType"),
    ],
)
def test_what_monitoring_data_needs(sm, data, name):
    sm.create(features=FEATURES, answer=monitoring(data))
    sm.notify(monitoring(data, without=name))
    assert sm.findings(notes=True, release=18) == []
    sm.delete()
    again = sm.create(features=FEATURES, answer=monitoring(data, without=name))
    assert sm.findings(release=18) == [(MISSING, again.answer_frame, f"/qosMonDecs/m/{name}")]


def test_a_parameter_of_a_later_release_has_no_known_threshold(sm):
    data = {"reqQosMonParams": ["UPLINK_AVAILABLE_BITRATE"], "repFreqs": ["EVENT_TRIGGERED"]}
    sm.create(features=FEATURES, answer=monitoring(data))
    assert sm.findings(release=19) == []


def test_congestion_is_not_reported_periodically(sm):
    data = CONGESTION | {"repFreqs": ["PERIODIC"], "repPeriod": 10}
    sm.create(features=FEATURES, answer=monitoring(data))
    assert graded(sm) == [("attribute-forbidden", "error", "/qosMonDecs/m/repFreqs")]


def test_a_report_holds_a_measurement(sm):
    decision = install(refQosMon=["m"]) | monitoring(PERIODIC) | {ARMED: ["QOS_MONITORING"]}
    sm.create(features=FEATURES, answer=decision)
    report = {"refPccRuleIds": ["voice"]}
    sm.report_trigger("QOS_MONITORING", {"qosMonReports": [report | {"ulDelays": [3]}]})
    assert sm.findings(notes=True) == []
    sm.report_trigger("QOS_MONITORING", {"qosMonReports": [report]})
    assert graded(sm) == [(MISSING, "warning", "/qosMonReports/0/ulDelays")]


def test_a_congestion_threshold_may_have_the_name_that_the_procedure_gives_it(sm):
    data = monitoring(CONGESTION | {"repThreshConUl": 50}, without="conThreshUl")
    sm.create(features=FEATURES, answer=data)
    assert sm.findings(release=18) == []
