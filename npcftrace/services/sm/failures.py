"""The SMF's answer to a notification of which some or all rules fail."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, quote
from npcftrace.records import WARNING
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.rules.status import STATUS_NOT_ALLOWED
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.feedback import INACTIVE, RuleReport, rule_reports
from npcftrace.services.sm.maps import DATA_MAPS, PCC_RULES, as_map, has_predefined, references
from npcftrace.services.sm.reports import RULE_STATUS_WRONG

# Faults in a rule itself. One that fails for want of resources may have passed validation.
_INVALID: Final = frozenset({
    "UNK_RULE_ID", "RA_GR_ERR", "SER_ID_ERR", "MISS_FLOW_INFO", "INCOR_FLOW_INFO", "APP_ID_ERR",
    "UNSUCC_QOS_VAL", "FILTER_RES", "MISS_REDI_SER_ADDR", "UNKNOWN_REF_ID", "INCORRECT_COND_DATA",
    "REF_ID_COLLISION",
})  # fmt: skip
_CAUSES: Final = ("PCC_RULE_EVENT", "RULE_PERMANENT_ERROR")


def _outcome(scene: Scene) -> tuple[dict[str, object], list[RuleReport]]:
    """The notified decision and the reports on it, if both can be wholly read."""
    part, request = scene.part, scene.operation.answering.request
    if not part.value or part.spoilt or request is None or not request.readable or request.spoilt:
        return {}, []
    return as_map(scene.request.get("smPolicyDecision")), list(rule_reports(part))


@STATUS_NOT_ALLOWED.check("notify.answer", service=SM, reads_body=False)
def _success_of_nothing(scene: Scene) -> Fault | None:
    if scene.operation.status != 200 or scene.operation.answering.inferred:
        return None
    delta, reports = _outcome(scene)
    rules = as_map(delta.get(PCC_RULES))
    # With 400 the SMF would also refuse whatever else the notification holds.
    if not rules or not delta.keys() <= {PCC_RULES, *DATA_MAPS}:
        return None
    if not all(entries and all(as_map(entries).values()) for entries in delta.values()):
        return None
    used = {(kind, key) for rule in rules.values() for _, kind, key in references(rule)}
    if any((kind, key) not in used for kind in DATA_MAPS for key in as_map(delta.get(kind))):
        return None
    failed = [r for r in reports if r.form.kind == PCC_RULES and r.code in _INVALID]
    if rules.keys() - {key for report in failed for key in report.keys}:
        return None
    cited = scene.cite(scene.operation.mark(scene.operation.answering.request))
    return Fault(
        f"The SMF answers 200, but finds every rule of the notification{cited} invalid. 400 with "
        "an ErrorReport is due.",
        None,
        "4.2.3.16",
        WARNING,
    )


@STATUS_NOT_ALLOWED.check("notify.failure", service=SM, having=("ruleReports",))
def _refusal_of_all(scene: Scene) -> Fault | None:
    operation = scene.operation
    if operation.status != 400 or operation.cause not in _CAUSES or operation.answering.inferred:
        return None
    delta, reports = _outcome(scene)
    before = scene.state.get(PCC_RULES)
    named = {key for report in reports if report.form.kind == PCC_RULES for key in report.keys}
    rules = as_map(delta.get(PCC_RULES))
    # 4.2.3.20 asks for 400 when the session rules fail, whatever becomes of the PCC rules.
    if before is UNKNOWN or not named or "sessRuleReports" in scene.body:
        return None
    if named - rules.keys() and has_predefined(rules):  # they may be members of a rule base
        return None
    for key, rule in rules.items():
        if rule and key not in named and key not in (before or ()):
            return Fault(
                f"The SMF answers 400, which says that every rule has failed, but reports no "
                f"failure of the new rule {quote(key)}. If only some fail, 200 is due.",
                None,
                "4.2.3.16",
                WARNING,
            )
    return None


@RULE_STATUS_WRONG.check("notify.answer", "notify.failure", service=SM, reads_body=False)
def _dropped_for_suspension(scene: Scene) -> Iterator[Fault]:
    if scene.operation.status == 204:
        return
    delta, reports = _outcome(scene)
    for report in reports:
        kind = report.form.kind
        if report.code != "UE_STA_SUSP" or report.status != INACTIVE:
            continue
        before = as_map(scene.state.get(kind))
        if modified := [key for key in report.keys if key in before and dig(delta, (kind, key))]:
            yield Fault(
                f"The SMF reports the {report.form.noun} {quote(modified[0])} INACTIVE, but a rule "
                "that cannot be modified while the UE is suspended stays ACTIVE.",
                f"{report.pointer}/ruleStatus",
                "B.3.3.1",
                release=16,
            )
