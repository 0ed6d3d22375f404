"""Every rule is explained, tested both ways, and placed in a coverage table.

Test sources are scanned, not run. A firing case is a test that names the rule, itself or through
a name of its module. A clean case is an assertion that nothing is found, in that test or the one
on either side. Whether those assertions hold is the business of the tests themselves.
"""

import ast
import re
from functools import cache

import pytest

from npcftrace.catalog import RULES, SERVICES, UnknownRuleError, rule_named, select_rules
from npcftrace.records import ERROR, NOTE, WARNING
from tests.needs import ROOT, shared

COVERAGE = sorted((ROOT / "docs/coverage").glob("ts*.md"))
RULE_COLUMNS = ("Rules", "Checked by")
RULE_NAME = r"[a-z][a-z0-9]*(?:-[a-z0-9]+)+"


def definitions(module):
    """The statements that give each top-level name its value."""
    found = {}
    for statement in module.body:
        if isinstance(statement, ast.FunctionDef):
            found[statement.name] = statement
        elif isinstance(statement, ast.Assign):
            for target in statement.targets:
                pairs = [(target, statement.value)]
                if isinstance(target, ast.Tuple) and isinstance(statement.value, ast.Tuple):
                    pairs = zip(target.elts, statement.value.elts, strict=True)
                found |= {name.id: value for name, value in pairs if isinstance(name, ast.Name)}
    return found


def reached(node, defined, seen):
    """The nodes of a test, and of all that it uses from its module."""
    for child in ast.walk(node):
        yield child
        if isinstance(child, ast.Name) and child.id in defined and child.id not in seen:
            seen.add(child.id)
            yield from reached(defined[child.id], defined, seen)


def asserts_nothing_found(node):
    text = ast.unparse(node.test) if isinstance(node, ast.Assert) else ""
    return text.endswith("== []") or (text.startswith("not ") and "findings" in text)


def cases(source):
    """The strings that tests assert on, and those of them with a clean case at hand."""
    module = ast.parse(source)
    defined = definitions(module)
    tests = [list(reached(n, defined, set())) for k, n in defined.items() if k.startswith("test_")]
    clean = [any(map(asserts_nothing_found, nodes)) for nodes in tests]
    firing, paired = set(), set()
    for index, nodes in enumerate(tests):
        if any(isinstance(n, ast.Assert) and not asserts_nothing_found(n) for n in nodes):
            names = {n.value for n in nodes if isinstance(n, ast.Constant)}
            firing |= names
            paired |= names if any(clean[max(index - 1, 0) : index + 2]) else set()
    return firing, paired


@cache
def all_cases():
    folders = [
        ROOT / "tests/npcftrace" / name for name in ("rules", "services", "stories", "engine")
    ]
    found = [cases(p.read_text("utf-8")) for each in folders for p in each.rglob("test_*.py")]
    return [set().union(*column) for column in zip(*found, strict=True)]


def test_the_scan_tells_the_cases_apart():
    source = """
A, UNUSED = "a", "b"
def test_both(am):
    assert am.findings() == []
    assert am.findings() == [A]
def test_only_clean(am):
    assert am.findings(select="c") == []
def test_other(am):
    assert am
def test_only_firing(am):
    assert am.findings() == ["d"]
"""
    assert cases(source) == ({"a", "d"}, {"a"})


def test_every_rule_has_a_firing_case():
    assert RULES.keys() - all_cases()[0] == set()


def test_every_rule_has_a_clean_case():
    assert RULES.keys() - all_cases()[1] == set()


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_every_rule_is_explained(rule):
    assert re.fullmatch(RULE_NAME, rule.name)
    assert rule.severity in (ERROR, WARNING, NOTE)
    assert re.fullmatch(r"(TS \d\d\.\d{3}|RFC \d+) [0-9A-Z][\w.]*", rule.clause)
    assert re.fullmatch(r"[^\n]+\.", rule.summary)
    assert rule.explanation.endswith((".", '."'))


def cited_clauses():
    yield from (rule.clause for rule in RULES.values())
    for service in SERVICES:
        numbers = [*service.clauses.values(), *(kind.clause for kind in service.operations)]
        yield from map(service.clause, numbers)


def test_the_clauses_of_rules_and_declarations_exist():
    headings = {}
    for path in shared("specs/text").glob("TS*.md"):
        numbers = re.findall(r"^(?:#+ )?([0-9A-Z]+(?:\.\w+)+)\s", path.read_text("utf-8"), re.M)
        headings[f"TS {path.name[2:4]}.{path.name[4:7]}"] = set(numbers)
    cited = {tuple(clause.rsplit(" ", 1)) for clause in cited_clauses()}
    assert {(spec, n) for spec, n in cited if spec in headings and n not in headings[spec]} == set()


def rules_named_in(page):
    """From the columns of rules, since other text also quotes headers and operations."""
    column = None
    for line in page.read_text("utf-8").splitlines():
        cells = [cell.strip() for cell in re.split(r"(?<!\\)\|", line)]
        if not line.startswith("|"):
            column = None
        elif column is None:
            column = next((i for i, cell in enumerate(cells) if cell in RULE_COLUMNS), 0)
        else:
            yield from re.findall(f"`({RULE_NAME})`", cells[column])


@pytest.mark.parametrize("page", COVERAGE, ids=lambda page: page.name)
def test_a_coverage_table_names_only_rules_that_exist(page):
    named = set(rules_named_in(page))
    assert named
    assert named - RULES.keys() == set()


def test_every_service_has_a_coverage_table():
    pages = {f"ts{service.spec[3:].replace('.', '')}.md" for service in SERVICES}
    assert pages - {page.name for page in COVERAGE} == set()


def test_every_rule_is_in_a_coverage_table():
    assert RULES.keys() - {name for page in COVERAGE for name in rules_named_in(page)} == set()


def test_rules_are_selected_by_name_or_category():
    assert select_rules() is None
    assert select_rules(["null,not-http2"], ["null-as-string"]) == {
        "not-http2",
        *(name for name, rule in RULES.items() if rule.category == "null"),
    } - {"null-as-string"}


def test_an_unknown_name_gets_the_nearest_one():
    with pytest.raises(UnknownRuleError, match="Did you mean trigger-not-armed"):
        rule_named("triger-not-armed")
