"""Small flows to play."""

from msgspec import UNSET

from replay.flows import Flow, Request, Response, Step

SUPI = "imsi-001010000000001"
PCF = "http://192.0.2.13:7777"
AM = "/npcf-am-policy-control/v1/policies"
SM = "/npcf-smpolicycontrol/v1/sm-policies"
APP = "/npcf-policyauthorization/v1/app-sessions"
AMF_URI = "http://192.0.2.5:7777/namf-callback/v1/{}/am-policy"


def ask(operation, method, path, body=UNSET, status=200, answer=UNSET, at=0.0, location=None):
    headers = {"location": location} if location else {}
    request, response = Request(method, path, body=body), Response(status, body=answer)
    response.headers = headers
    return Step(operation, "consumer", at, request, response)


def tell(operation, suffix, body, at, callback="/notificationUri", caused_by=None):
    request = Request("POST", "{callback}" + suffix, body=body)
    return Step(operation, "pcf", at, request, Response(204), callback, caused_by)


def am_flow(*operations, supi=SUPI, key="am-1", rfsp=3):
    """A create, then the named operations a second apart."""
    uri = f"{PCF}{AM}/7"
    request = {"supi": supi, "notificationUri": AMF_URI.format(supi), "suppFeat": "4"}
    policy = {"rfsp": rfsp, "triggers": ["LOC_CH", "PRA_CH"], "suppFeat": "4"}
    steps = [ask("create", "POST", AM, request, 201, policy, location=uri)]
    for at, operation in enumerate(operations, 1):
        about, report = {"resourceUri": uri}, {"triggers": ["LOC_CH"]}
        steps.append(
            {
                "read": ask("read", "GET", "{resource}", answer={"request": request}, at=at),
                "update": ask("update", "POST", "{resource}/update", report, 200, about, at),
                "notify": tell("notify", "/update", about | {"rfsp": at}, at),
                "terminate": tell("terminate", "/terminate", about | {"cause": "UNSPECIFIED"}, at),
                "delete": ask("delete", "DELETE", "{resource}", status=204, at=at),
            }[operation]
        )
    return Flow(
        key=key,
        service="npcf-am-policy-control",
        consumer="AMF",
        ue=supi,
        id="7",
        callbacks=["/notificationUri"],
        release=Request("DELETE", "{resource}"),
        steps=steps,
    )


def many(count, *operations):
    return [
        am_flow(*operations, supi=f"imsi-00101{n:010}", key=f"am-{n}") for n in range(1, count + 1)
    ]


def voice_call(rule="voice-1"):
    """An SM association, and an app session that adds a rule to it and removes it."""
    uri, address = f"{PCF}{SM}/1", "198.51.100.7"
    context = {"supi": SUPI, "ipv4Address": address, "notificationUri": "http://192.0.2.4/sm/1"}
    added = {
        "pccRules": {rule: {"pccRuleId": rule, "refQosData": [f"q-{rule}"]}},
        "qosDecs": {f"q-{rule}": {"qosId": f"q-{rule}", "5qi": 1}},
    }
    removed = {"pccRules": {rule: None}, "qosDecs": {f"q-{rule}": None}}
    report = {"ruleReports": [{"pccRuleIds": [rule], "ruleStatus": "ACTIVE"}]}
    added, removed = ({"resourceUri": uri, "smPolicyDecision": delta} for delta in (added, removed))
    sm = Flow(
        key="sm-1",
        service="npcf-smpolicycontrol",
        consumer="SMF",
        ue=SUPI,
        id="1",
        callbacks=["/notificationUri"],
        release=Request("POST", "{resource}/delete", body={}),
        steps=[
            ask("create", "POST", SM, context, 201, {}, location=uri),
            tell("notify", "/update", added, 1.1, caused_by="app-1"),
            ask("update", "POST", "{resource}/update", report, 200, {}, 2),
            tell("notify", "/update", removed, 3.1, caused_by="app-1"),
            ask("delete", "POST", "{resource}/delete", {}, 204, at=4),
        ],
    )
    session = {"ascReqData": {"ueIpv4": address, "notifUri": "http://192.0.2.9/af/1"}}
    app = Flow(
        key="app-1",
        service="npcf-policyauthorization",
        consumer="AF",
        ue=SUPI,
        id="1",
        callbacks=["/ascReqData/notifUri"],
        release=Request("POST", "{resource}/delete"),
        steps=[
            ask("create", "POST", APP, session, 201, session, 1, f"{PCF}{APP}/1"),
            ask("delete", "POST", "{resource}/delete", status=204, at=3),
        ],
    )
    return [sm, app]
