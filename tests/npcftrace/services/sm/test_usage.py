import pytest

from samples.sm import install
from tests.npcftrace.services.sm.decisions import (
    ARMED,
    MONITORED,
    NOTIFIED,
    USAGE,
    both,
    failure,
    graded,
    rule,
)

MISSING = "conditional-attribute-missing"
THRESHOLD = {"umDecs": MONITORED["umDecs"]}
RENEWED = {"umDecs": {"total": {"umId": "total", "volumeThreshold": 500}}}


def test_a_new_trigger_list_must_keep_us_re_while_usage_is_monitored(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.notify({ARMED: ["US_RE", "QOS_NOTIF"]})
    call = sm.notify({ARMED: ["QOS_NOTIF"]})
    assert sm.findings() == [("required-trigger-missing", call.frame, f"{NOTIFIED}/{ARMED}")]


def test_monitoring_ends_when_a_report_gets_no_new_threshold(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.report_trigger("US_RE", USAGE, answer={ARMED: None})
    sm.delete()
    assert graded(sm) == []


def test_a_delete_reports_the_usage_that_is_monitored(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.scenario.wait(60)
    sm.delete()
    assert graded(sm) == [("conditional-attribute-missing", "warning", "/accuUsageReports")]


@pytest.mark.parametrize(
    ("lost", "usage", "lawful"),
    [(["voice"], {}, True), (["voice", "video"], USAGE, True), (["voice", "video"], {}, False)],
)
def test_usage_comes_with_the_loss_of_the_last_rule_of_its_key(sm, lost, usage, lawful):
    rules = both(install(refUmData=["total"]), install("video", 20, refUmData=["total"]))
    sm.create(features="UMC", answer=rules | {name: MONITORED[name] for name in ("umDecs", ARMED)})
    sm.scenario.wait(60)
    call = sm.update(failure(*lost) | usage)
    missing = ("conditional-attribute-missing", call.frame, "/accuUsageReports")
    assert sm.findings() == ([] if lawful else [missing])


def test_a_session_or_a_rule_that_ends_at_once_may_never_have_been_set_up(sm):
    sm.create(features="UMC", answer=MONITORED)
    sm.delete()
    sm.create(features="UMC", answer=install(refUmData=["total"]) | THRESHOLD | {ARMED: ["US_RE"]})
    sm.update(failure("voice"))
    assert sm.findings() == []
    assert graded(sm).count((MISSING, "note", "/accuUsageReports")) == 2


def test_a_rule_with_a_condition_may_not_have_begun(sm):
    later = {"conds": {"c": {"condId": "c", "activationTime": "2026-01-02T00:00:00Z"}}}
    decision = install(refUmData=["total"], refCondData="c") | later
    sm.create(features="UMC", answer=decision | THRESHOLD | {ARMED: ["US_RE"]})
    sm.scenario.wait(60)
    sm.delete()
    assert graded(sm) == []


@pytest.mark.parametrize(
    ("how", "delta", "monitored"),
    [
        ({}, THRESHOLD, False),
        ({"status": 500}, {}, False),
        ({"answer": THRESHOLD}, {}, True),
        ({}, RENEWED, True),
    ],
)
def test_monitoring_goes_on_after_a_report_only_with_a_new_threshold(sm, how, delta, monitored):
    sm.create(features="UMC", answer=MONITORED)
    sm.report_trigger("US_RE", USAGE, **how)
    sm.notify(delta | install())
    sm.scenario.wait(60)
    call = sm.delete()
    assert sm.findings() == ([(MISSING, call.frame, "/accuUsageReports")] if monitored else [])


def test_one_threshold_set_to_null_may_end_the_monitoring(sm):
    limits = {"umId": "total", "volumeThreshold": 1000, "timeThreshold": 60}
    sm.create(features="UMC", answer=MONITORED | {"umDecs": {"total": limits}})
    sm.report_trigger("US_RE", USAGE, answer=RENEWED)
    sm.notify({"umDecs": {"total": {"umId": "total", "volumeThreshold": None}}, ARMED: None})
    assert sm.findings() == []


def test_a_threshold_that_a_read_shows_may_have_been_reached_before_the_capture(sm):
    sm.read(answer={"policy": MONITORED | {"suppFeat": "10"}})
    sm.notify({ARMED: ["QOS_NOTIF"]})
    assert sm.findings() == []


@pytest.mark.parametrize(("rules", "severity"), [({}, "note"), (rule("base"), "warning")])
def test_a_threshold_that_no_rule_names_may_be_kept_for_later(sm, rules, severity):
    sm.create(features="UMC", answer=THRESHOLD | rules)
    assert graded(sm) == [("required-trigger-missing", severity, f"/{ARMED}")]


def test_usage_that_is_being_reported_is_not_asked_for(sm):
    asked = {"lastReqUsageData": {"refUmIds": ["total"]}}
    sm.create(features="UMC", answer=MONITORED)
    sm.report_trigger("UE_IP_CH", {"ipv4Address": sm.ue_address}, answer=asked)
    sm.report_trigger("US_RE", USAGE, answer=asked | RENEWED)
    sm.delete(USAGE)
    sm.create(features="UMC", answer=MONITORED)
    call = sm.report_trigger("US_RE", USAGE, answer=asked | RENEWED)
    pointer = "/lastReqUsageData/refUmIds/0"
    assert sm.findings(release=17) == [("attribute-forbidden", call.answer_frame, pointer)]
