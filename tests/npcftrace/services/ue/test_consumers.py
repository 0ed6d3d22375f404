import pytest

from samples.scenario import AMF, Node
from samples.ue import V_PCF, UeConversation
from tests.npcftrace.late import joined_late

FEATURES = "URSPEnforcement VPLMNSpecificURSP NssaiChange"
GUIDANCE = {"vpsUePolGuidance": {"af": {"deliveryEvents": ["SUCCESS_UE_POL_DEL_SP"]}}}


def talk_as_pcfs(ue):
    create = ue.create(GUIDANCE, FEATURES, answer={"uePolicy": "AQI="})
    arming = ue.notify({"triggers": ["URSP_ENF_INFO"]})
    report = ue.update({"triggers": ["UE_POLICY"], "uePolDelResult": "AQI="})
    return [
        ("not-for-amf", create.frame, "/vpsUePolGuidance"),
        ("not-for-amf", create.answer_frame, "/uePolicy"),
        ("not-for-amf", arming.frame, "/triggers/0"),
        ("not-for-amf", report.frame, "/triggers/0"),
    ]


def test_what_passes_between_pcfs_is_not_for_an_amf(scenario):
    expected = talk_as_pcfs(UeConversation(scenario, consumer=AMF))
    assert scenario.findings() == expected


@pytest.mark.parametrize("consumer", [V_PCF, Node("curl/8.5.0", "192.0.2.23")])
def test_any_other_consumer_may_be_a_pcf(scenario, consumer):
    talk_as_pcfs(UeConversation(scenario, consumer=consumer))
    assert scenario.findings() == []


def test_service_name_proves_nothing_if_the_user_agent_was_lost(scenario, tmp_path):
    first, second = (UeConversation(scenario, consumer=V_PCF) for _ in range(2))
    passed_on, policy = {"serviceName": "namf-comm"}, {"uePolicy": "AQI="}
    report = joined_late(
        scenario, tmp_path, first.create, lambda: second.create(passed_on, answer=policy)
    )
    assert len(report.associations) == 1
    assert report.findings == []
