from samples.am import GUAMI, SLICE, pra

WATCH = {"triggers": ["PRA_CH"], "pras": pra(1) | pra(2)}


def test_an_entry_can_be_removed_once(am):
    am.create(answer=WATCH)
    am.notify({"pras": {"1": None}})
    assert am.findings() == []
    again = am.notify({"pras": {"1": None}})
    assert am.findings() == [("removal-of-absent-entry", again.frame, "/pras/1")]
    assert am.report().associations[0].policy["pras"] == pra(2)


def test_a_rejected_removal_may_be_repeated(am):
    am.create(answer=WATCH)
    am.notify({"pras": {"1": None}}, status=503)
    am.notify({"pras": {"1": None}})
    assert am.findings() == []


def test_entries_from_before_the_capture_are_unknown(am):
    am.notify({"pras": pra(1)})
    am.notify({"pras": {"2": None, "3": {"praId": "3"}}})
    assert am.findings() == []


def test_a_nested_map(am):
    candidates = {"1-0000a1": {"snssai": SLICE}}
    am.create(features="DNNReplacementControl", answer={"smfSelInfo": {"candidates": candidates}})
    am.notify({"smfSelInfo": {"candidates": {"1-0000a1": None}}})
    assert am.findings() == []
    notify = am.notify({"smfSelInfo": {"candidates": {"2": None}}})
    assert am.findings() == [("removal-of-absent-entry", notify.frame, "/smfSelInfo/candidates/2")]


def test_only_an_entry_in_force_may_be_partial(am):
    am.create(answer=WATCH)
    am.notify({"pras": {"1": {"praId": "1"}} | pra(3)})
    assert am.findings() == []
    notify = am.notify({"pras": {"4": {"praId": "4"}}})
    assert am.findings() == [("new-entry-incomplete", notify.frame, "/pras/4")]


def test_a_renegotiation_restates_the_policy_and_need_not_remove_anything(am):
    am.create(features="FeatureRenegotiation", answer=WATCH)
    offer = {"triggers": ["FEAT_RENEG"], "suppFeat": am.agreed, "guami": GUAMI}
    am.update(offer, answer={"suppFeat": am.agreed, "triggers": ["LOC_CH"]})
    assert am.findings() == []
    assert am.report().associations[0].policy == {"triggers": ["LOC_CH"]}
