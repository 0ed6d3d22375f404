import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec import UNSET

from replay import flowfile
from replay.errors import ReplayError
from replay.pointers import with_value
from tests.replay.peers import differences, replay, standing_in
from tests.replay.recordings import am_flow, voice_call

VERSION_1 = Path(__file__).with_name("version-1.flows.json")
FLOWS = [am_flow("update", "notify", "delete"), *voice_call()]
TEXT = flowfile.render(FLOWS).decode()
SCHEMA = files("replay").joinpath("flows.schema.json").read_text()


def test_published_schema_is_current():
    assert flowfile.schema() == SCHEMA, "write flowfile.schema() to replay/flows.schema.json"


@pytest.mark.parametrize("text", [TEXT, VERSION_1.read_text()], ids=["written", "version 1"])
def test_published_schema_accepts(text):
    assert (
        list(jsonschema.Draft202012Validator(json.loads(SCHEMA)).iter_errors(json.loads(text)))
        == []
    )


def test_version_1_is_still_played():
    """The fixture stands for the files that users keep. It is never to be changed."""
    flows = flowfile.load(str(VERSION_1))
    with standing_in(flows, once=True) as stand_in:
        run = replay(flows, stand_in.url)
    assert differences(run) == differences(stand_in.run) == []
    assert sum(step.status is not None for flow in run.flows for step in flow.steps) == 13


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_file_is_read_however_it_was_saved(tmp_path, encoding):
    path = tmp_path / "flows.json"
    path.write_bytes(f"\n\n{TEXT}\n\n".replace("\n", "\r\n").encode(encoding))
    assert flowfile.looks_like_flow_file(str(path))
    assert flowfile.load(str(path)) == FLOWS


STEP = "/flows/0/steps/1"


@pytest.mark.parametrize(
    ("pointer", "value", "words"),
    [
        ("/format", UNSET, "not a flow file"),
        ("/format_version", 2, "needs a later npcftrace"),
        (f"{STEP}/response/status", "200", f"at {STEP}/response/status: Expected `int`"),
        (f"{STEP}/respones", {}, f"at {STEP}: .*respones"),
        (f"{STEP}/request", UNSET, f"at {STEP}: .*request"),
        (f"{STEP}/request/path", "http://pcf.example.org/", f"at {STEP}/request/path"),
        (f"{STEP}/request/path", "{callback}", "only the PCF"),
        (f"{STEP}/request/headers", {"a": "b\n"}, f"at {STEP}/request/headers"),
        (f"{STEP}/request/headers", {":authority": "b"}, f"at {STEP}/request/headers"),
        (f"{STEP}/request/headers", {"Accept": "b"}, "names in lower case"),
        (f"{STEP}/request/method", "post", 'in capitals.*the value is "post"'),
        (f"{STEP}/request/path", "{resource}/{ID}", "{ID} is none of"),
        ("/flows/0/callbacks/0", "notificationUri", "callbacks/0: expected a JSON Pointer"),
        (f"{STEP}/request/text", "", "more than one of"),
        (f"{STEP}/operation", "create", "only the first step"),
        (f"{STEP}/at", 9, "steps/2/at: earlier than"),
        ("/flows/0/steps/0", UNSET, "need an earlier create"),
        ("/flows/0/callbacks", [], "steps/2/request/path: {callback} needs"),
        ("/flows/1/key", "am-1", "at /flows/1/key"),
        ("/flows/0/steps", [], "at /flows/0/steps"),
    ],
)
def test_broken_file_is_refused_with_the_place(pointer, value, words):
    with pytest.raises(ReplayError, match=words):
        flowfile.parse(json.dumps(with_value(json.loads(TEXT), pointer, value)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{\n  "format": 1,\n}', r"line \d, column"),
        ("", "line 1, column 1: .* at the end of the file"),
        ('{"a":\xa01}', r"column 6: .* at '\\xa01}'"),
        ('{"b": [{"a": 1, "a": 2}]}', 'at /b/0: .*"a" twice'),
        ('{"a": NaN}', "at /a: .*not finite"),
        ('{"a/": 1e999}', "at /a~1: .*not finite"),
        (f"[{'9' * 5000}]", "at /0: .*too many digits"),
        ('{"a": "\\ud800"}', "at /a: .*surrogate"),
        ('{"a": {"\\ud800": 1}}', "at /a: .*surrogate"),
        ('["]",\n' + "[" * 99 + "]" * 100, "line 2, column 70: .*levels deep"),
        ("[" * 100_000, "line 1, column 71: .*levels deep"),
    ],
    ids=range(11),
)
def test_text_that_is_not_plain_json_is_refused(text, words):
    with pytest.raises(ReplayError, match=words):
        flowfile.parse(text)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.integers(0, len(TEXT)), st.integers(0, 40), st.text(max_size=3))
def test_damaged_file_is_refused_or_can_be_written_again(start, length, filling):
    try:
        flows = flowfile.parse(TEXT[:start] + filling + TEXT[start + length :])
    except ReplayError as error:
        assert str(error)
    else:
        assert flowfile.parse(flowfile.render(flows).decode()) == flows
