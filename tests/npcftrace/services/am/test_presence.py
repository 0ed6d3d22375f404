import pytest

from samples.am import pra

MISSING, FORBIDDEN = "conditional-attribute-missing", "attribute-forbidden"
INSIDE = {"praId": "1", "presenceState": "IN_AREA"}
WATCH = {"triggers": ["PRA_CH"], "pras": pra(1)}


@pytest.mark.parametrize(
    ("status", "rule", "name"),
    [
        ({"praId": "1"}, MISSING, "presenceState"),
        ({"presenceState": "IN_AREA"}, MISSING, "praId"),
        (INSIDE | {"additionalPraId": "2"}, FORBIDDEN, "additionalPraId"),
    ],
)
def test_a_report(am, status, rule, name):
    am.create(answer=WATCH)
    am.update({"triggers": ["PRA_CH"], "praStatuses": {"1": INSIDE}})
    assert am.findings() == []
    report = am.update({"triggers": ["PRA_CH"], "praStatuses": {"1": status}})
    assert am.findings() == [(rule, report.frame, f"/praStatuses/1/{name}")]


def test_an_immediate_report_repeats_the_key(am):
    am.create(features="ImmediateReport")
    am.notify(WATCH, status=200, answer={"praStatuses": {"1": INSIDE}})
    assert am.findings() == []
    notify = am.notify(
        WATCH, status=200, answer={"praStatuses": {"1": {"presenceState": "IN_AREA"}}}
    )
    assert am.findings() == [(MISSING, notify.answer_frame, "/praStatuses/1/praId")]


def test_the_pcf_names_no_member_of_a_set(am):
    create = am.create(answer=WATCH | {"pras": {"1": pra(1)["1"] | {"additionalPraId": "2"}}})
    assert am.findings() == [(FORBIDDEN, create.answer_frame, "/pras/1/additionalPraId")]
