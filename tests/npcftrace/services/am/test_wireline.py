import pytest

from samples.am import AMBR, AREA, CELL

RULE = "not-for-wireline"
GATEWAY = {"accessType": "NON_3GPP_ACCESS", "ratType": "WIRELINE_CABLE"}
HYBRID = {"accessTypes": ["3GPP_ACCESS", "NON_3GPP_ACCESS"], "ratTypes": ["NR", "WIRELINE_CABLE"]}
WLAN = GATEWAY | {"ratType": "WLAN"}
FEATURES = "MultipleAccessTypes UE-AMBR_Authorization"
WATCH_ACCESS = {"triggers": ["ACCESS_TYPE_CH"]}
RFSP = {"triggers": ["RFSP_CH"], "rfsp": 2}


def graded(am):
    return [(f.rule, f.frame, f.pointer, f.severity, f.clause[10:]) for f in am.report().findings]


@pytest.mark.parametrize(
    ("policy", "pointer", "clause"),
    [
        ({"triggers": ["ACCESS_TYPE_CH", "LOC_CH"]}, "/triggers/1", "B.3.2.1"),
        ({"rfsp": 2}, "/rfsp", "B.3.2.2.1"),
        ({"ueAmbr": AMBR}, "/ueAmbr", "B.3.2.2.1"),
        ({"servAreaRes": AREA}, "/servAreaRes", "B.3.2.2.1"),
    ],
)
def test_radio_policy_is_not_for_a_gateway_on_wireline_alone(am, policy, pointer, clause):
    am.create(HYBRID, FEATURES, answer=policy)
    am.create(WLAN, FEATURES, answer=policy)
    assert am.findings() == []
    create = am.create(GATEWAY, FEATURES, answer=policy)
    assert graded(am) == [(RULE, create.answer_frame, pointer, "error", clause)]


def test_the_pcf_may_return_what_it_received_or_not(am):
    subscribed = {"ueAmbr": AMBR, "servAreaRes": AREA}
    am.create(GATEWAY | subscribed, FEATURES)
    am.create(GATEWAY | subscribed, FEATURES, answer=subscribed)
    assert am.findings() == []
    create = am.create(GATEWAY | {"rfsp": 2})
    assert graded(am) == [(RULE, create.frame, "/rfsp", "warning", "B.3.2.1")]


@pytest.mark.parametrize(("armed", "severity"), [(WATCH_ACCESS, "error"), ({}, "warning")])
def test_later_it_is_proven_only_if_a_change_of_access_would_be_reported(am, armed, severity):
    am.create(GATEWAY, FEATURES, answer=armed)
    update = am.update(RFSP)
    assert graded(am) == [(RULE, update.frame, "/triggers/0", severity, "B.3.4.1")]


def test_the_limits_follow_the_access(am):
    am.create(GATEWAY, FEATURES, answer=WATCH_ACCESS)
    am.update(WATCH_ACCESS | HYBRID, answer={"rfsp": 2})
    am.update(RFSP, answer={"rfsp": 2})
    am.update(WATCH_ACCESS | {"accessTypes": ["NON_3GPP_ACCESS"], "ratTypes": ["WIRELINE_CABLE"]})
    assert am.findings() == []
    notify = am.notify({"rfsp": 3})
    assert am.findings() == [(RULE, notify.frame, "/rfsp")]


def test_a_cell_in_a_report_shows_radio_access(am):
    am.create(GATEWAY)
    am.update(RFSP | {"userLoc": CELL}, answer={"rfsp": 2})
    am.notify({"triggers": ["LOC_CH"]})
    assert am.findings() == []


@pytest.mark.parametrize(
    ("rat", "name", "value"),
    [("WIRELINE_BBF", "gli", "bGluZQ=="), ("WIRELINE_CABLE", "hfcNodeId", {"hfcNId": "a1"})],
)
def test_a_gateway_is_located_by_its_line_or_node(am, rat, name, value):
    def create(location):
        return am.create(GATEWAY | {"ratType": rat, "userLoc": location})

    create({"n3gaLocation": {name: value}})
    assert am.findings() == []
    vague, empty = create({"n3gaLocation": {"portNumber": 1}}), create({})
    assert am.findings() == [
        ("conditional-attribute-missing", vague.frame, f"/userLoc/n3gaLocation/{name}"),
        ("conditional-attribute-missing", empty.frame, "/userLoc/n3gaLocation"),
    ]


def test_a_list_may_keep_a_trigger_from_the_time_with_radio_access(am):
    both = {"triggers": ["ACCESS_TYPE_CH", "LOC_CH"]}
    wired = {"accessTypes": ["NON_3GPP_ACCESS"], "ratTypes": ["WIRELINE_CABLE"]}
    am.create(HYBRID, FEATURES, answer=both)
    am.update(WATCH_ACCESS | wired, answer=both)
    am.notify(WATCH_ACCESS)
    assert am.findings() == []
    notify = am.notify(both)
    assert am.findings() == [(RULE, notify.frame, "/triggers/1")]
