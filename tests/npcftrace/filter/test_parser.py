import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.filter.fields import ALIASES, FAMILIES, FIELDS
from npcftrace.filter.parser import parse_filter
from npcftrace.filter.tokens import FilterError
from npcftrace.views.stream import read_messages
from samples.am import CELL, AmConversation
from samples.scenario import PCF, UDR, Scenario
from tests.needs import ROOT
from tests.npcftrace.views.viewing import TOKEN

NAMES = ["create", "201", "update", "403", "query", "200", "delete"]


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    scenario = Scenario()
    am = AmConversation(scenario)
    areas = {"restrictionType": "ALLOWED_AREAS", "areas": [{"tacs": ["000001", "000002"]}]}
    am.create({"servAreaRes": areas, "rfsp": 1}, headers={"authorization": f"Bearer {TOKEN}"})
    report = {"triggers": ["LOC_CH", "RFSP_CH"], "userLoc": CELL, "rfsp": 7}
    am.update(report, status=403, cause="NOT_NOW")
    query = scenario.request(PCF, UDR, "GET", "/nudr-dr/v2/policy-data/ues/imsi-001019/am-data")
    scenario.time += 2
    query.answer(200, {"flag": True, "gone": None, "text": "a" * 5000 + '"!', "empty": []})
    am.delete(hold=True).reset()
    path = scenario.save(tmp_path_factory.mktemp("filter") / "a.pcap")
    found = []
    options = Options(hosts={UDR.address: "udr-east"})
    read_messages(Source([str(path)]), options, found.append, with_findings=True)
    return dict(zip(NAMES, found, strict=True))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('supi == "imsi-001010000000001" && status >= 400', "update 403"),
        ("supi == 001019", "query 200"),
        ("status in {201, 400..499} and response", "201 403"),
        ("status in {201 200} && request", "create query"),
        ("status not in {200..299}", "update 403"),
        ("status != 403 && request", "create query"),
        ("!(status == 403) && request", "create query delete"),
        ("not status", "delete"),
        ("unanswered", "delete"),
        ("npcf == false", "query 200"),
        ("status eq 0xc8", "query 200"),
        ("status == 200 || status == 201 && request", "create query 200"),
        ("(status == 200 || status == 201) && request", "create query"),
        ("request ^^ npcf", "201 403 query"),
        ("latency > 1500ms", "query 200"),
        ("latency < .5 AND response", "201 403"),
        ('time >= "2026-01-01 00:00:02"', "200 delete"),
        ('time >= "2026-01-01T01:00:02+01:00"', "200 delete"),
        ("time > 00:00:01", "200 delete"),
        ("from == PCF", "201 403 query"),
        ("to == udr-east", "query"),
        ("nf != UDR && request", "create update delete"),
        ("ip.dst == 192.0.2.32/27", "query"),
        ("addr == 2001:db8::1", ""),
        ('service == am && operation == "update"', "update 403"),
        ('service == "nudr-dr" && operation == "GET am-data"', "query 200"),
        ("cause == NOT_NOW && association == am-1 && id == 1", "update 403"),
        ('path matches "/POLICIES/\\d+$"', "delete"),
        ('path ~ r"(?-i)/POLICIES"', ""),
        ('body.triggers contains "LOC_CH"', "update"),
        ('body.triggers == "RFSP_CH"', "update"),
        ('body.triggers != "RFSP_CH"', ""),
        ('body.triggers !== "RFSP_CH"', "update"),
        ('body.triggers === "RFSP_CH"', ""),
        ('body.triggers.0 == "RFSP_CH"', ""),
        ("body.servAreaRes.areas.tacs == 000002", "create"),
        ("body.userLoc.*.tai.tac", "update"),
        ("body.userLoc contains nrLocation", "update"),
        ("body.rfsp > 2", "update"),
        ('body.rfsp == "7"', ""),
        ("body.rfsp == true || body.flag == 1", ""),
        ("body.flag == true && body.gone == null && body.empty", "200"),
        ("count(body.triggers) == 2 && len(body.triggers) == 2", "update"),
        ('lower(body.triggers) == "loc_ch"', "update"),
        ('body.text contains "\\"\\x21"', "200"),
        ("body contains 'NOT_NOW'", "403"),
        ("request.body.rfsp == 1 && response", "201"),
        ("response.header.location", "create 201"),
        ("header.User-Agent == PCF", "query"),
        ("header.status > 400", "403"),
        ('rule == "trigger-not-armed"', "update"),
        ("severity == note && category == http", "403"),
        ('header.authorization == "Bearer ***"', "create"),
        ('header.authorization contains "eyJ"', ""),
        ('body.text matches "^(a+)+$" || body.text matches "(a|aa)*(a*)*b"', ""),
    ],
)
def test_what_passes(messages, text, expected):
    passes = parse_filter(text).matches
    assert " ".join(name for name, message in messages.items() if passes(message)) == expected


