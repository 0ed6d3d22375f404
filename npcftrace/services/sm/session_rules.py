"""Session rules, and the conditions on rules of both kinds."""

import re
from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, either, quote
from npcftrace.records import ERROR, WARNING
from npcftrace.rules.conditional import ANSWER_ATTRIBUTE_MISSING, ATTRIBUTE_FORBIDDEN
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import (
    PROVISIONS,
    Object,
    changes,
    completeness,
    content,
    held,
    resulting,
    session_facts,
)
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import PCC_RULES, RULE_MAPS, SESSION_RULES, as_map, instant
from npcftrace.services.sm.qos import BIT_RATE_ABOVE_LIMIT, exceeds, is_gbr, qos_gaps
from npcftrace.services.sm.tracking import SUBSCRIBED

# Each operator names its own, so this only spares the usual ones.
_EMERGENCY_DNN: Final = re.compile(r"\bsos\b|emerg|e?911|112", re.IGNORECASE)
_MOST_CONDITIONED: Final = 4
_VISITED_FLOW_RATES: Final = {
    "maxbrUl": "maxFbrUl",
    "maxbrDl": "maxFbrDl",
    "gbrUl": "guaFbrUl",
    "gbrDl": "guaFbrDl",
}


def _is_emergency(scene: Scene) -> bool:
    facts = session_facts(scene)
    return bool(facts.get("invalidSupi") or _EMERGENCY_DNN.search(facts.get("dnn") or ""))


@ANSWER_ATTRIBUTE_MISSING.check(
    "create.answer", service=SM, lacking=(SESSION_RULES,), requested=SUBSCRIBED
)
def _no_session_rule(scene: Scene) -> Iterator[Fault]:
    if not _is_emergency(scene):
        sent = either([name for name in SUBSCRIBED if name in scene.request], "and")
        request = scene.cite(scene.operation.mark(scene.operation.answering.request))
        yield Fault(
            f"The PCF sends no sessRules, but the request{request} held {sent}. Only an emergency "
            "session may go without authorized values.",
            "/sessRules",
            "4.2.2.5" if "subsSessAmbr" in scene.request else "4.2.2.6",
            WARNING,
        )


@completeness(SESSION_RULES)
def _session_rule_gaps(scene: Scene, rule: Object) -> Iterator[Fault]:
    for subscribed, name in SUBSCRIBED.items():
        if name in rule or _is_emergency(scene):
            continue
        if subscribed in scene.request or (
            not scene.creating and subscribed in scene.state.context
        ):
            # A conditioned rule once needed only the value that it changes.
            release = 17 if "refCondData" in rule else None
            message = f"without {name}, although the SMF sent {subscribed}"
            yield Fault(message, f"/{name}", "4.2.6.3.1", release=release)
    if "authDefQos" in rule:
        for gap in qos_gaps(rule["authDefQos"], "4.2.6.3.3", rates_since=16):
            message = f"with an authDefQos {gap.message}"
            yield gap._replace(message=message, pointer=f"/authDefQos{gap.pointer}")


def _visited_limits(scene: Scene) -> Object | None:
    visited = scene.request.get("vplmnQos")
    if not (visited or scene.creating or scene.request.get("vplmnQosNotApp")):
        visited = scene.state.context.get("vplmnQos")
    if not visited or not scene.has("VPLMN-QoS-Control") or _is_emergency(scene):
        return None
    return as_map(visited)


@BIT_RATE_ABOVE_LIMIT.check(*PROVISIONS, service=SM, having=(SESSION_RULES,))
def _above_visited_limit(scene: Scene) -> Iterator[Fault]:
    visited = _visited_limits(scene)
    if visited is None:
        return
    for change in changes(scene, SESSION_RULES):
        for name, most in _VISITED_FLOW_RATES.items():
            rate = dig(change.sent, ("authDefQos", name))
            if exceeds(rate, visited.get(most)) and is_gbr(dig(change.now, ("authDefQos", "5qi"))):
                yield Fault(
                    f"The PCF authorizes {name} {rate} for the default flow, but the visited "
                    f"network supports only {visited[most]}.",
                    f"{change.pointer}/authDefQos/{name}",
                    "4.2.2.6" if scene.creating else "4.2.3.6",
                    release=17,
                )
        for way in ("uplink", "downlink"):
            rate, limit = (
                dig(change.sent, ("authSessAmbr", way)),
                dig(visited, ("sessionAmbr", way)),
            )
            if exceeds(rate, limit):
                yield Fault(
                    f"The PCF authorizes {rate} for the session's {way}, but the visited network "
                    f"supports only {limit}.",
                    f"{change.pointer}/authSessAmbr/{way}",
                    "4.2.2.5" if scene.creating else "4.2.3.5",
                )


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=SM, having=(SESSION_RULES,))
def _class_unknown_to_visited(scene: Scene) -> Iterator[Fault]:
    visited = _visited_limits(scene)
    if visited is None or "5qi" not in visited:
        return
    supported = [visited["5qi"], *(visited.get("add5QiList") or ())]
    for change in changes(scene, SESSION_RULES) if None not in supported else ():
        chosen = dig(change.sent, ("authDefQos", "5qi"))
        if chosen is not None and chosen not in supported:
            yield Fault(
                f"The PCF authorizes the default 5QI {chosen}, but the visited network has named "
                f"only {either([str(each) for each in supported[:8]], 'and')}.",
                f"{change.pointer}/authDefQos/5qi",
                "4.2.2.6" if scene.creating else "4.2.3.6",
                WARNING,  # the PCF may know of more from a roaming agreement
            )


