import re

import pytest

from npcftrace.rules.status import COMMON_CAUSES
from samples.am import AmConversation
from samples.scenario import ABSENT, AMF, PCF, SCP, Node
from tests.needs import shared
from tests.npcftrace.late import joined_late

PRIORITY = "3gpp-sbi-message-priority"
UUID = "3f0c6d2e-8a41-4b7c-9e55-000000000020"


def charges(scenario, **options):
    findings = scenario.report(**options).findings
    return [(each.rule, each.severity, each.sender, each.frame) for each in findings]


def test_each_side_answers_for_its_own_headers(am):
    create = am.create(headers={PRIORITY: "32"}, answer_headers={"3gpp-sbi-binding": "nfset=a"})
    notify = am.notify({"rfsp": 1}, headers={PRIORITY: "high"}, answer_headers={PRIORITY: "31"})
    assert charges(am) == [
        ("header-malformed", "error", "consumer", create.frame),
        ("header-malformed", "error", "pcf", create.answer_frame),
        ("header-malformed", "error", "pcf", notify.frame),
    ]
    first = am.report().findings[0]
    assert first.clause == "TS 29.500 5.2.3.2.2"
    assert '3gpp-Sbi-Message-Priority "32". It must be a number from 0 to 31' in first.message


def test_detail_that_an_earlier_release_may_have_allowed_is_a_note(am):
    create = am.create(headers={"3gpp-sbi-binding": "bl=nfset; nfset=a"})
    assert charges(am) == [("header-malformed", "note", "consumer", create.frame)]
    assert charges(am, release=18) == [("header-malformed", "error", "consumer", create.frame)]
    assert charges(am, release=16) == []


@pytest.mark.parametrize(
    ("binding", "complete"),
    [
        ("bl=nf-set; nfset=a", True),
        (f"bl=nf-set; nfinst={UUID}", False),
        ("bl=nfservice-instance; nfservinst=a; nfserviceset=b", True),
        ("bl=nfservice-instance; nfservinst=a; nfset=b", False),
        ("bl=nf-set; nfset=a, bl=nf-instance; nfset=a", False),
    ],
)
def test_binding_names_the_entity_of_its_level(am, binding, complete):
    create = am.create(headers={"3gpp-sbi-binding": binding})
    assert am.findings() == ([] if complete else [("binding-incomplete", create.frame, None)])


def test_header_that_a_proxy_passes_on_is_one_fault_of_its_sender(scenario):
    am = AmConversation(scenario, scp=SCP)
    create = am.create(headers={PRIORITY: "32"}, answer_headers={PRIORITY: "33"})
    assert charges(am) == [
        ("header-malformed", "error", "consumer", create.frame),
        ("header-malformed", "error", "pcf", create.answer_frame),
    ]


def test_header_that_a_proxy_adds_is_its_own_fault(scenario, am):
    am.create()
    outer = scenario.request(
        AMF, SCP, "DELETE", am.path, None, {"3gpp-sbi-target-apiroot": PCF.root}
    )
    inner = scenario.request(
        Node("AMF", SCP.address), PCF, "DELETE", am.path, None, {PRIORITY: "x"}
    )
    inner.answer(204)
    outer.answer(204, None, {PRIORITY: "y"})
    assert charges(am) == [
        ("header-malformed", "error", "proxy", inner.frame),
        ("header-malformed", "error", "proxy", outer.answer_frame),
    ]


def test_producer_id_is_the_proxys_even_if_its_other_leg_is_unseen(scenario, am):
    outer = scenario.request(
        AMF, SCP, "DELETE", am.path, None, {"3gpp-sbi-target-apiroot": PCF.root}
    )
    outer.answer(204, None, {"3gpp-sbi-producer-id": "pcf1"})
    assert charges(am) == [("header-malformed", "error", "proxy", outer.answer_frame)]


def test_credentials_are_never_quoted(am):
    am.create(headers={"3gpp-sbi-client-credentials": "opensesame"})
    (finding,) = am.report().findings
    assert "opensesame" not in finding.message


def test_unknown_headers_and_other_apis_are_left_alone(scenario, am):
    am.create(headers={"3gpp-sbi-of-release-20": "?"})
    scenario.request(AMF, PCF, "GET", "/nudm-sdm/v2/x", None, {PRIORITY: "32"}).answer(200, {})
    assert charges(am) == []


def test_callback_through_a_proxy_says_what_it_is(scenario, am):
    indirect = AmConversation(scenario, scp=SCP)
    for each in (am, indirect):
        each.create()
        each.notify({"rfsp": 1})
    bare = indirect.notify({"rfsp": 2}, headers={"3gpp-sbi-callback": ABSENT})
    assert scenario.findings() == [("callback-header-missing", bare.frame, None)]


def test_header_whose_name_was_not_decoded_is_not_judged(scenario, tmp_path):
    am = AmConversation(scenario, scp=SCP)
    report = joined_late(
        scenario,
        tmp_path,
        lambda: am.notify({"rfsp": 1}, headers={PRIORITY: "1"}),
        lambda: am.notify({"rfsp": 2}, headers={PRIORITY: "99"}),
    )
    assert (report.findings, len(report.associations)) == ([], 1)


def test_common_causes_are_those_of_the_two_tables():
    text = shared("specs/text/TS29500-v18.8.0.md").read_text().replace("\xa0", " ")
    clauses = text[text.index("#### 5.2.7.2") : text.index("### 5.2.8")]
    rows = re.findall(r"^\| ([A-Z_]+) \| ([45]\d\d) ", clauses, flags=re.MULTILINE)
    assert {(cause, int(status)) for cause, status in rows} == set(COMMON_CAUSES.items())
