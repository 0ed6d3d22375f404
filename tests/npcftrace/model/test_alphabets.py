import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from npcftrace.model import load_model
from npcftrace.model.alphabets import outline_table
from npcftrace.model.strings import matcher

PATTERNS = [
    r"(^[A-Fa-f0-9]{4}$)|(^[A-Fa-f0-9]{6}$)",
    r"^\d+(\.\d+)? (bps|Kbps|Mbps)$",
    r"^(25[0-5]|2[0-4][0-9]|1?[0-9]{1,2})$",
    r"^(imsi-[0-9]{5,15}|nai-.+)$",
    r"^[^:\]]+:$",
    r"^(\d)\1$",
]


def outline(pattern, text):
    return text.encode().translate(outline_table((pattern,))).decode()


def test_hexadecimal_values_of_one_length_share_an_outline():
    assert outline(PATTERNS[0], "00a1fF") == outline(PATTERNS[0], "c0ffee")
    assert outline(PATTERNS[0], "00a1fg") != outline(PATTERNS[0], "c0ffee")


@pytest.mark.parametrize("pattern", PATTERNS)
@settings(max_examples=30, deadline=None)
@given(data=st.data())
def test_a_string_matches_as_its_outline_does(pattern, data):
    letters = st.characters(codec="ascii")
    text = data.draw(st.from_regex(pattern, alphabet=letters))
    at = data.draw(st.integers(0, len(text)))
    for each in (text, text[:at] + data.draw(letters) + text[at + 1 :]):
        assert bool(matcher(pattern)(each)) == bool(matcher(pattern)(outline(pattern, each)))


def test_a_malformed_value_is_found_after_many_lawful_ones():
    checker = load_model().checker("Tac")
    assert not any(checker.check(f"{number:06x}").problems for number in range(500))
    for tac in ("00001", "00000g", "00000\n", "00000\u00e9"):
        assert [problem.kind for problem in checker.check(tac).problems] == ["pattern"]
