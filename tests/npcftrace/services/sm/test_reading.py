import pytest

from samples.sm import ARP, SESSION_RULE, VOICE_QOS, install, remove
from tests.npcftrace.services.sm.decisions import ARMED, TIME, both, failure, graded, rule

SESSION = {"sessRules": {"session": SESSION_RULE}}
WATCHED = {ARMED: ["PLMN_CH", "RAT_TY_CH"]}
WHOLE = SESSION | install() | WATCHED


def qos(**changes):
    return {"qosDecs": {"voice": {"qosId": "voice"} | VOICE_QOS | changes}}


@pytest.mark.parametrize(
    ("shown", "pointer"),
    [
        (SESSION | WATCHED, "/pccRules/voice"),
        (WHOLE | both(install(), install("video", 20)), "/pccRules/video"),
        (WHOLE | install(precedence=11), "/pccRules/voice/precedence"),
        (WHOLE | qos(gbrUl="32 Kbps"), "/qosDecs/voice/gbrUl"),
        (WHOLE | qos(arp=ARP | {"preemptCap": "MAY_PREEMPT"}), "/qosDecs/voice/arp/preemptCap"),
        (WHOLE | {ARMED: ["PLMN_CH"]}, f"/{ARMED}"),
        (WHOLE | {ARMED: [*WATCHED[ARMED], "UE_TZ_CH"]}, f"/{ARMED}"),
    ],
)
def test_a_read_shows_another_decision(sm, shown, pointer):
    sm.create(answer=WATCHED)
    sm.notify(install())
    sm.read(answer={"policy": shown})
    assert graded(sm) == [("decision-read-differs", "note", "/policy" + pointer)]


@pytest.mark.parametrize(
    "shown",
    [
        WHOLE,
        WHOLE | qos(gbrUl="64000 bps", qnc=False),
        WHOLE | {ARMED: ["RAT_TY_CH", "UE_IP_CH", "PLMN_CH"]},
        WHOLE | {"chgDecs": {"spare": {"chgId": "spare", "ratingGroup": 1}}},
    ],
)
def test_the_same_decision_has_many_forms(sm, shown):
    sm.create(answer=WHOLE)
    sm.read(answer={"policy": shown})
    assert graded(sm) == []


def test_a_rule_whose_time_is_over_may_be_gone(sm):
    until = {"conds": {"c": {"condId": "c", "deactivationTime": TIME}}}
    sm.create(answer=install(refCondData="c") | until)
    sm.read()
    assert graded(sm) == []


def test_the_pcf_may_keep_what_the_smf_has_dropped_or_refused(sm):
    sm.create(answer=WHOLE)
    sm.update(failure("voice"))
    sm.read(answer={"policy": WHOLE})
    sm.delete()
    sm.create(answer=WHOLE)
    sm.notify(rule(precedence=11), status=503)
    sm.read(answer={"policy": WHOLE | install(precedence=11)})
    assert "decision-read-differs" not in [rule for rule, _, _ in graded(sm)]


def test_the_pcf_may_hold_a_change_back_from_a_ue_that_is_out_of_reach(sm):
    watched = {ARMED: ["UE_REACH_STATUS_CH"]}
    sm.create(features="UEUnreachable", answer=watched)
    sm.report_trigger("UE_REACH_STATUS_CH", {"ueReachStatus": "UNREACHABLE"})
    sm.read(answer={"policy": WHOLE | watched})
    assert graded(sm) == []


@pytest.mark.parametrize("shown", [WHOLE, SESSION | WATCHED])
def test_a_read_that_crosses_a_change_may_show_either_side(sm, shown):
    sm.create(answer=WHOLE)
    change = sm.notify(remove(), hold=True)
    sm.read(answer={"policy": shown})
    change.finish()
    assert graded(sm) == []


def test_what_happened_before_the_capture_is_unknown(sm):
    sm.read(answer={"policy": WHOLE})
    sm.read()
    assert graded(sm) == []