@pytest.mark.parametrize(
    ("text", "wrong", "hint"),
    [
        ("staus == 200", "staus", "Did you mean status?"),
        ("request && SUPI == 1", "SUPI", "Did you mean supi?"),
        ("dnn == ims", "dnn", "Did you mean body.dnn?"),
        ("user-agent", "user-agent", "Did you mean header.user-agent?"),
        ("headers.via", "headers.via", "Did you mean header.via?"),
        ("rule == trigger-not-armd", "trigger-not-armd", "Did you mean trigger-not-armed?"),
        ("severity in {error, fatal}", "fatal", "note, warning or error"),
        ("status = 200", "=", "Write =="),
        ("request & tls", "&", "Write &&"),
        ('supi == "imsi', '"', "no closing quote"),
        ("supi == “imsi”", "“", "plain quote"),
        ("status == ok", "ok", "status is a number"),
        ("status contains 4", "contains", "takes text"),
        ("src > 10.0.0.1", ">", "no order"),
        ("src == amf", "amf", "Expected an IP address"),
        ("time > noon", "noon", "Expected a time"),
        ("path contians x", "contians", "Expected contains"),
        ('path matches "(a"', '"(a"', "missing )"),
        ("supi == body.supi", "body.supi", "not with a field"),
        ("(request", "", "but the filter ends"),
        ("request)", ")", "Expected &&, || or the end"),
        ("status in {200", "", "Expected }"),
        ("status in 200", "200", "Expected a set"),
        ("status == && tls", "&&", "Expected a value"),
        ("__import__('os').system('id')", "__import__", "There is no field"),
        ("(" * 5000, "(", "nests deeper"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_pointed_at(text, wrong, hint):
    with pytest.raises(FilterError) as raised:
        parse_filter(text)
    assert text[raised.value.start : raised.value.end] == wrong
    assert hint in str(raised.value)


def test_a_long_chain_needs_no_recursion(messages):
    chain = " || ".join(f"status == {number}" for number in range(3000, 402, -1))
    assert parse_filter(chain).matches(messages["403"])


def test_only_a_field_of_findings_makes_a_filter_wait():
    assert parse_filter("tls || count(finding) > 1").of_findings
    assert not parse_filter('body contains "rule"').of_findings


_FIELD = st.sampled_from([*FIELDS, "body.text", "body.*", "header.path", "len(body.*)"])
_SIGN = st.sampled_from(["==", "!==", "<", ">=", "contains", "matches", "in", "not in", "&&", ""])
_VALUE = st.sampled_from(["1", "-2.5ms", "{1..x}", '"\\ud800"', "true", "::1", "99:99", "9" * 500])


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.tuples(_FIELD, _SIGN, _VALUE | st.text(max_size=6)).map(" ".join))
def test_any_text_is_refused_or_gives_a_verdict(messages, text):
    try:
        passes = parse_filter(text).matches
    except FilterError as error:
        assert 0 <= error.start <= len(text)
    else:
        assert {type(passes(message)) for message in messages.values()} == {bool}


def test_the_manual_names_every_field():
    manual = (ROOT / "docs" / "filters.md").read_text()
    assert [name for name in (*FIELDS, *FAMILIES, *ALIASES) if f"`{name}`" not in manual] == []
