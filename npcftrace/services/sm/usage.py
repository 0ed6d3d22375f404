"""Usage monitoring: its trigger, and the reports that are due when it ends."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.operation import Mark
from npcftrace.lifecycle.state import DELETED, UNKNOWN
from npcftrace.lifecycle.values import quote, walk
from npcftrace.records import NOTE, WARNING
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN, CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.debts import reported_keys, spent_keys
from npcftrace.services.sm.decision import DELTAS, PROVISIONS, changes, held, resulting
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import (
    PCC_RULES,
    RULE_MAPS,
    as_map,
    has_predefined,
    has_threshold,
    references,
)
from npcftrace.services.sm.procedures import REQUIRED_TRIGGER_MISSING

_TRIGGER: Final = "US_RE"
_CLAUSE: Final = "4.2.6.5.3.1"
_SETUP_SECONDS: Final = 30.0
"""A session or a rule that ends sooner may never have reached the UPF."""


def _keys_of(maps: list[Any], conditioned: bool = True) -> set[str]:
    """The monitoring keys of these rules. One with a condition may not be active."""
    rules = (as_map(rule) for each in maps for rule in as_map(each).values())
    return {
        key
        for rule in rules
        if conditioned or "refCondData" not in rule
        for _, kind, key in references(rule)
        if kind == "umDecs"
    }


def _monitored(scene: Scene, usage: Any, maps: list[Any], ended: frozenset[str]) -> str | None:
    """A key that is surely monitored."""
    keys = _keys_of(maps, conditioned=False) - ended if scene.has("UMC") else ()
    return min((key for key in keys if has_threshold(as_map(usage).get(key))), default=None)


@REQUIRED_TRIGGER_MISSING.check(*PROVISIONS, service=SM, having=("umDecs",))
def _threshold_without_trigger(scene: Scene) -> Fault | None:
    armed = resulting(scene, SM.armed_in)
    if armed is UNKNOWN or _TRIGGER in (armed or ()) or scene.lacks("UMC"):
        return None
    keys = [change.key for change in changes(scene, "umDecs") if has_threshold(change.sent)]
    if not keys:
        return None
    maps, severity = [resulting(scene, kind) for kind in RULE_MAPS], None
    if used := _keys_of(maps).intersection(keys):
        keys = sorted(used)
    else:  # it is kept for later, unless a predefined rule has the key
        severity = WARNING if has_predefined(resulting(scene, PCC_RULES)) else NOTE
    message = f"The PCF sets a usage threshold for {quote(keys[0])}, but {_TRIGGER} is not armed."
    return Fault(message, f"{scene.policy_pointer}/{SM.armed_in}", _CLAUSE, severity)


@REQUIRED_TRIGGER_MISSING.check(*DELTAS, service=SM, having=(SM.armed_in,))
def _trigger_removed(scene: Scene) -> Fault | None:
    kept = resulting(scene, SM.armed_in)
    if _TRIGGER not in (held(scene, SM.armed_in) or ()) or kept is UNKNOWN:
        return None
    if _TRIGGER in (kept or ()) or any(has_threshold(c.sent) for c in changes(scene, "umDecs")):
        return None
    maps = [resulting(scene, kind) for kind in RULE_MAPS]
    key = _monitored(scene, resulting(scene, "umDecs"), maps, spent_keys(scene.after))
    if key is None:
        return None
    return Fault(
        f"The PCF removes {_TRIGGER} while the usage of {quote(key)} is still monitored"
        f"{scene.cite(scene.state.source('umDecs'))}.",
        f"{scene.policy_pointer}/{SM.armed_in}",
        _CLAUSE,
    )


def _unreported(scene: Scene, ended: frozenset[str]) -> str | None:
    state = scene.state
    maps = [state.get(kind) for kind in RULE_MAPS]
    return _monitored(scene, state.get("umDecs"), maps, spent_keys(state) | ended)


def _is_watched(scene: Scene) -> bool:
    return bool(scene.state.get("umDecs")) and _TRIGGER in (scene.state.get(SM.armed_in) or ())


def _no_report(scene: Scene, seen: str, clause: str, start: Mark | None) -> Fault:
    if start is not None and scene.operation.time - start.time < _SETUP_SECONDS:
        excuse, severity = "So soon, the UPF may never have begun to count.", NOTE
    else:
        excuse, severity = "Only a silent UPF excuses that.", WARNING
    return Fault(f"{seen}. {excuse}", "/accuUsageReports", clause, severity)


@CONDITIONAL_ATTRIBUTE_MISSING.check("delete.request", service=SM, lacking=("accuUsageReports",))
def _no_final_usage(scene: Scene) -> Fault | None:
    state = scene.state
    key = _unreported(scene, frozenset()) if _is_watched(scene) else None
    if key is None or state.phase == DELETED:
        return None
    seen = (
        f"The SMF sends no accuUsageReports, although the usage of {quote(key)} is monitored"
        f"{scene.cite(state.source('umDecs'))}"
    )
    return _no_report(scene, seen, "4.2.5.3", state.origin)


@CONDITIONAL_ATTRIBUTE_MISSING.check(
    "update.request", service=SM, having=("ruleReports",), lacking=("accuUsageReports",)
)
def _no_usage_of_lost_rule(scene: Scene) -> Fault | None:
    if not _is_watched(scene):
        return None
    left = [held(scene, kind) for kind in RULE_MAPS]
    # The monitoring key of a predefined rule is known only to the SMF.
    if UNKNOWN in left or has_predefined(held(scene, PCC_RULES)):
        return None
    key = _unreported(scene, frozenset(_keys_of(left)))
    if key is None:
        return None
    seen = (
        f"The SMF reports the last rule with the monitoring key {quote(key)} INACTIVE, and sends "
        "no accuUsageReports with it"
    )
    return _no_report(scene, seen, "4.2.4.10.2", scene.state.source(PCC_RULES))


@ATTRIBUTE_FORBIDDEN.check(
    "update.answer", service=SM, having=("lastReqUsageData",), requested=("accuUsageReports",)
)
def _asked_while_reported(scene: Scene) -> Iterator[Fault]:
    asked, before = scene.body["lastReqUsageData"], held(scene, "lastReqUsageData")
    if before is UNKNOWN or asked == before:
        return
    reported = reported_keys(scene.request)
    for pointer, key in walk(asked, ("refUmIds", "*"), "/lastReqUsageData"):
        if key in reported:
            message = f"The PCF asks for the usage of {quote(key)} in its answer to a report of it."
            yield Fault(message, pointer, "4.2.6.5.3.3", release=17)
