import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from npcftrace.model.jsonbody import parse_body


def found(data):
    value, problems = parse_body(data)
    return value, [(problem.kind, problem.pointer) for problem in problems]


@pytest.mark.parametrize(
    "text",
    [
        '{"a":1,"b":{"a":[1.50,1e2,null]}}',
        '{\n\t"a":\t"\\u0026 \\/ \\" \\u0022"\n}\n',
        '{"a":"\\"a\\":1,\\"a\\":2"}',
        '{"a":123456789012345678901234567890}',
        '["\\ud83d\\ude00", "é"]',
        "null",
        "[" * 64 + "]" * 64,
        json.dumps([{}] * 200),
    ],
)
def test_lawful_json_is_read_as_the_standard_library_reads_it(text):
    assert found(text.encode()) == (json.loads(text), [])


@pytest.mark.parametrize(
    ("data", "pointer"),
    [
        (b'{"a":1,"a":2}', "/a"),
        (b'{"a":1,"a":1,"a":1}', "/a"),
        (b'{"a":1,"\\u0061":2}', "/a"),
        (b'{"a":1,"a":2,"hides":"\\u0022\\u0022"}', "/a"),
        (b'{"x/y":[0,{"pccRules":{"1":{},"1":null}}]}', "/x~1y/1/pccRules/1"),
    ],
)
def test_duplicate_key_is_found_and_the_last_counts(data, pointer):
    assert found(data) == (json.loads(data), [("duplicate-key", pointer)])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "it is empty"),
        (b'{"a":1,}', 'at character 7, where it reads "}"'),
        (b'{"a":1', "at character 6, where it ends"),
        (b'{"a":"b', "unterminated string at character 5"),
        (b'{"a":1}\x00', "extra data at character 7"),
        (b'{"NaN":NaN}', "JSON has no NaN at character 7"),
        (b'{"a":"\n"}', "invalid control character at character 6"),
        (b"\xff\xfe{\x00}\x00", "at character 0"),
    ],
)
def test_invalid_json_says_where(data, words):
    value, [problem] = parse_body(data)
    assert (value, problem.kind) == (None, "invalid-json")
    assert words in problem.message


def test_bad_encoding_is_a_fault_but_the_value_is_kept():
    assert found(b'\xef\xbb\xbf{"a":1}') == ({"a": 1}, [("invalid-json", "")])
    assert found(b'{"a":"\xe9"}') == ({"a": "\ufffd"}, [("invalid-json", "")])


def test_what_the_grammar_allows_is_no_fault():
    assert found(b'{"\\ud800":"a\\udc00"}') == ({"\ufffd": "a\ufffd"}, [])
    assert found(b"[1e999,-" + b"9" * 5000 + b"]") == ([float("inf"), float("-inf")], [])


@pytest.mark.parametrize("depth", [65, 100_000])
@pytest.mark.parametrize("core", [b"1", b"1e999"])
def test_deep_nesting_is_set_aside(depth, core):
    assert found(b"[" * depth + core + b"]" * depth) == (None, [("too-deep", "")])


PIECES = [*(bytes([byte]) for byte in b'{}[]:,"\\1- \xff'), b'"a"', b'"a":', b"\\ud800", b"NaN"]


@settings(max_examples=300, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=10).map(b"".join))
def test_any_bytes_give_a_result_that_can_be_written(data):
    value, problems = parse_body(data)
    assert value is not None or problems
    assert json.dumps([value, problems], ensure_ascii=False).encode()
