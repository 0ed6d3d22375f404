import pytest

from samples.scenario import ABSENT
from samples.sm import FLOW, SESSION_RULE, VOICE_QOS, install, remove
from tests.npcftrace.services.sm.decisions import NOTIFIED, both, graded

FORBIDDEN = "attribute-forbidden"


def signalled(name, precedence, count):
    return install(name, precedence, flowInfos=[FLOW | {"packetFilterUsage": True}] * count)


def on_default(name, precedence):
    qos = {"qosId": name, "defQosFlowIndication": True}
    return install(name, precedence) | {"qosDecs": {name: qos}}


def test_the_ue_gets_no_more_filters_than_it_supports(sm):
    sm.create({"numOfPackFilter": 17}, answer=signalled("a", 1, 16))
    sm.notify(both(signalled("b", 2, 1), install("unsignalled")))
    sm.notify(both(remove("b"), signalled("c", 3, 1)))
    assert graded(sm) == []
    sm.notify(signalled("d", 4, 1))
    sm.notify(install("another"))
    assert graded(sm, release=16) == [(FORBIDDEN, "error", f"{NOTIFIED}/pccRules/d/flowInfos")]


@pytest.mark.parametrize("most", [ABSENT, 0])
def test_a_ue_may_name_no_limit(sm, most):
    sm.create({"numOfPackFilter": most}, answer=signalled("a", 1, 20))
    assert graded(sm) == []


def test_the_limit_may_rise_after_a_handover(sm):
    sm.create({"numOfPackFilter": 17})
    sm.report_trigger("NUM_OF_PACKET_FILTER", {"numOfPackFilter": 64}, answer=signalled("a", 1, 20))
    sm.notify(signalled("b", 2, 20))
    assert graded(sm) == []


def test_a_gbr_default_flow_takes_one_rule(sm):
    sm.create(answer=both(on_default("a", 1), on_default("b", 2)))
    sm.delete()
    guaranteed = {"sessRules": {"session": SESSION_RULE | {"authDefQos": VOICE_QOS}}}
    sm.create(answer=both(guaranteed, on_default("a", 1), install()))
    assert graded(sm) == []
    sm.notify(on_default("b", 2))
    sm.notify(install("video", 20))
    assert graded(sm, release=17) == [(FORBIDDEN, "error", f"{NOTIFIED}/qosDecs")]
