"""Reading what the SMF says of rules, in an update or in its answer to a notification."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.operation import Part
from npcftrace.lifecycle.values import text_at, walk
from npcftrace.services.sm.maps import PCC_RULES, SESSION_RULES

ACTIVE: Final = "ACTIVE"
INACTIVE: Final = "INACTIVE"


class Form(NamedTuple):
    """The names that one kind of report uses."""

    kind: str
    noun: str
    ids: str
    code: str


FORMS: Final = {
    "ruleReports": Form(PCC_RULES, "PCC rule", "pccRuleIds", "failureCode"),
    "sessRuleReports": Form(SESSION_RULES, "session rule", "ruleIds", "sessRuleFailureCode"),
}
# Annex A gives the attribute of ErrorReport another name than the table does.
_DATA_REPORTS: Final = ("policyDecFailureReports", "polDecFailureReports")
FEEDBACK: Final = (*FORMS, *_DATA_REPORTS)


class RuleReport(NamedTuple):
    pointer: str
    form: Form
    keys: list[str]
    status: str | None
    code: str | None
    value: dict[str, Any]

    @property
    def of_credit(self) -> bool:
        """A failure of credit control leaves the rule as the PCF last gave it."""
        return self.code is not None and self.code.startswith("CM_")


def carriers(part: Part) -> list[tuple[str, Any]]:
    """The body, or each item if it is an array. Nothing vouches for the types in an array."""
    if type(part.value) is list:
        return walk(part.value, ("*",))
    return [("", part.body)]


def rule_reports(part: Part) -> Iterator[RuleReport]:
    for at, carrier in carriers(part):
        for name, form in FORMS.items():
            for pointer, report in walk(carrier, (name, "*"), at):
                if type(report) is dict:
                    keys = [key for _, key in walk(report, (form.ids, "*")) if type(key) is str]
                    status, code = text_at(report, ("ruleStatus",)), text_at(report, (form.code,))
                    yield RuleReport(pointer, form, keys, status, code, report)


def data_failures(part: Part) -> set[str]:
    """Each PolicyDecisionFailureCode in the body."""
    codes = [carrier for _, carrier in carriers(part)]
    codes += [code for each in codes for n in _DATA_REPORTS for _, code in walk(each, (n, "*"))]
    return {code for code in codes if type(code) is str}
