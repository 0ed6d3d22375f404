import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from npcftrace.model import Gate, Gated, ModelError, load_model

PLMN = {"mcc": "001", "mnc": "01"}
RATES = {"uplink": "1 Gbps", "downlink": "2.5 Gbps"}
CREATE = {"notificationUri": "http://192.0.2.1/am", "supi": "imsi-001010000000001", "suppFeat": ""}
UPDATE = {"resourceUri": "http://192.0.2.2/npcf-am-policy-control/v1/policies/1"}
APP = {"notifUri": "http://192.0.2.3/af", "suppFeat": "0"}


def problems(name, value, release=None):
    return load_model(release).checker(name).check(value).problems


def found(name, value, release=None):
    return [(problem.kind, problem.pointer) for problem in problems(name, value, release)]


def in_create(members, release=None):
    return found("am.PolicyAssociationRequest", CREATE | members, release)


def in_update(members):
    return found("am.PolicyUpdate", UPDATE | members)


@pytest.mark.parametrize(
    ("members", "kind", "pointer"),
    [
        ({"rfsp": "3"}, "wrong-type", "/rfsp"),
        ({"rfsp": True}, "wrong-type", "/rfsp"),
        ({"rfsp": 1.5}, "wrong-type", "/rfsp"),
        ({"rfsp": 257}, "range", "/rfsp"),
        ({"rfsp": float("inf")}, "range", "/rfsp"),
        ({"rfsp": 10**5000}, "range", "/rfsp"),
        ({"rfsp": None}, "null", "/rfsp"),
        ({"groupIds": []}, "cardinality", "/groupIds"),
        ({"groupIds": [None]}, "null", "/groupIds/0"),
        ({"servingPlmn": PLMN | {"mcc": "001\n"}}, "pattern", "/servingPlmn/mcc"),
        ({"servingPlmn": PLMN | {"mcc": "\u0660\u0660\u0661"}}, "pattern", "/servingPlmn/mcc"),
        ({"gpsi": "a\rb"}, "pattern", "/gpsi"),
        ({"guami": {"plmnId": PLMN}}, "missing", "/guami/amfId"),
        ({"accessType": "3GPP"}, "closed-enum", "/accessType"),
        ({"accessType": ["3GPP_ACCESS"]}, "wrong-type", "/accessType"),
        ({"ratType": "5G-NR"}, "unknown-enum", "/ratType"),
        ({"ratType": "NULL"}, "null-word", "/ratType"),
        ({"GPSI": "msisdn-15550100"}, "misspelt", "/GPSI"),
        ({"time_zone": "+00:00"}, "misspelt", "/time_zone"),
        ({"gaumi": {}}, "misspelt", "/gaumi"),
        ({"allowedSnsais": []}, "misspelt", "/allowedSnsais"),
        ({"servAreaRes": {"restrictionType": "ALLOWED_AREAS"}}, "presence", "/servAreaRes/areas"),
        (
            {
                "servAreaRes": {
                    "restrictionType": "NOT_ALLOWED_AREAS",
                    "areas": [],
                    "maxNumOfTAs": 1,
                }
            },
            "presence",
            "/servAreaRes/maxNumOfTAs",
        ),
        (
            {"userLoc": {"n3gaLocation": {"hfcNodeId": {"hfcNId": "1234567"}}}},
            "length",
            "/userLoc/n3gaLocation/hfcNodeId/hfcNId",
        ),
        ({"nwdafDatas": [{"nwdafInstanceId": "1"}]}, "format", "/nwdafDatas/0/nwdafInstanceId"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_one_fault_gives_one_problem(members, kind, pointer):
    assert in_create(members) == [(kind, pointer)]


@pytest.mark.parametrize(
    "members",
    [
        {"rfsp": 1.0},
        {"traceReq": None},
        {"serviceName": "namf-callback", "serviveName": "namf-comm"},
        {"vendorSpecific-010415": {"anything": None}},
        {"somethingNew": 1, "": 2, "a" * 1000: 3},
        {"supi2x": 1, "pe": 1},
        {"gpsi": "msisdn-15550100", "Gpsi": "a second copy for a lax receiver"},
        {"accessTypes": ["3GPP_ACCESS"], "servingNfId": "defined for UE policy"},
        {"servAreaRes": {"restrictionType": "ALLOWED_AREAS", "areas": [], "maxNumOfTAs": 1}},
    ],
)
def test_lawful_oddities_pass(members):
    assert in_create(members) == []


def test_name_from_a_sibling_type_is_no_slip():
    assert found("am.PolicyAssociationUpdateRequest", {"accessType": "3GPP_ACCESS"}) == []


def test_misspelt_name_points_at_what_was_meant():
    [problem] = problems("Guami", {"amfId": "00000a", "plmnId": PLMN | {"NID": "0000000000a"}})
    assert (problem.pointer, problem.meant) == ("/plmnId/NID", "/plmnId/nid")


def test_misspelt_required_attribute_is_only_missing():
    [problem] = problems("pa.MediaSubComponent", {"FNum": 1})
    assert (problem.kind, problem.pointer) == ("missing", "/fNum")
    assert '"FNum"' in problem.message


def test_misspelt_choice_is_only_a_presence_problem():
    [problem] = problems("pa.AppSessionContextReqData", APP | {"ueIPv4": "192.0.2.9"})
    assert problem.kind == "presence"
    assert '"ueIPv4"' in problem.message


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        ("2001:db8::1", ("presence", "")),
        (None, ("null", "/ueIpv6")),
        ("", ("pattern", "/ueIpv6")),
    ],
)
def test_blank_second_address_is_not_also_a_clash(other, expected):
    body = APP | {"ueIpv4": "192.0.2.9", "ueIpv6": other}
    assert found("pa.AppSessionContextReqData", body) == [expected]


def test_patch_may_remove_one_choice_as_it_sets_the_other():
    component = {"medCompN": 1, "altSerReqsData": [{"altQosParamSetRef": "a"}]}
    assert found("pa.MediaComponentRm", component | {"altSerReqs": None}, 18) == []
    assert found("pa.MediaComponentRm", component | {"altSerReqs": ["b"]}, 18) == [("presence", "")]


@pytest.mark.parametrize("stand_in", ["NULL", "null", "", [], {}])
@pytest.mark.parametrize("name", ["triggers", "pras", "pcfUeInfo"])
def test_stand_in_for_null(name, stand_in):
    assert in_update({name: stand_in}) == [("false-null", f"/{name}")]
    assert in_update({name: None}) == []


def test_stand_in_is_no_false_null_where_it_is_valid_or_null_is_not():
    assert in_update({"matchPdus": [], "smfSelInfo": {}}) == []
    assert in_update({"rfsp": "NULL"}) == [("wrong-type", "/rfsp")]
    assert found("sm.FlowInformation", {"flowDirection": "NULL", "spi": "NULL"}) == [
        ("null-word", "/flowDirection")
    ]


def test_map_key_must_equal_its_member():
    assert in_update({"pras": {"1": {"praId": "1"}, "2": None, "3": {}}}) == []
    assert in_update({"pras": {"a/~": {"praId": "1"}}}) == [("map-key", "/pras/a~1~0")]
    assert in_update({"pras": {"1": {"praId": 1}}}) == [("wrong-type", "/pras/1/praId")]


@pytest.mark.parametrize(("number", "faults"), [(1, 0), (1.0, 0), (2, 1), (float("inf"), 0)])
def test_numeric_map_key(number, faults):
    component = {"medCompN": 1, "medSubComps": {"1": {"fNum": number}}}
    assert found("pa.MediaComponent", component) == [("map-key", "/medSubComps/1")] * faults


@pytest.mark.parametrize(
    ("key", "snssai", "fits"),
    [
        ("1", {"sst": 1}, True),
        ("1-00000A", {"sst": 1, "sd": "00000a"}, True),
        ("1", {"sst": 1, "sd": "FFFFFF"}, True),
        ("1-00000a", None, True),
        ("1", {"sst": 1, "sd": "00000a"}, False),
        ("0100000a", {"sst": 1, "sd": "00000a"}, False),
        ("embb", None, False),
    ],
)
def test_slice_as_map_key(key, snssai, fits):
    candidates = {key: snssai and {"snssai": snssai}}
    expected = [] if fits else [("map-key", f"/candidates/{key}")]
    assert found("am.SmfSelectionData", {"candidates": candidates}) == expected


def test_slice_mbr_as_in_the_table_is_one_problem_that_names_the_conflict():
    body = {"servingSnssai": {"sst": 1}, "sliceMbr": RATES}
    [problem] = problems("am.UeSliceMbr", body)
    assert problem.pointer == "/sliceMbr"
    assert "Annex A" in problem.message and "table 5.6.2.11-1" in problem.message
    assert found("am.UeSliceMbr", body | {"sliceMbr": {"3GPP_ACCESS": RATES}}) == []


@pytest.mark.parametrize(
    ("time", "valid"),
    [
        ("2024-02-29T23:59:60.5+05:30", True),
        ("2024-05-17t09:30:00z", True),
        ("2023-02-29T00:00:00Z", False),
        ("2024-05-17T09:30:00", False),
        ("2024-05-17 09:30:00Z", False),
    ],
)
def test_date_time(time, valid):
    assert found("DateTime", time) == ([] if valid else [("format", "")])


def test_messages_say_what_was_seen_and_expected_and_where_it_is_written():
    body = UPDATE | {"ueAmbr": RATES | {"uplink": "100"}, "triggers": ["LOC_CHANGE"], "rfsp": 0}
    assert [problem[2:4] for problem in problems("am.PolicyUpdate", body)] == [
        (
            'uplink is "100", but must be a number, a space and one of '
            "bps, Kbps, Mbps, Gbps, Tbps.",
            "TS 29.571 5.5.2",
        ),
        (
            'triggers[0] is "LOC_CHANGE", which is not a known value of RequestTrigger; '
            'the nearest is "LOC_CH".',
            "TS 29.507 5.6.3.3",
        ),
        ("rfsp is 0, but must be 1 to 256.", "TS 29.571 5.3.2"),
    ]


def test_hostile_strings_are_refused_quickly_and_quoted_short():
    for name in ("Ipv6Addr", "Ipv6Prefix", "Fqdn", "BitRate", "OAuthScope", "Bytes", "RatType"):
        for unit in ("a:", "1", "a.", "a ", "\x1b"):
            [problem] = problems(name, unit * 50_000 + "\n!", 19)
            assert len(problem.message) < 200 and problem.message.isprintable()


# Releases


def test_default_is_the_most_lenient_release():
    members = {"servingPlmn": {}, "altNotifFqdns": ["localhost"]}
    assert in_create(members) == []
    assert in_create(members, 17) == [
        ("missing", "/servingPlmn/mcc"),
        ("missing", "/servingPlmn/mnc"),
        ("pattern", "/altNotifFqdns/0"),
    ]


def test_older_release_does_not_excuse_what_lies_under_a_newer_attribute():
    assert found("sm.SmPolicyDecision", {"chargingInfo": {"primaryChfAddress": "a"}}) == []
    assert found("pa.PcfAddressingInfo", {"pcfFqdn": "localhost"}) == [("pattern", "/pcfFqdn")]


def test_later_attribute_is_noted_unchecked_and_later_value_is_unknown():
    assert in_create({"ueAmbr": "junk"}, 15) == [("later-release", "/ueAmbr")]
    [problem] = problems("RatType", "NR_REDCAP", 16)
    assert problem.kind == "unknown-enum" and "Release 17" in problem.message


def test_constraint_that_changed_passes_what_any_release_allows():
    area = {"plmnId": PLMN, "lac": "0001"}
    lai, rai = {"lai": area}, {"rai": area | {"rac": "01"}}
    verdicts = [
        [not found("GeraLocation", value, release) for value in (rai, lai | rai, {})]
        for release in (17, 18, None)
    ]
    assert verdicts == [[True, False, False], [False, True, False], [True, True, False]]


def test_type_from_after_the_release_is_judged_as_in_its_first():
    assert found("ampa.AmTerminationInfo", {"termCause": "UNSPECIFIED"}, 15) == [
        ("missing", "/appAmContextId")
    ]


def test_unknown_release_or_type_is_a_model_error():
    with pytest.raises(ModelError, match="Release 14"):
        load_model(14)
    with pytest.raises(ModelError, match="no type PolicyUpdate"):
        load_model().type("PolicyUpdate")


def test_array_of_a_type_as_a_body():
    assert found("[sm.PartialSuccessReport]", [{}]) == [("missing", "/0/failureCause")]


# Features


@pytest.mark.parametrize("fault", [{}, {"rfsp": 0}])
def test_gates_are_known_for_clean_and_faulty_bodies(fault):
    checker = load_model().checker("am.PolicyUpdate")
    timing = {"asTimeDisParam": {"clkQltDetLvl": None}}
    body = UPDATE | {"triggers": ["LOC_CH", "ALLOWED_NSSAI_CH"]} | timing | fault
    slices = ("SliceSupport", "DNNReplacementControl", "NetSliceRepl")
    verdict = checker.check(body)
    assert verdict.gates == {
        Gate("am", slices),
        Gate("am", ("5GAccessStratumTime",)),
        Gate("am", ("NetTimeSyncStatus",)),
    }
    assert verdict.exceeds("am", frozenset())
    assert checker.gated_outside(body, "am", frozenset()) == [
        Gated("/triggers/1", slices, "am"),
        Gated("/asTimeDisParam", ("5GAccessStratumTime",), "am"),
    ]
    enough = frozenset({"NetSliceRepl", "5GAccessStratumTime", "NetTimeSyncStatus"})
    assert not verdict.exceeds("am", enough)
    assert checker.gated_outside(body, "am", enough) == []


def test_features_of_another_api_are_not_held_against_this_one():
    checker = load_model().checker("pa.MediaSubComponent")
    body = {"fNum": 1, "evSubsc": {"events": [], "reqQosMonParams": ["UPLINK_DATA_RATE"]}}
    features = frozenset({"L4S", "QoSMonitoring"})
    assert Gate("sm", ("EnQoSMon",)) in checker.check(body).gates
    assert not checker.check(body).exceeds("pa", features)
    assert checker.gated_outside(body, "pa", features) == []


# Robustness

NAMES = st.sampled_from([*load_model().type("am.PolicyUpdate").attributes, "snssai", "sst", "1"])
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=4),
    max_leaves=10,
)


@settings(max_examples=150, deadline=None, database=None)
@given(JSON)
def test_any_json_gets_a_verdict_with_one_problem_a_place(value):
    checker = load_model().checker("am.PolicyUpdate")
    verdict = checker.check(value)
    places = [problem.pointer for problem in verdict.problems]
    assert len(places) == len(set(places))
    assert bool(checker.gated_outside(value, "am", ())) == verdict.exceeds("am", frozenset())


def test_endless_nesting_does_not_overflow():
    value = {}
    for _ in range(3000):
        value = {"addAccQosCombs": [value]}
    assert found("pa.AcceptableServiceInfo", value) == []
    assert in_create({"rfsp": value}) == [("wrong-type", "/rfsp")]
