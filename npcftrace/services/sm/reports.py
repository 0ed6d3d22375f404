"""The SMF's reports on rules, and the causes of failures."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, either, quote, text_at, walk
from npcftrace.records import ERROR, NOTE, PROXY, WARNING
from npcftrace.rules.causes import CAUSE_NOT_APPLICABLE
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import CheckFunction, Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import TRIGGER_DATA_MISSING
from npcftrace.services.sm.declaration import OPERATIONS_OF_CAUSE, SM
from npcftrace.services.sm.feedback import (
    ACTIVE,
    FORMS,
    INACTIVE,
    RuleReport,
    carriers,
    rule_reports,
)
from npcftrace.services.sm.maps import PCC_RULES, SESSION_RULES, as_map, has_predefined
from npcftrace.services.sm.tracking import had_predefined, recalls_all, was_provided

_REPLIES: Final = ("notify.answer", "notify.failure")
_PCC_CAUSES: Final = ("PCC_RULE_EVENT", "PCC_QOS_FLOW_EVENT")
_RULE_CAUSES: Final = ("RULE_PERMANENT_ERROR", "RULE_TEMPORARY_ERROR")
# Triggers with which a report is no failure: the clause, and the status that it must give.
_OUTCOMES: Final = {
    "SUCC_RES_ALLO": ("4.2.4.14", ACTIVE),
    "RES_RELEASE": ("4.2.4.12", INACTIVE),
    "EPS_FALLBACK": ("B.3.4.6", ACTIVE),
    "REALLO_OF_CREDIT": ("5.6.3.6", ACTIVE),
}
# Where a report names an entry: its map, and the clause.
_NAMING: Final = {
    ("ruleReports", "*", "pccRuleIds", "*"): (PCC_RULES, "4.2.4.15"),
    ("sessRuleReports", "*", "ruleIds", "*"): (SESSION_RULES, "4.2.4.21"),
    ("qncReports", "*", "refPccRuleIds", "*"): (PCC_RULES, "4.2.4.20"),
    ("qosMonReports", "*", "refPccRuleIds", "*"): (PCC_RULES, "4.2.4.24"),
    ("l4sReports", "*", "refPccRuleIds", "*"): (PCC_RULES, "5.6.2.57"),
    ("ueInitResReq", "pccRuleId"): (PCC_RULES, "4.2.4.17"),
    ("accuUsageReports", "*", "refUmIds"): ("umDecs", "4.2.4.10.1"),
}


def _on_reports(rule: Rule, run: CheckFunction) -> None:
    """The answer to a notification may be an array, so no guard can look into it."""
    rule.check("update.request", service=SM, having=FORMS)(run)
    rule.check(*_REPLIES, service=SM, reads_body=False)(run)


def _reports(scene: Scene) -> list[RuleReport]:
    return list(rule_reports(scene.part)) if scene.part.value else []


def _failures(scene: Scene) -> list[RuleReport]:
    """Of an answer. Beside its failures, a partial success may list the rules that did well."""
    reports = _reports(scene)
    failed = [r for r in reports if r.status != ACTIVE or r.form.code in r.value]
    return failed if failed and scene.operation.accepted else reports


def _clause(scene: Scene, report: RuleReport) -> str:
    of_pcc_rule = report.form.kind == PCC_RULES
    if scene.is_request:
        return "4.2.4.15" if of_pcc_rule else "4.2.4.21"
    return "4.2.3.16" if of_pcc_rule else "4.2.3.20"


def _named(report: RuleReport) -> str:
    keys = [quote(key) for key in report.keys[:4]] or ["with no id"]
    return f"the {report.form.noun} {either(keys, 'and')}"


def _notified(scene: Scene, kind: str) -> Any:
    """The entries of a map in the notification that this answers. UNKNOWN if that is unreadable."""
    request = scene.operation.answering.request
    if scene.is_request:
        return {}
    if request is None or not request.readable or request.spoilt:
        return UNKNOWN
    return as_map(dig(scene.request, ("smPolicyDecision", kind)))


def _triggers(scene: Scene) -> list[str]:
    return (scene.body.get(SM.reported_in) or []) if scene.is_request else []


RULE_NOT_ENFORCED = Rule(
    "rule-not-enforced",
    NOTE,
    "conditional",
    "TS 29.512 4.2.4.15",
    """
    The SMF reports that it cannot install, modify or keep a rule.

    That is lawful, and often the reason why a call has no bearer. An inactive rule leaves the
    policy in force. An active one stays as it was before the change that failed.
    """,
)


def _not_enforced(scene: Scene) -> Iterator[Fault]:
    for report in _reports(scene):
        if report.code is not None:
            result = "It is not in force" if report.status == INACTIVE else "It stays active"
            message = f"The SMF reports {quote(report.code)} for {_named(report)}. {result}."
            yield Fault(message, report.pointer, _clause(scene, report))


def _no_failure_code(scene: Scene) -> Iterator[Fault]:
    if not scene.is_request:
        failed, severity = _failures(scene), None
    elif not _triggers(scene):
        failed, severity = [r for r in _reports(scene) if r.status == INACTIVE], WARNING
    else:
        return
    for report in failed:
        name = report.form.code
        # After a handover to 2G or 3G, an update may report a removal with no code (B.3.4.13).
        if name not in report.value and not (scene.is_request and scene.has("2G3GIWK")):
            message = f"The SMF reports the failure of {_named(report)} without {name}."
            yield Fault(message, f"{report.pointer}/{name}", _clause(scene, report), severity)


def _no_version(scene: Scene) -> Iterator[Fault]:
    reports = _reports(scene)
    rules = {}
    if reports and scene.has("RuleVersioning"):
        rules = as_map(scene.state.get(PCC_RULES)) | as_map(_notified(scene, PCC_RULES))
    for report in reports:
        if report.form.kind == PCC_RULES and "contVers" not in report.value:
            if any("contVer" in as_map(rules.get(key)) for key in report.keys):
                message = f"The SMF reports on {_named(report)}, which has a contVer, without"
                yield Fault(f"{message} contVers.", f"{report.pointer}/contVers", "4.2.6.2.14")


_on_reports(RULE_NOT_ENFORCED, _not_enforced)
_on_reports(CONDITIONAL_ATTRIBUTE_MISSING, _no_failure_code)
_on_reports(CONDITIONAL_ATTRIBUTE_MISSING, _no_version)


@TRIGGER_DATA_MISSING.check("update.request", service=SM, having=("ruleReports",))
def _no_final_action(scene: Scene) -> Iterator[Fault]:
    if "NO_CREDIT" in _triggers(scene) and (reports := _reports(scene)):
        if not any("finUnitAct" in report.value for report in reports):
            message = "The SMF reports NO_CREDIT without the finUnitAct that it applies."
            yield Fault(message, f"{reports[0].pointer}/finUnitAct", severity=WARNING)


RULE_STATUS_WRONG = Rule(
    "rule-status-wrong",
    ERROR,
    "conditional",
    "TS 29.512 4.2.3.16",
    """
    A rule report gives a status that its occasion rules out.

    A new rule that fails is INACTIVE, and a removal never fails. SUCC_RES_ALLO, EPS_FALLBACK and
    REALLO_OF_CREDIT are reported with an ACTIVE rule, and RES_RELEASE with an INACTIVE one.
    """,
)


@RULE_STATUS_WRONG.check("update.request", service=SM, having=("ruleReports",))
def _status_against_trigger(scene: Scene) -> Iterator[Fault]:
    reports = [report for report in _reports(scene) if report.form.kind == PCC_RULES]
    statuses = {report.status for report in reports}
    for trigger in sorted(_OUTCOMES.keys() & _triggers(scene)):
        clause, due = _OUTCOMES[trigger]
        if statuses == {ACTIVE, INACTIVE} - {due}:
            message = f"The SMF reports {trigger}, but none of its ruleReports is {due}."
            yield Fault(message, f"{reports[0].pointer}/ruleStatus", clause)


@RULE_STATUS_WRONG.check(*_REPLIES, service=SM, reads_body=False)
def _active_without_rule(scene: Scene) -> Iterator[Fault]:
    for report in _failures(scene):
        sent, before = _notified(scene, report.form.kind), scene.state.get(report.form.kind)
        if report.status != ACTIVE or sent is UNKNOWN or report.of_credit:
            continue
        for key in [key for key in report.keys if key in sent]:
            if sent[key] is None:
                flaw = "a removal cannot fail" if scene.operation.accepted else None
            else:
                new = before is not UNKNOWN and key not in (before or ())
                flaw = "it is new, so its failure makes it INACTIVE" if new else None
            if flaw is not None:
                message = f"The SMF reports the {report.form.noun} {quote(key)} ACTIVE, but {flaw}."
                yield Fault(message, f"{report.pointer}/ruleStatus", _clause(scene, report))
                break


REPORTED_ID_UNKNOWN = Rule(
    "reported-id-unknown",
    WARNING,
    "conditional",
    "TS 29.512 4.2.4.15",
    """
    The SMF reports on a rule or a monitoring key that the PCF never provided.

    The PCF cannot act on the report, and the two sides probably disagree about the policy. A rule
    that was removed may still be reported. Nothing is flagged once a predefined rule has been
    activated, because it may stand for a group of others.
    """,
)


@REPORTED_ID_UNKNOWN.check(
    "update.request", "delete.request", service=SM, having={pattern[0] for pattern in _NAMING}
)
@REPORTED_ID_UNKNOWN.check(*_REPLIES, service=SM, reads_body=False)
def _unknown_id(scene: Scene) -> Iterator[Fault]:
    state = scene.state
    rules = state.get(PCC_RULES)
    if not scene.part.value or rules is UNKNOWN or not recalls_all(state):
        return
    if (
        has_predefined(rules)
        or has_predefined(_notified(scene, PCC_RULES))
        or had_predefined(state)
    ):
        return
    for pattern, (kind, clause) in _NAMING.items():
        known, sent = state.get(kind), _notified(scene, kind)
        if known is UNKNOWN or sent is UNKNOWN or (kind == "umDecs" and not scene.has("UMC")):
            continue
        for at, carrier in carriers(scene.part):
            for pointer, key in walk(carrier, pattern, at):
                if type(key) is str and key not in (known or ()) and key not in sent:
                    if not was_provided(state, kind, key):
                        yield Fault(
                            f"The SMF reports on {quote(key)}, which is not among the {kind} that "
                            f"the PCF provided{scene.cite(state.source(kind))}.",
                            pointer,
                            clause,
                        )


def _causes(scene: Scene) -> Iterator[tuple[str, str, Any]]:
    """Each cause in the answer to a notification: its pointer, it, and the report that has it."""
    for at, carrier in carriers(scene.part):
        for path in (("failureCause",), ("error", "cause")):
            if (cause := text_at(carrier, path)) is not None:
                yield f"{at}/{'/'.join(path)}", cause, carrier


@CONDITIONAL_ATTRIBUTE_MISSING.check(*_REPLIES, service=SM, reads_body=False)
def _failure_without_reports(scene: Scene) -> Iterator[Fault]:
    if scene.operation.status == 400 and scene.part.readable and "error" not in scene.part.value:
        cause = scene.operation.cause
        if cause in (*_PCC_CAUSES, *_RULE_CAUSES) or not scene.body.keys().isdisjoint(FORMS):
            message = "The SMF refuses rules, so its body must be an ErrorReport with an error."
            yield Fault(message, "/error", "4.2.3.2")
    for pointer, cause, carrier in _causes(scene):
        needed = (
            ("ruleReports",) if cause in _PCC_CAUSES else FORMS if cause in _RULE_CAUSES else ()
        )
        if needed and carrier.keys().isdisjoint(FORMS):
            at = pointer.removesuffix("/failureCause").removesuffix("/error/cause")
            message = f"The SMF sends {cause} without {either(list(needed))} to name the rules."
            yield Fault(message, f"{at}/ruleReports", "4.2.3.2")


@CAUSE_NOT_APPLICABLE.check(
    "create.failure", "update.failure", "notify.failure", service=SM, having=("cause", "error")
)
def _cause_of_other_operation(scene: Scene) -> Iterator[Fault]:
    name, cause = scene.operation.type.name, scene.operation.cause or ""
    meant = OPERATIONS_OF_CAUSE.get(cause)
    if meant and name not in meant and scene.sender != PROXY:
        yield Fault(
            f"{scene.who} rejects the {name} with {cause}, which is for the {either(meant)}.",
            "/cause" if "cause" in scene.body else "/error/cause",
        )


@CAUSE_NOT_APPLICABLE.check(*_REPLIES, service=SM, reads_body=False)
def _cause_of_other_feature(scene: Scene) -> Iterator[Fault]:
    for pointer, cause, _ in _causes(scene):
        agreed = scene.cite(scene.negotiated_at)
        if cause in _RULE_CAUSES and scene.lacks("SessionRuleErrorHandling"):
            flaw = f"was not agreed{agreed}: {either(_PCC_CAUSES)} is due"
        elif cause in _PCC_CAUSES and scene.has("SessionRuleErrorHandling"):
            flaw = f"is agreed{agreed}: {either(_RULE_CAUSES)} is due"
        else:
            continue
        yield Fault(
            f"The SMF sends {cause}, but SessionRuleErrorHandling {flaw}.", pointer, "4.2.3.2"
        )
