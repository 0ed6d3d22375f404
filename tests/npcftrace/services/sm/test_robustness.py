"""No body, however it is mangled, makes a check fail or the analysis stop."""

import random

import pytest

from samples.scenario import Scenario
from samples.sm import SmConversation, install, remove
from tests.npcftrace.services.sm.decisions import ARMED, MONITORED, TIME, USAGE, both, failure

JUNK = [None, None, None, 5, "voice", True, [], {}, [None], [[]], [{}], {"voice": 1}, {"a": None}]
FEATURES = "UMC ADC PRA ePRA RuleVersioning SessionRuleErrorHandling VPLMN-QoS-Control ATSSS"
DECISION = both(
    install(contVer=1, appId="a", refCondData="c", refUmData=["total"], refChgData=["bill"]),
    {name: MONITORED[name] for name in ("sessRules", "umDecs")},
    {"conds": {"c": {"condId": "c", "activationTime": TIME}}},
    {"chgDecs": {"bill": {"chgId": "bill", "online": True, "sdfHandl": True}}},
    {"traffContDecs": {"t": {"tcId": "t", "redirectInfo": {}, "steerModeUl": {"3gLoad": 1}}}},
    {"praInfos": {"1": {"praId": "1"}}},
) | {
    ARMED: ["US_RE", "PRA_CH", "PLMN_CH"],
    "lastReqRuleData": [{"refPccRuleIds": ["voice"], "reqData": ["CH_ID"]}],
    "lastReqUsageData": {"refUmIds": ["total"]},
    "chargingInfo": {"primaryChfAddress": "http://chf.example.com"},
}
REPORTS = [
    failure("voice") | {"policyDecFailureReports": ["QOS_DECS_ERR", "POLICY_PARAM_ERR"]},
    failure("voice", status="ACTIVE", code="UE_STA_SUSP") | USAGE,
    {"sessRuleReports": [{"ruleIds": ["session"], "ruleStatus": "INACTIVE"}]},
    {"repPolicyCtrlReqTriggers": ["NO_CREDIT", "AN_INFO"], "vplmnQos": {"sessionAmbr": {}}},
    {"ueInitResReq": {"ruleOp": "DELETE_PCC_RULE"}, "repPraInfos": {"1": {"praId": "1"}}},
]


def mangled(value, dice):
    if dice.random() < 0.03:
        return dice.choice(JUNK)
    if type(value) is dict:
        return {key: mangled(item, dice) for key, item in value.items() if dice.random() > 0.05}
    return [mangled(item, dice) for item in value] if type(value) is list else value


def converse(sm, dice):
    def decision():
        return mangled(dice.choice([DECISION, DECISION, remove()]), dice)

    def report(**more):
        return mangled(dice.choice(REPORTS) | more, dice)

    if dice.random() < 0.8:
        request = sm.usual_create() | {"numOfPackFilter": 1}
        sm.create(mangled(request, dice), features=FEATURES, answer=decision())
    else:
        sm.read(answer={"policy": decision()})
    for _ in range(2):
        sm.read(answer={"policy": decision()})
        sm.update(report(), answer=decision(), status=dice.choice([200, 200, 400]))
        sm.notify(decision(), status=200, answer=[report(failureCause="PCC_RULE_EVENT")])
        refusal = report(error={"cause": "PCC_RULE_EVENT"})
        media = dice.choice(["application/json", "application/problem+json"])
        sm.notify(decision(), hold=True).answer(400, refusal, {"content-type": media})
    sm.delete(report())


@pytest.mark.parametrize("release", [None, 15])
def test_mangled_conversations(release):
    scenario, dice = Scenario(), random.Random(release or 0)
    for _ in range(60):
        converse(SmConversation(scenario), dice)
    assert len(scenario.report(release=release).associations) >= 60
