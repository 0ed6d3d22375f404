"""Bodies and shorthands that the SM tests share."""

from samples.am import AMBR
from samples.sm import SESSION_RULE

NOTIFIED = "/smPolicyDecision"
ARMED = "policyCtrlReqTriggers"
FASTER = AMBR | {"uplink": "200 Mbps"}
TIME = "2026-01-01T12:00:00Z"
LATER = "2026-01-02T12:00:00Z"
MONITORED = {
    "sessRules": {"session": SESSION_RULE | {"refUmData": "total"}},
    "umDecs": {"total": {"umId": "total", "volumeThreshold": 1000}},
    ARMED: ["US_RE"],
}
USAGE = {"accuUsageReports": [{"refUmIds": "total", "volUsage": 1000}]}


def both(*decisions):
    """One decision with the entries of all."""
    names = {name: None for decision in decisions for name in decision}
    return {
        name: {key: entry for each in decisions for key, entry in each.get(name, {}).items()}
        for name in names
    }


def rule(name="voice", **attributes):
    return {"pccRules": {name: {"pccRuleId": name, **attributes}}}


def failure(*names, status="INACTIVE", code="RES_ALLO_FAIL", **more):
    report = {"pccRuleIds": list(names), "ruleStatus": status, **more}
    return {"ruleReports": [report | ({"failureCode": code} if code else {})]}


def partly(reports, cause="PCC_RULE_EVENT"):
    """The keywords with which the SMF answers a notification with a partial success."""
    return {"status": 200, "answer": [{"failureCause": cause, **reports}]}


def refuse(call, reports, cause="PCC_RULE_EVENT"):
    """Answer a held notification with an ErrorReport."""
    body = {"error": {"status": 400, "cause": cause}, **reports}
    return call.answer(400, body, {"content-type": "application/json"})


def policy(sm):
    return sm.report().associations[0].policy


def graded(sm, **options):
    """Every finding, as its rule, severity and pointer."""
    return [(f.rule, f.severity, f.pointer) for f in sm.report(**options).findings]
