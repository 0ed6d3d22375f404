import pytest

from replay.errors import ReplayError
from replay.mapping import Mapping
from tests.replay.recordings import SUPI, am_flow, many, voice_call


def create(flow):
    return flow.steps[0].request.body


@pytest.mark.parametrize("new", ["imsi-001020000000009", "nai-lab@example.org"])
def test_supi_is_mapped_wherever_it_stands(new):
    first, second = Mapping.parse([f"{SUPI}={new}"]).apply(many(2, "read"))
    assert SUPI not in repr(first)
    assert first.ue == create(first)["supi"] == new
    assert second == many(2, "read")[1]


@pytest.mark.parametrize("option", ["imsi-00101*=imsi-00102*", "00101*=00102*"])
def test_supis_are_mapped_by_prefix(option):
    flows = Mapping.parse([option]).apply(many(2))
    assert [flow.ue for flow in flows] == ["imsi-001020000000001", "imsi-001020000000002"]


def test_plmn_slice_and_dnn_are_mapped_in_requests_and_in_what_is_expected():
    flow = am_flow()
    old = {
        "plmn": {"mcc": "001", "mnc": "01"},
        "all": [{"sst": 1, "sd": "00000A"}, {"sst": 2}],
        "dnn": "ims",
    }
    flow.steps[0].request.body, flow.steps[0].response.body = old, {"request": old}
    mapping = Mapping.parse([], ["001-01=001-002"], ["1-00000a=3", "9=1"], ["*=lab"])
    [flow] = mapping.apply([flow])
    new = {"plmn": {"mcc": "001", "mnc": "002"}, "all": [{"sst": 3}, {"sst": 2}], "dnn": "lab"}
    assert create(flow) == flow.steps[0].response.body["request"] == new
    assert mapping.unused() == ["--map-slice 9"]


def test_set_changes_an_attribute_where_it_is_and_else_adds_it_to_the_create():
    original = am_flow("update")
    sets = ['/triggers=["PRA_CH"]', "/ueAmbr/uplink=1 Gbps", "update:/rfsp=5"]
    [flow] = Mapping.parse(sets=sets, unsets=["/suppFeat"]).apply([original])
    assert flow.steps[1].request.body == {"triggers": ["PRA_CH"], "rfsp": 5}
    assert create(flow).keys() == {"supi", "notificationUri", "ueAmbr"}
    assert create(flow)["ueAmbr"] == {"uplink": "1 Gbps"}
    assert original == am_flow("update")


def test_set_can_be_kept_to_one_service():
    flows = Mapping.parse(sets=["sm:/dnn=lab"]).apply([am_flow(), *voice_call()])
    assert ["dnn" in create(flow) for flow in flows] == [False, True, False]


@pytest.mark.parametrize(
    "options",
    [
        {"plmns": ["00101=1"]},
        {"supis": ["x"]},
        {"sets": ["rfsp=1"]},
        {"sets": ["/a"]},
        {"unsets": ["/no"]},
    ],
)
def test_mistake_is_an_error(options):
    with pytest.raises(ReplayError):
        Mapping.parse(**options).apply([am_flow()])
