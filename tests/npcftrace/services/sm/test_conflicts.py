from tests.npcftrace.services.sm.decisions import graded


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
