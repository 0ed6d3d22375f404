import pytest

from samples.am import AMBR
from samples.scenario import ABSENT, overlay
from samples.sm import SESSION_RULE, install
from tests.npcftrace.services.sm.decisions import (
    FASTER,
    LATER,
    MONITORED,
    NOTIFIED,
    TIME,
    both,
    graded,
)


def session(name="session", **changes):
    return {"sessRules": {name: overlay(SESSION_RULE | {"sessRuleId": name}, changes)}}


def condition(name="night", **attributes):
    return {"conds": {name: {"condId": name, **attributes}}}


def conditioned(name):
    return both(session(name, refCondData=name), condition(name, activationTime=TIME))


@pytest.mark.parametrize(
    ("subscribed", "name"), [("subsSessAmbr", "authSessAmbr"), ("subsDefQos", "authDefQos")]
)
def test_what_is_subscribed_must_be_authorized(sm, subscribed, name):
    sm.create({subscribed: ABSENT}, answer=session(**{name: ABSENT}))
    sm.delete()
    call = sm.create(answer=session(**{name: ABSENT}))
    pointer = f"/sessRules/session/{name}"
    assert sm.findings() == [("conditional-attribute-missing", call.answer_frame, pointer)]


def test_a_later_session_rule_must_be_as_complete(sm):
    sm.create()
    sm.notify(both({"sessRules": {"session": None}}, session("next", authDefQos=ABSENT)))
    assert graded(sm) == [
        ("new-entry-incomplete", "error", f"{NOTIFIED}/sessRules/next/authDefQos")
    ]


def test_a_default_qos_has_a_5qi_and_an_arp(sm):
    sm.create(answer=session(authDefQos={"5qi": 9}))
    pointer = "/sessRules/session/authDefQos/arp"
    assert graded(sm) == [("conditional-attribute-missing", "error", pointer)]


def test_only_an_emergency_session_goes_without_a_session_rule(sm):
    sm.create({"dnn": "sos"}, answer={"sessRules": ABSENT})
    sm.delete()
    call = sm.create(answer={"sessRules": ABSENT})
    assert sm.findings() == [("answer-attribute-missing", call.answer_frame, "/sessRules")]


def test_the_visited_network_limits_the_session_ambr_while_the_ue_is_there(sm):
    sm.create({"vplmnQos": {"sessionAmbr": AMBR}}, features="VPLMN-QoS-Control")
    above = sm.notify(session(authSessAmbr=FASTER))
    sm.report_trigger("VPLMN_QOS_CH", {"vplmnQosNotApp": True})
    sm.notify(session(authSessAmbr=AMBR | {"uplink": "1 Gbps"}))
    pointer = f"{NOTIFIED}/sessRules/session/authSessAmbr/uplink"
    assert sm.findings() == [("bit-rate-above-limit", above.frame, pointer)]


@pytest.mark.parametrize(
    "delta",
    [session("second"), {"sessRules": {"session": None}}, both(*map(conditioned, "abcde"))],
)
def test_there_is_not_exactly_one_session_rule_to_enforce(sm, delta):
    sm.create()
    sm.notify(delta)
    assert graded(sm) == [("session-rules-conflict", "warning", f"{NOTIFIED}/sessRules")]


def test_a_session_rule_may_be_replaced_and_joined_by_four_conditioned_ones(sm):
    sm.create()
    sm.notify(both({"sessRules": {"session": None}}, session("second")))
    sm.notify(both(*map(conditioned, "abcd")))
    assert graded(sm) == []


def test_all_session_rules_monitor_the_same_key(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.notify(conditioned("a"))
    expected = [("session-rules-conflict", "warning", f"{NOTIFIED}/sessRules")]
    assert graded(sm, release=17) == expected


@pytest.mark.parametrize(
    ("decision", "pointer"),
    [
        (install(refCondData="night") | condition(), "/pccRules/voice/refCondData"),
        (
            session("a", refCondData="night") | condition(deactivationTime=TIME),
            "/sessRules/a/refCondData",
        ),
        (
            session("a", refCondData="night")
            | condition(activationTime=TIME, deactivationTime=LATER),
            "/sessRules/a/refCondData",
        ),
        (condition(activationTime=TIME, deactivationTime=TIME), "/conds/night/deactivationTime"),
    ],
)
def test_a_condition_does_not_fit_its_rule(sm, decision, pointer):
    sm.create()
    call = sm.notify(decision)
    assert sm.findings(release=17) == [("condition-invalid", call.frame, NOTIFIED + pointer)]


def test_conditions_that_fit(sm):
    sm.create(features="AccessTypeCondition")
    sm.notify(install(refCondData="night") | condition(deactivationTime=TIME))
    sm.notify(session("a", refCondData="wifi") | condition("wifi", accessType="NON_3GPP_ACCESS"))
    assert graded(sm) == []


def test_an_emergency_session_may_get_a_partial_rule_later(sm):
    sm.create({"dnn": "sos"}, answer={"sessRules": ABSENT})
    sm.notify({"sessRules": {"late": {"sessRuleId": "late", "authSessAmbr": FASTER}}})
    assert graded(sm) == []


def test_a_rule_whose_time_has_come_no_longer_counts_against_the_four(sm):
    sm.create(answer=both(session(), *map(conditioned, "abcd")))
    sm.scenario.wait(13 * 3600)
    sm.notify(both(session("e", refCondData="e"), condition("e", activationTime=LATER)))
    assert graded(sm) == []
