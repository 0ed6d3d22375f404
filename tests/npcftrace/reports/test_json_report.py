import json

import msgspec
import pytest
from jsonschema import Draft202012Validator

from npcftrace.records import Report
from tests.needs import ROOT, shared
from tests.npcftrace.cli.flow_commands import FAULTY, run

SCHEMA = json.loads(run("schema").stdout)
VALIDATOR = Draft202012Validator(SCHEMA)
VERSION_1 = json.loads((ROOT / "tests/npcftrace/version-1/report.json").read_text())


def both_forms(capture):
    document, lines = (run("analyze", capture, "--format", f).stdout for f in ("json", "jsonl"))
    return json.loads(document), [json.loads(line) for line in lines.splitlines()]


def kinds(schema):
    """The JSON types that a schema allows, with the record or the items that it refers to."""
    if "anyOf" in schema:
        return set().union(*map(kinds, schema["anyOf"]))
    if "$ref" in schema:
        return {schema["$ref"]}
    stated = schema.get("type") or ("string" if "enum" in schema else "integer")
    inner = {f"of {kind}" for kind in kinds(schema["items"])} if "items" in schema else set()
    return inner | ({stated} if isinstance(stated, str) else set(stated))


def test_the_schema_has_the_members_and_types_of_the_records():
    Draft202012Validator.check_schema(SCHEMA)
    derived = msgspec.json.schema(Report)["$defs"]
    assert SCHEMA["$defs"].keys() - {"Line"} == derived.keys()
    for name, record in derived.items():
        published = SCHEMA["$defs"][name]["properties"]
        assert {member: kinds(value) for member, value in published.items()} == {
            member: kinds(value) for member, value in record["properties"].items()
        }, name
        assert all("description" in value or "$ref" in value for value in published.values())


@pytest.mark.parametrize(
    "name",
    [
        "lab-app-session.pcap",
        "lab-tls.pcap",
        "lab-visiting-ue.pcap",
        "open5gs-2.7.5-roaming-hr-filtered.pcapng",
        "open5gs-2.7.6-midconn-dups-ims.pcapng",
        "pcfsim-http1-am-404.pcap",
    ],
)
def test_real_reports_meet_the_schema(name):
    document, lines = both_forms(shared(f"captures/{name}"))
    for instance in (document, *lines):
        VALIDATOR.validate(instance)


def test_the_schema_refuses_a_wrong_report_and_a_wrong_line():
    document, lines = both_forms(FAULTY)
    document["findings"][0]["severity"] = "fatal"
    del lines[-1]["format_version"]
    assert not any(map(VALIDATOR.is_valid, (document, lines[-1], {"type": "finding"}, {})))


def test_lines_hold_what_the_document_holds():
    document, lines = both_forms(FAULTY)
    records = {}
    for line in lines:
        records.setdefault(line.pop("type"), []).append(line)
    assert lines[-1] == {"format_version": 1, **document["summary"]}
    assert records["health"] == [document["health"]]
    assert records["finding"] == document["findings"]
    assert records["association"] == document["associations"]


def test_a_policy_with_odd_values_is_still_json(am, tmp_path):
    am.create(answer=b'{"suppFeat":"0","a":"\\ud800","b":1e999,"c":%s}' % (b"9" * 30))
    path = am.scenario.save(tmp_path / "c.pcap")
    text = run("analyze", path, "--format=json").stdout
    VALIDATOR.validate(json.loads(text, parse_constant=pytest.fail))


def narrowed(now, then):
    """`now` without the members that have been added since, and with the wording of `then`."""
    if isinstance(then, dict):
        worded = {"message", "file"}
        return {k: v if k in worded and k in now else narrowed(now[k], v) for k, v in then.items()}
    if isinstance(then, list):
        return [narrowed(*pair) for pair in zip(now, then, strict=True)]
    return now


def test_version_1_is_honoured():
    VALIDATOR.validate(VERSION_1)
    assert msgspec.convert(VERSION_1, Report).summary.errors == 3
    assert narrowed(both_forms(FAULTY)[0], VERSION_1) == VERSION_1
