import pytest

from samples.sm import install
from tests.npcftrace.services.sm.decisions import failure, graded


def test_the_spelling_of_the_table_is_only_noted(sm):
    sm.create({"chargingCharacteristics": "0800"})
    assert graded(sm) == [("text-and-annex-differ", "note", "/chargingCharacteristics")]


def test_the_spelling_of_the_annex_is_clean(sm):
    sm.create({"chargingcharacteristics": "0800"})
    assert graded(sm) == []


def test_an_empty_list_of_analytics_is_only_noted(sm):
    sm.create(features="EneNA")
    sm.report_trigger("NWDAF_DATA_CHG", {"nwdafDatas": None})
    sm.report_trigger("NWDAF_DATA_CHG", {"nwdafDatas": []})
    assert graded(sm) == [("text-and-annex-differ", "note", "/nwdafDatas")]


def test_a_long_charging_identifier_has_another_name_in_the_table(sm):
    identifier = {"accNetChargIdString": "1.smf-1", "sessionChScope": True}
    armed = {"policyCtrlReqTriggers": ["AN_CH_COR"]}
    sm.create({"accNetChId": identifier}, features="AccNetChargId_String", answer=armed)
    sm.report_trigger("AN_CH_COR", {"accNetChIds": [identifier]})
    assert [(rule, pointer) for rule, _, pointer in sm.findings(notes=True)] == [
        ("text-and-annex-differ", "/accNetChId/accNetChargIdString"),
        ("text-and-annex-differ", "/accNetChIds/0/accNetChargIdString"),
    ]


@pytest.mark.parametrize(("features", "lawful"), [("SGWRest", True), ("", False)])
def test_a_failed_restoration_has_a_code_that_the_enumeration_lacks(sm, features, lawful):
    sm.create(features=features, answer=install())
    call = sm.update(failure("voice", code="RESOURCE_ALLOCATION_FAILURE"))
    unknown = ("enum-value-unknown", call.frame, "/ruleReports/0/failureCode")
    assert sm.findings() == ([] if lawful else [unknown])
