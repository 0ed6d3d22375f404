import json

import pytest

from samples.ampa import AmpaConversation, reports
from samples.scenario import ABSENT

MISSING, UNANSWERED = "conditional-attribute-missing", "answer-attribute-missing"
CLOCK = {"asTimeDisParam": {"clkQltDetLvl": "CLOCK_QUALITY_METRICS"}}


@pytest.mark.parametrize("name", ["supi", "termNotifUri", "evSubsc", "suppFeat"])
def test_answer_to_a_create_represents_the_context(ampa, name):
    create = ampa.create(events="SAC_CH", answer={name: ABSENT})
    assert ampa.findings() == [(UNANSWERED, create.answer_frame, f"/{name}")]


def test_answer_with_only_reports_is_one_fault(ampa):
    ampa.create()
    only_reports = json.dumps({"repEvents": reports("SAC_CH")}).encode()
    patch = ampa.update({"evSubsc": ampa.subscription("SAC_CH")}, answer=only_reports)
    put = ampa.subscribe("SAC_CH", answer=only_reports)
    assert ampa.findings() == [
        (UNANSWERED, patch.answer_frame, "/supi"),
        (UNANSWERED, put.answer_frame, "/eventNotifUri"),
    ]


def test_pcf_cannot_return_what_it_never_got(ampa):
    create = ampa.create({"termNotifUri": ABSENT})
    ampa.update({"highThruInd": True})
    assert ampa.findings() == [("required-attribute-missing", create.frame, "/termNotifUri")]


def test_features_are_offered_from_release_18(ampa):
    create = ampa.create({"suppFeat": ABSENT})
    assert ampa.findings() == []
    assert ampa.findings(release=18) == [(MISSING, create.frame, "/suppFeat")]


def test_clock_quality_needs_its_feature(scenario, ampa):
    ampa.create(features="NetTimeSyncStatus")
    ampa.update(CLOCK)
    other = AmpaConversation(scenario)
    other.create()
    patch = other.update(CLOCK)
    expected = ("attribute-without-feature", patch.frame, "/asTimeDisParam/clkQltDetLvl")
    assert scenario.findings() == [expected]


def test_acceptance_indication_needs_criteria(ampa):
    ampa.create(CLOCK, "NetTimeSyncStatus")
    accepting = {"asTimeDisParam": {"clkQltDetLvl": "ACCEPT_INDICATION"}}
    create = ampa.create(accepting, "NetTimeSyncStatus")
    assert ampa.findings() == [(MISSING, create.frame, "/asTimeDisParam/clkQltAcptCri")]


@pytest.mark.parametrize(
    ("reference", "rule", "severity"),
    [
        (lambda ampa: ABSENT, MISSING, "error"),
        (lambda ampa: ampa.uri, "resource-uri-wrong", "error"),
        (lambda ampa: ampa.id, "resource-uri-wrong", "warning"),
    ],
)
def test_notification_names_the_subscription(ampa, reference, rule, severity):
    ampa.create(events="SAC_CH")
    notify = ampa.notify("SAC_CH", {"appAmContextId": reference(ampa)})
    assert ampa.findings() == [(rule, notify.frame, "/appAmContextId")]
    (finding,) = ampa.report().findings
    assert (finding.severity, finding.association) == (severity, "ampa-1")


def test_causes(ampa):
    ampa.create(status=500, cause="POLICY_ASSOCIATION_NOT_AVAILABLE")
    status = ampa.create(status=403, cause="POLICY_ASSOCIATION_NOT_AVAILABLE")
    place = ampa.create(status=404, cause="APPLICATION_AM_CONTEXT_NOT_FOUND")
    ampa.delete(status=404, cause="APPLICATION_AM_CONTEXT_NOT_FOUND")
    assert ampa.findings() == [
        ("cause-status-mismatch", status.answer_frame, "/cause"),
        ("cause-not-applicable", place.answer_frame, "/cause"),
    ]
