"""One row of each kind. Every row of a service is tested with that service."""

from samples.am import pra
from samples.scenario import ABSENT


def only_finding(am):
    [finding] = am.report().findings
    return finding.rule, finding.severity, finding.sender, finding.clause, finding.message


def test_a_required_row_gives_its_reason(am):
    am.create(features="SliceSupport")
    assert am.findings() == []
    am.create({"allowedSnssais": ABSENT}, features="SliceSupport")
    assert only_finding(am) == (
        "conditional-attribute-missing", "error", "consumer", "TS 29.507 4.2.2.1",
        "The AMF sends no allowedSnssais, but must because it offers SliceSupport and the UE is on "
        "3GPP access.",
    )  # fmt: skip


def test_a_forbidden_row_quotes_the_value(am):
    am.create(answer={"triggers": ["PRA_CH"], "pras": pra(1)})
    assert am.findings() == []
    am.notify({"pras": {"1": {"praId": "1", "presenceState": "IN_AREA"}}})
    assert only_finding(am) == (
        "attribute-forbidden", "error", "pcf", "TS 29.507 5.6.2.5",
        'The PCF sends pras/1/presenceState "IN_AREA", which only the AMF may supply.',
    )  # fmt: skip


def test_an_answered_row_cites_the_request(am):
    am.create({"rfsp": 7}, answer={"rfsp": 1})
    assert am.findings() == []
    create = am.create({"rfsp": 7})
    assert only_finding(am) == (
        "answer-attribute-missing", "error", "pcf", "TS 29.507 4.2.2.1",
        f"The PCF sends no rfsp, but must because the request (frame {create.frame}) held rfsp 7.",
    )  # fmt: skip


def test_a_value_that_the_pcf_could_not_read_needs_no_answer(am):
    create = am.create({"rfsp": "7"})
    assert am.findings() == [("wrong-type", create.frame, "/rfsp")]


def test_when_available_is_a_note_at_most(am):
    am.create()
    assert am.findings(notes=True) == []
    am.create({"servingPlmn": ABSENT})
    assert only_finding(am)[:2] == ("attribute-not-available", "note")
