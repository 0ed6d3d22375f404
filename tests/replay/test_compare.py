import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import UNSET

from replay.aliases import Aliases
from replay.compare import Comparer, ignore_pattern
from replay.flows import Response
from replay.payloads import encode
from tests.replay.recordings import AM


def compare(recorded, live, *ignore, aliases=None):
    aliases = aliases or Aliases({("npcf-am-policy-control", "7"): "99"})
    found = Comparer(aliases, ignore_pattern(ignore)).body(recorded, live)
    return [(d.pointer, d.recorded, d.live) for d in found]


@pytest.mark.parametrize(
    ("name", "recorded", "live"),
    [
        ("suppFeat", "F", "000f"),
        ("suppFeat", "", "0"),
        ("uplink", "1 Gbps", "1000000 Kbps"),
        ("uplink", "0.5 Mbps", "500000 bps"),
        ("revalidationTime", "2024-01-01T00:00:00Z", "2026-05-06T07:08:09.5+02:00"),
        (
            "servingNfId",
            "3fa85f64-5717-4562-b3fc-2c963f66afa6",
            "00000000-0000-4000-8000-00000000000a",
        ),
        ("resourceUri", f"http://192.0.2.1{AM}/7", f"https://pcf.example.org:81/lab{AM}/99"),
        ("primaryChfAddress", "http://192.0.2.1:80", "http://chf.example.org"),
        ("sd", "00000A", "00000a"),
        ("ueIpv6", "2001:db8:0:0:0:0:0:1", "2001:db8::1"),
        ("triggers", ["A", "B"], ["B", "A"]),
        ("areas", [{"tacs": ["1", "2"]}, {"tacs": ["A"]}], [{"tacs": ["a"]}, {"tacs": ["2", "1"]}]),
        ("tacs", [str(n) for n in range(500)], [str(n) for n in reversed(range(500))]),
        ("rfsp", 1, 1.0),
    ],
)
def test_same_meaning_is_no_difference(name, recorded, live):
    assert compare({name: recorded, "z": 1}, {"z": 1, name: live}) == []


@pytest.mark.parametrize(
    ("name", "recorded", "live"),
    [
        ("suppFeat", "F", "F0"),
        ("dnn", "0F", "F"),
        ("uplink", "1 Gbps", "1 Mbps"),
        ("uplink", "1 Kbps", "1000"),
        ("revalidationTime", "2024-01-01T00:00:00Z", "soon"),
        ("resourceUri", f"http://192.0.2.1{AM}/7", f"http://192.0.2.1{AM}/7"),
        ("resourceUri", f"http://192.0.2.1{AM}/7", f"http://192.0.2.1{AM}/99/update"),
        ("resourceUri", f"http://192.0.2.1{AM}/7", f"{AM}/99"),
        ("rfsp", 1, True),
        ("online", False, 0),
        ("rfsp", 1, "1"),
        ("triggers", None, []),
    ],
)
def test_other_meaning_is_a_difference(name, recorded, live):
    assert compare({name: recorded}, {name: live}) == [(f"/{name}", recorded, live)]


def test_null_is_not_absent():
    assert compare({"a/b": None}, {"c": None}) == [("/a~1b", None, UNSET), ("/c", UNSET, None)]


def test_set_names_only_what_came_or_went():
    assert compare(["A", "B", "C"], ["C", "A"]) == [("/1", "B", UNSET)]
    assert compare(["A"], ["A", "A"]) == [("/1", UNSET, "A")]
    assert compare([{"a": 1, "b": 1}, 5], [5, {"a": 1, "b": 2}]) == [("/0/b", 1, 2)]


def test_list_in_order_of_priority_is_no_set():
    assert len(compare({"altSerReqs": ["a", "b"]}, {"altSerReqs": ["b", "a"]})) == 2


@pytest.mark.parametrize(
    ("pointer", "left"), [("/a", 1), ("/a/*/x", 1), ("/**/x", 0), ("/a/b/x/y", 2), ("/*", 0)]
)
def test_ignore(pointer, left):
    recorded, live = ({"a": {"b": {"x": n}}, "ab": {"x": n}} for n in (1, 2))
    assert len(compare(recorded, live, pointer)) == left


def decision(*rules):
    return {
        "pccRules": {
            r: {"pccRuleId": r, "refQosData": [f"q{r}"], "appId": app} for r, app, _ in rules
        },
        "qosDecs": {f"q{r}": {"qosId": f"q{r}", "5qi": qi} for r, _, qi in rules},
    }


def test_ids_that_the_pcf_makes_up_are_paired_by_content_and_remembered():
    aliases = Aliases()
    recorded = decision(("1", "voice", 1), ("2", "video", 2))
    assert compare(recorded, decision(("2", "voice", 1), ("3", "video", 2)), aliases=aliases) == []
    assert compare({"pccRules": {"1": None}}, {"pccRules": {"2": None}}, aliases=aliases) == []
    assert compare({"pccRules": {"1": None}}, {"pccRules": {"3": None}}, aliases=aliases) != []
    assert aliases.apply({"pccRuleIds": ["2"], "praId": "2"}) == {"pccRuleIds": ["3"], "praId": "2"}


def test_change_inside_a_renamed_rule_is_found():
    found = compare(decision(("1", "voice", 1)), decision(("8", "voice", 5)))
    assert found == [("/qosDecs/q1/5qi", 1, 5)]


def test_name_of_a_predefined_rule_is_its_meaning():
    recorded, live = ({"pccRules": {name: {"pccRuleId": name}}} for name in ("gold", "bronze"))
    assert len(compare(recorded, live)) == 2


def answer(recorded, status, body=UNSET, **headers):
    found = Comparer(Aliases()).response(
        recorded, {":status": str(status), **headers}, encode(body)
    )
    return [(d.kind, d.pointer) for d in found]


def test_problem_is_compared_by_cause_and_not_by_prose():
    recorded = Response(400, body={"cause": "A", "detail": "in production", "title": "Bad"})
    assert answer(recorded, 400, {"cause": "A", "detail": "in the lab"}) == []
    assert answer(recorded, 400, {"cause": "B"}) == [("cause", "/cause")]


def test_location_must_be_there_and_in_the_same_collection():
    recorded = Response(201, headers={"location": f"http://192.0.2.1{AM}/7"})
    assert answer(recorded, 201, location=f"https://pcf.example.org{AM}/x") == []
    assert answer(recorded, 201, location="http://192.0.2.1/other/7") == [("location", None)]
    assert answer(recorded, 201) == [("location", None)]


NAMES = st.sampled_from(["pccRules", "pccRuleId", "suppFeat", "resourceUri", "a", "1"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(0, 2) | NAMES | st.just(f"http://[{AM}/1"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(VALUES, VALUES)
def test_any_value_equals_itself_and_ignoring_all_leaves_only_the_top(one, other):
    assert compare(one, one) == []
    assert {pointer for pointer, *_ in compare(one, other, "/*")} <= {""}
