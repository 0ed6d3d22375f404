"""`rules` and `explain`."""

import json

from npcftrace.catalog import RULES
from tests.npcftrace.cli.flow_commands import run


def test_every_form_lists_every_rule():
    assert {rule["name"] for rule in json.loads(run("rules", "--format=json").stdout)} == set(RULES)
    text, markdown = run("rules").stdout, run("rules", "--format=markdown").stdout
    assert all(f"\n  {name} " in text and f"### `{name}`" in markdown for name in RULES)
    assert max(map(len, text.splitlines())) <= 100


def test_explain_gives_severity_clause_and_reason():
    text = run("explain", "trigger-not-armed").stdout
    assert text.startswith("trigger-not-armed (error, trigger)\n")
    assert "TS 29.507 4.2.3.1" in text
    assert RULES["trigger-not-armed"].explanation in " ".join(text.split())


def test_explain_suggests_a_rule():
    result = run("explain", "trigger-not-armd")
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.endswith("Did you mean trigger-not-armed?\n")