SESSION_RULES_CONFLICT = Rule(
    "session-rules-conflict",
    WARNING,
    "conditional",
    "TS 29.512 4.2.6.3.1",
    """
    The session rules in force do not leave exactly one to enforce.

    There are two without a condition, often because a new one was added and the old one not
    removed, or there is none left. Up to four may have conditions, and all must monitor usage
    under the same key.
    """,
)


def _awaits(scene: Scene, rule: Object) -> bool:
    """Its condition may yet apply. The SMF need not keep a rule whose time has come."""
    conditions = resulting(scene, "conds")
    start = instant(dig(conditions, (rule["refCondData"], "activationTime")))
    return conditions is not UNKNOWN and (start is None or start > scene.operation.time)


def _conflict(scene: Scene, rules: Object) -> Fault | None:
    live = {key: rule for key, rule in rules.items() if rule is not None}
    plain = [quote(key) for key, rule in live.items() if rule.get("refCondData") is None]
    if len(plain) > 1:
        return Fault(f"the session rules {either(plain[:4], 'and')}, each without a condition")
    waiting = sum(_awaits(scene, rule) for rule in live.values() if rule.get("refCondData"))
    if waiting > _MOST_CONDITIONED:
        message = f"{waiting} conditioned session rules, where four is the limit"
        return Fault(message, clause="4.2.6.3.2.1")
    if len({rule.get("refUmData") for rule in live.values()}) > 1:
        return Fault("session rules that differ in refUmData", clause="4.2.6.3.5", release=17)
    return None


@SESSION_RULES_CONFLICT.check(*PROVISIONS, service=SM, having=(SESSION_RULES,))
def _session_rules_conflict(scene: Scene) -> Iterator[Fault]:
    if scene.creating and len(scene.policy[SESSION_RULES]) < 2:
        return
    before, after = held(scene, SESSION_RULES), resulting(scene, SESSION_RULES)
    if after is UNKNOWN or _conflict(scene, before or {}):
        return
    conflict = _conflict(scene, after) if after else Fault("no session rule") if before else None
    if conflict is not None:
        message = f"The PCF leaves the SMF with {conflict.message}."
        yield conflict._replace(message=message, pointer=f"{scene.policy_pointer}/{SESSION_RULES}")


CONDITION_INVALID = Rule(
    "condition-invalid",
    ERROR,
    "conditional",
    "TS 29.512 4.2.6.2.7",
    """
    A rule depends on a condition that the SMF cannot apply to it.

    A PCC rule needs an activation or a deactivation time, and the two must differ. A session rule
    needs an activation time, an access type or a RAT type, and takes no deactivation time.
    """,
)

_CONDITIONS: Final = {
    PCC_RULES: ("activationTime", "deactivationTime"),
    SESSION_RULES: ("activationTime", "accessType", "ratType"),
}


@content(CONDITION_INVALID, "conds")
def _same_times(_: Scene, condition: Object) -> Iterator[Fault]:
    if condition.get("activationTime", UNKNOWN) == condition.get("deactivationTime"):
        message = "with one time for both activation and deactivation, so the SMF must refuse it"
        yield Fault(message, "/deactivationTime", severity=WARNING)


@CONDITION_INVALID.check(*PROVISIONS, service=SM, having=RULE_MAPS)
def _unfit_condition(scene: Scene) -> Iterator[Fault]:
    for kind, needed in _CONDITIONS.items():
        if not any(
            rule and "refCondData" in rule for rule in as_map(scene.policy.get(kind)).values()
        ):
            continue
        conditions = as_map(resulting(scene, "conds"))
        clause = "4.2.6.3.2.1" if kind == SESSION_RULES else None
        for change in changes(scene, kind):
            key = change.sent.get("refCondData")
            condition = conditions.get(key or "")
            if condition is None or (change.old and change.old.get("refCondData") == key):
                continue
            seen = f"The PCF's rule {quote(change.key)} depends on {quote(key)}, which has"
            pointer = change.pointer + "/refCondData"
            if all(condition.get(name) is None for name in needed):
                yield Fault(f"{seen} no {either(needed)}.", pointer, clause)
            elif kind == SESSION_RULES and condition.get("deactivationTime"):
                message = f"{seen} a deactivationTime. That is for PCC rules only."
                yield Fault(message, pointer, clause, release=17)
