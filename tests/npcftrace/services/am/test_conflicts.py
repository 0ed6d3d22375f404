import pytest

from samples.am import SLICE

RULE = "text-and-annex-differ"


@pytest.mark.parametrize("name", ["snssaiReplInfos", "sliceUsgCtrlInfoSets"])
def test_an_entry_removed_as_the_text_says(am, name):
    am.create(features="NetSliceRepl NetSliceUsageCtrl SliceSupport")
    am.notify({name: {"1-0000a1": {"snssai": SLICE, "status": "UNAVAILABLE"}}})
    assert am.findings(notes=True) == []
    notify = am.notify({name: {"1-0000a1": None}})
    assert am.findings() == []
    assert am.findings(notes=True) == [(RULE, notify.frame, f"/{name}/1-0000a1")]
    assert not am.report().associations[0].policy[name]


def test_analytics_removed_as_the_text_says(am):
    am.create(features="EneNA")
    am.update({"triggers": ["NWDAF_DATA_CH"], "nwdafDatas": None})
    assert am.findings(notes=True) == []
    update = am.update({"triggers": ["NWDAF_DATA_CH"], "nwdafDatas": []})
    assert am.findings() == []
    assert am.findings(notes=True) == [(RULE, update.frame, "/nwdafDatas")]
