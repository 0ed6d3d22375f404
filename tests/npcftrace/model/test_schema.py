"""The checker must agree with jsonschema, on the derived schema and on the official files."""

import base64
import uuid
from collections import Counter
from datetime import datetime
from random import Random

import pytest
from jsonschema import Draft202012Validator, FormatChecker
from referencing import Registry
from referencing.jsonschema import DRAFT202012

from npcftrace.model import load_model
from npcftrace.model.openapi_files import API_FILES, OpenApiFiles
from tests.needs import shared
from tests.npcftrace.model.generate import changed, lawful
from tests.npcftrace.model.messages import MESSAGE_TYPES, reachable

BEYOND_JSON_SCHEMA = {"unknown-enum", "null-word", "misspelt", "map-key", "later-release"}

FORMATS = FormatChecker(())
for name, parse in {
    "date-time": lambda text: datetime.strptime(text, "%Y-%m-%dT%H:%M:%S%z"),
    "uuid": uuid.UUID,
    "byte": lambda text: base64.b64decode(text, validate=True),
}.items():
    FORMATS.checks(name, ValueError)(lambda v, parse=parse: type(v) is not str or [parse(v)])


def compare(model, name, validator, rounds, outcomes):
    random, type_, checker = Random(name), model.type(name), model.checker(name)
    for _ in range(rounds):
        value = lawful(type_, random)
        assert checker.check(value).problems == (), (name, value)
        for trial in (value, *(changed(type_, value, random) for _ in range(4))):
            kinds = {problem.kind for problem in checker.check(trial).problems} - BEYOND_JSON_SCHEMA
            assert validator.is_valid(trial) == (not kinds), (name, trial, kinds)
            outcomes.update(kinds or ["valid"])


def derived(model, name):
    return Draft202012Validator(model.json_schema(name), format_checker=FORMATS)


@pytest.mark.parametrize("release", [None, 15, 19])
def test_checker_agrees_with_the_derived_schema_on_messages(release):
    model, outcomes = load_model(release), Counter()
    for name in MESSAGE_TYPES:
        compare(model, name, derived(model, name), 6, outcomes)
    assert outcomes["valid"] > 300
    assert outcomes.total() - outcomes["valid"] > 300


def test_checker_agrees_with_the_derived_schema_on_every_object():
    model, outcomes = load_model(), Counter()
    for name, type_ in reachable(model).items():
        if type_.kind == "object":
            compare(model, name, derived(model, name), 5, outcomes)
    assert set(outcomes) == {
        *("valid", "wrong-type", "pattern", "format", "range", "length", "cardinality"),
        *("missing", "presence", "closed-enum", "null", "false-null"),
    }


def test_derived_schema_is_json_schema():
    Draft202012Validator.check_schema(load_model().json_schema("am.PolicyUpdate"))


def as_json_schema(node):
    """OpenAPI 3.0 as JSON Schema, by a route that shares nothing with our reading of it."""
    if isinstance(node, list):
        return [as_json_schema(each) for each in node]
    if not isinstance(node, dict):
        return node
    schema = {key: as_json_schema(each) for key, each in node.items()}
    return {"anyOf": [schema, {"type": "null"}]} if node.get("nullable") is True else schema


def test_checker_agrees_with_jsonschema_on_the_official_files():
    folder = shared("specs/openapi/rel17")
    files, model, outcomes = OpenApiFiles(folder), load_model(17), Counter()
    documents = (
        (path.name, {"components": {"schemas": as_json_schema(files.schemas(path.name))}})
        for path in folder.iterdir()
    )
    registry = Registry().with_contents(documents, default_specification=DRAFT202012).crawl()
    for name in MESSAGE_TYPES:
        api, _, bare = name.rpartition(".")
        # A union of objects is one object to us, which is stricter with the members of the other.
        if api and not bare.endswith(("RespData", "PutData")):
            schema = {"$ref": f"{API_FILES[api]}#/components/schemas/{bare}"}
            validator = Draft202012Validator(schema, registry=registry, format_checker=FORMATS)
            compare(model, name, validator, 6, outcomes)
    assert outcomes.total() - outcomes["valid"] > 300
