"""Every service and every rule. Importing a module of rules registers them."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

from npcftrace.rules import (
    addressing,
    features,
    http,
    order,
    proxies,
    sbi_headers,
    schema,
    status,
    triggers,
)
from npcftrace.rules.rule import RULES, Rule
from npcftrace.services import SERVICES
from npcftrace.stories import rules as stories

__all__ = [
    "RULES", "SERVICES", "UnknownRuleError", "addressing", "features", "http", "order", "proxies",
    "rule_named", "sbi_headers", "schema", "select_rules", "status", "stories", "triggers",
]  # fmt: skip


class UnknownRuleError(ValueError):
    """The message is one line for the user."""


class RuleInfo(NamedTuple):
    name: str
    severity: str
    category: str
    clause: str
    summary: str
    explanation: str


def list_rules() -> list[RuleInfo]:
    """Every rule, by category and name."""
    return [
        RuleInfo(r.name, r.severity, r.category, r.clause, r.summary, r.explanation)
        for r in sorted(RULES.values(), key=lambda rule: (rule.category, rule.name))
    ]


def rule_named(name: str) -> Rule:
    if name not in RULES:
        near = difflib.get_close_matches(name, RULES, 1) or [n for n in RULES if name and name in n]
        hint = f"Did you mean {near[0]}?" if near else "`npcftrace rules` lists them."
        raise UnknownRuleError(f"There is no rule named {name!r}. {hint}")
    return RULES[name]


def select_rules(select: Iterable[str] = (), ignore: Iterable[str] = ()) -> frozenset[str] | None:
    """Each is a rule or a category, or several with commas. None stands for all rules."""
    selected, ignored = _expand(select), _expand(ignore)
    return frozenset(selected or RULES) - ignored if selected or ignored else None


def _expand(terms: Iterable[str]) -> set[str]:
    names: set[str] = set()
    for term in filter(None, (part.strip() for joined in terms for part in joined.split(","))):
        in_category = [rule.name for rule in RULES.values() if rule.category == term]
        names.update(in_category or [rule_named(term).name])
    return names
