"""Holds our patterns against the official grammar and examples, and against broken values."""

import re
from functools import cache
from random import Random

import pytest

from npcftrace.rules.sbi_grammar import GRAMMARS
from tests.needs import shared

UUID = "3f0c6d2e-8a41-4b7c-9e55-000000000020"
DATE = "Sun, 04 Jan 2026 08:49:37 GMT"
OVERLOAD = "Timestamp: {}; Period-of-Validity: 75s; Overload-Reduction-Metric: {}; NF-Set: a"
# In place of the RFCs' rules that admit values with no meaning, such as an empty host or hour 99.
MEANINGFUL = {
    "date-time": [DATE, "4 Jan 26 08:49 +0100 (CET)"],
    "date1": ["04 Jan 2026"],
    "time-of-day": ["23:59:60"],
    "reg-name": ["pcf_1.example", "a%20b"],
}


@cache
def official_rules():
    text = shared("specs/text/TS29500_CustomHeaders.abnf").read_text()
    lexeme = re.compile(r'"[^"]*"|;.*|%[xd][\dA-F.-]+|\d*\*\d*|\d+|[\w-]+|[=/()\[\]]')
    words = [word for word in lexeme.findall(text) if word[0] != ";"]
    starts = [index - 1 for index, word in enumerate(words) if word == "="]
    spans = zip(starts, [*starts[1:], None], strict=True)
    return {words[start].lower(): choice(words[start + 2 : end][::-1]) for start, end in spans}


def choice(words):
    """Alternatives, each a list of (least, most, element). Consumes `words` from the end."""
    alternatives = [[]]
    while words and (word := words.pop()) not in (")", "]"):
        if word == "/":
            alternatives.append([])
            continue
        least = most = 1
        if re.fullmatch(r"[\d*]+", word):
            low, star, high = word.partition("*")
            least = int(low or 0)
            most, word = int(high or least + 3) if star else least, words.pop()
        element = choice(words) if word in ("(", "[") else word
        alternatives[-1].append((0 if word == "[" else least, most, element))
    return alternatives


def generate(element, random):
    if isinstance(element, list):
        return "".join(
            generate(item, random)
            for least, most, item in random.choice(element)
            for _ in range(random.randint(least, most))
        )
    if element[0] == '"':
        return element[1:-1]
    if element[0] == "%":
        base = 16 if element[1] == "x" else 10
        ranges = [[int(n, base) for n in each.split("-")] for each in element[2:].split(".")]
        return "".join(chr(random.randint(each[0], each[-1])) for each in ranges)
    if element in MEANINGFUL:
        return random.choice(MEANINGFUL[element])
    return generate(official_rules()[element.lower()], random)


def test_whatever_the_official_grammar_allows_is_accepted():
    random = Random(0)
    headers = [name for name in official_rules() if name.endswith("-header")]
    assert len(headers) > 25
    for header in headers:
        for _ in range(60):
            name, _, value = generate(header, random).partition(":")
            if not re.search(r"[\0-\x08\n-\x1f]", value):  # HTTP/2 cannot carry these
                grammar = GRAMMARS[name.lower()]
                assert grammar.exact(value), (name, value)
                assert grammar.outline(value), (name, value)


def test_every_example_of_the_specification_is_accepted():
    text = shared("specs/text/TS29500-v18.8.0.md").read_text().replace("\xa0", " ")
    clause = text[text.index("#### 5.2.3.2 ") : text.index("### 5.2.4")]
    examples = re.findall(r"(?im)^(?:EXAMPLE ?\d*:)?\s*(3gpp-Sbi-[\w-]+): (.*?)\.?\s*$", clause)
    assert len(examples) > 70
    assert [each for each in examples if not GRAMMARS[each[0].lower()].exact(each[1])] == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("message-priority", "32"),
        ("message-priority", ""),
        ("message-priority", "5, 5"),
        ("callback", "/notify"),
        ("target-apiroot", "192.0.2.20:8080"),
        ("target-apiroot", "http://2001:db8::1:8080"),
        ("target-apiroot", "http://"),
        ("binding", "nf-set"),
        ("routing-binding", "bl=nf-set"),
        ("producer-id", "nfinst=pcf1"),
        ("oci", OVERLOAD.format(f'"{DATE}"', "101%")),
        ("lci", "Load-Metric: 25%; NF-Set: a"),
        ("sender-timestamp", DATE),
        ("sender-timestamp", "2026-01-04T08:49:37.845Z"),
        ("max-rsp-time", "100000"),
        ("max-rsp-time", "10s"),
        ("max-forward-hops", "scp"),
        ("originating-network-id", "00101"),
        ("correlation-info", "001010000000001"),
        ("request-info", "retrans"),
        ("discovery-target-nf-instance-id", "pcf1"),
        ("discovery-snssais", "1-0000a1"),
    ],
)
def test_value_that_no_release_allows(name, value):
    grammar = GRAMMARS[f"3gpp-sbi-{name}"]
    assert not grammar.exact(value)
    assert not grammar.outline(value)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("message-priority", "007"),
        ("binding", f"bl=nf-set; nfset=a; recoverytime={DATE}"),
        ("producer-id", f"nfset=a; nfinst={UUID}"),
        ("target-nf-id", UUID),
        ("oci", OVERLOAD.format(DATE, "50%")),
        ("lci", f'Timestamp: "{DATE}"; Load-Metric: 25%; NF-Set: a; S-NSSAI: {{"sst": 1}}'),
        ("max-forward-hops", "5"),
        ("discovery-snssais", "%5B%7B%22sst%22%3A1%7D%5D"),
        ("discovery-guami", "[]"),
    ],
)
def test_value_that_departs_only_in_a_detail(name, value):
    grammar = GRAMMARS[f"3gpp-sbi-{name}"]
    assert not grammar.exact(value)
    assert grammar.outline(value)


def test_parameter_of_a_later_release_is_accepted():
    assert GRAMMARS["3gpp-sbi-binding"].exact("bl=nf-set; nfset=a; novelty=true")
