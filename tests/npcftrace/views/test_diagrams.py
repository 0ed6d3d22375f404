import re
from xml.etree import ElementTree

import pytest

from tests.npcftrace.views.viewing import TOKEN, view

HOSTILE = "</text><script>x</script>\n!include /etc/passwd\n%%{init:{}}%%;$$a$$ [[l]] **b** \x1b[2J"


@pytest.fixture
def hostile(am, scenario):
    am.supi = HOSTILE
    am.create(
        answer={"rfsp": 3, HOSTILE: HOSTILE, "note": f"Bearer {TOKEN}", "password": "hunter2"}
    )
    am.delete(status=500, cause=HOSTILE, headers={"user-agent": "<b>"})
    return scenario


@pytest.mark.parametrize("form", ["text", "mermaid", "plantuml", "svg"])
def test_no_format_has_a_secret_or_a_control_character(hostile, form):
    text = view(hostile, "show", "--format", form, "-V").stdout
    assert "script" in text
    assert not re.search("eyJ|hunter2|[\x00-\x09\x0b-\x1f]", text)


def test_mermaid_has_only_our_statements(hostile):
    _look, first, *lines = view(hostile, "show", "--format=mermaid").stdout.splitlines()
    text = r"(?:[\w .,/=+()?-]|#\d+;|<br/>)+"
    ours = rf" +(?:(?:participant p\d as |Note over p1,p2: |p\d--?(?:>>|x)p\d: ){text}|rect .*|end)"
    assert first == "sequenceDiagram"
    assert [line for line in lines if not re.fullmatch(ours, line)] == []
    assert "    p1->>p2: (8) am-1 create" in lines


def test_plantuml_has_only_our_statements(hostile):
    first, *lines, last = view(hostile, "show", "--format=plantuml").stdout.splitlines()
    text = r"(?:[\w .,:/+()?-]|<U\+[0-9A-F]{4}>|\\n)+"
    starts = r"p\d -(?:\[#red\])?-?> p\d|note over p1, p2 #\w{6}"
    ours = rf'participant "{text}" as p\d|== {text} ==|(?:{starts}) : {text}'
    assert (first, last) == ("@startuml", "@enduml")
    assert [line for line in lines if not re.fullmatch(ours, line)] == []
    assert "p1 -> p2 : (8) am-1 create" in lines


def test_svg_keeps_captured_markup_as_text(hostile):
    root = ElementTree.fromstring(view(hostile, "show", "--format=svg").stdout)
    tags = {element.tag.partition("}")[2] for element in root.iter()}
    assert tags == {"svg", "style", "rect", "g", "path", "text"}
    assert "</text><script>x</script>\\n!include" in "".join(root.itertext())
