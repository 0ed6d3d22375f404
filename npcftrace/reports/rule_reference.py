"""The rules as `rules` and `explain` print them, and as docs/rules.md holds them."""

from collections.abc import Iterator
from itertools import groupby

from npcftrace.catalog import SERVICES, RuleInfo
from npcftrace.rules.rule import Rule
from npcftrace.text import wrap

_INTRODUCTION = """# Rules

Written by `npcftrace rules --format markdown`. `--select` and `--ignore` take a rule or a category.
Each rule is listed with its usual severity and clause; a finding has those of its own case.

| Severity | Meaning |
|---|---|
| `error` | The capture proves that a "shall" is broken |
| `warning` | A "should" is broken, or a fault is likely but unproven |
| `note` | Lawful but worth knowing, or a finding that damage to the capture leaves unproven |"""


def as_text(rules: list[RuleInfo]) -> Iterator[str]:
    width = max(len(rule.name) for rule in rules)
    for category, group in groupby(rules, lambda rule: rule.category):
        yield category
        for rule in group:
            lead = f"  {rule.name:<{width}}  {rule.severity:<7}  "
            yield from wrap(rule.summary, lead, " " * len(lead))


def as_markdown(rules: list[RuleInfo]) -> Iterator[str]:
    yield _INTRODUCTION
    for category, group in groupby(rules, lambda rule: rule.category):
        yield f"\n## {category}"
        for rule in group:
            yield f"\n### `{rule.name}`\n\n{rule.severity.capitalize()}, {rule.clause}.\n"
            yield from wrap(f"{rule.summary} {rule.explanation}")


def explanation(rule: Rule) -> Iterator[str]:
    own = (s.clause(s.clauses[rule.name]) for s in SERVICES if rule.name in s.clauses)
    yield f"{rule.name} ({rule.severity}, {rule.category})"
    yield from wrap("; ".join(dict.fromkeys((rule.clause, *own))))
    for paragraph in (rule.summary, rule.explanation):
        yield ""
        yield from wrap(paragraph)
