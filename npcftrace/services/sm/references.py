"""References from rules to decisions, and changes that a delta may not make."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, Final

from npcftrace.lifecycle.delta import merge
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import pointer_to, quote, walk
from npcftrace.records import ERROR, WARNING
from npcftrace.rules.removal import removable
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import (
    DELTAS,
    PROVISIONS,
    baseline,
    changes,
    held,
    is_spoilt,
    resulting,
)
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import (
    DATA_MAPS,
    MAPS,
    PCC_RULES,
    RULE_MAPS,
    SESSION_RULES,
    as_map,
    references,
)
from npcftrace.services.sm.tracking import recalls_all, was_lost, was_provided


def _may_clean_up(scene: Scene, kind: str, key: str) -> bool:
    """4.2.3.16 lets the PCF remove what the SMF has already given up."""
    return was_lost(scene.state, kind, key) or not recalls_all(scene.state)


removable(SM, " ".join(DELTAS), *MAPS, "praInfos", excused=_may_clean_up)

REFERENCE_UNDEFINED = Rule(
    "reference-undefined",
    ERROR,
    "conditional",
    "TS 29.512 4.2.6.2.1",
    """
    A rule refers to a decision that does not exist.

    What refQosData, refTcData, refChgData, refUmData, refQosMon or refCondData names must be in
    the same message or still in force. Otherwise the SMF cannot install the rule. Data that came
    with a rejected notification is not in force either, which gives a warning.
    """,
)


class _Defined:
    """The names that resolve in one map once the message is applied."""

    def __init__(self, scene: Scene, kind: str) -> None:
        self._kind = kind
        self._sent = as_map(scene.policy.get(kind))
        self._entries = resulting(scene, kind)

    def removes(self, key: str) -> bool:
        return self._sent.get(key, UNKNOWN) is None

    def lacks(self, key: str) -> bool:
        if self._entries is UNKNOWN:
            return self.removes(key)
        return as_map(self._entries).get(key) is None and key not in self._identifiers

    @cached_property
    def _identifiers(self) -> set[Any]:
        """An entry under a wrong key is another rule's finding."""
        entries = as_map(self._entries).values()
        return {entry.get(DATA_MAPS[self._kind]) for entry in entries if entry}


@REFERENCE_UNDEFINED.check(*PROVISIONS, service=SM, having=RULE_MAPS)
def _undefined(scene: Scene) -> Iterator[Fault]:
    defined = partial(scene.once, _Defined)
    for rules in RULE_MAPS:
        for change in changes(scene, rules):
            former = {(kind, key) for _, kind, key in references(change.old)}
            for below, kind, key in references(change.sent):
                if (kind, key) not in former and defined(kind).lacks(key):
                    lack, severity = f"{kind} has no such entry", None
                    if defined(kind).removes(key):
                        lack = "the same message removes it"
                    elif not scene.creating and was_lost(baseline(scene), kind, key):
                        # Only a note of 4.2.6.1 says that such data goes with the refused rule.
                        lack, severity = "the SMF had refused that entry", WARNING
                    yield Fault(
                        f"The PCF's rule {quote(change.key)} refers to {quote(key)} in "
                        f"{below.split('/')[1]}, but {lack}.",
                        change.pointer + below,
                        "4.2.6.3.1" if rules == SESSION_RULES else None,
                        severity,
                    )


@REFERENCE_UNDEFINED.check(*PROVISIONS, service=SM, having=("lastReqUsageData",))
def _undefined_usage(scene: Scene) -> Iterator[Fault]:
    defined, before = _Defined(scene, "umDecs"), held(scene, "umDecs")
    asked = scene.policy["lastReqUsageData"]
    if before is UNKNOWN or asked == held(scene, "lastReqUsageData"):
        return
    at = scene.policy_pointer + "/lastReqUsageData"
    for pointer, key in walk(asked, ("refUmIds", "*"), at):
        if defined.lacks(key) and key not in (before or ()):
            message = f"The PCF asks for the usage of {quote(key)}, but umDecs has no such entry."
            yield Fault(message, pointer, "4.2.6.5.3.3")


@REFERENCE_UNDEFINED.check(*PROVISIONS, service=SM, having=("lastReqRuleData",))
def _undefined_rule(scene: Scene) -> Iterator[Fault]:
    asked, before = scene.policy["lastReqRuleData"], held(scene, PCC_RULES)
    if before is UNKNOWN or is_spoilt(scene, PCC_RULES) or asked == held(scene, "lastReqRuleData"):
        return
    if not (scene.creating or recalls_all(scene.state)):
        return
    sent, at = as_map(scene.policy.get(PCC_RULES)), scene.policy_pointer + "/lastReqRuleData"
    for pointer, key in walk(asked, ("*", "refPccRuleIds", "*"), at):
        if key not in sent and key not in (before or ()):
            if scene.creating or not was_provided(baseline(scene), PCC_RULES, key):
                message = (
                    f"The PCF asks for data on the rule {quote(key)}, which it never provided."
                )
                yield Fault(message, pointer, "4.1.6", WARNING)


DECISION_REMOVED_IN_USE = Rule(
    "decision-removed-in-use",
    ERROR,
    "null",
    "TS 29.512 4.2.6.1",
    """
    The PCF removes a decision that a rule still refers to.

    QoS, charging, traffic control, usage or condition data may go only together with every rule
    that refers to it, or once those rules refer to something else.
    """,
)


@DECISION_REMOVED_IN_USE.check(*DELTAS, service=SM, having=DATA_MAPS)
def _removed_in_use(scene: Scene) -> Iterator[Fault]:
    delta = scene.policy
    removed = {kind: delta[kind] for kind in DATA_MAPS if kind in delta}
    removed = {kind: sent for kind, sent in removed.items() if not sent or None in sent.values()}
    reported: set[tuple[str, ...]] = set()
    for rules in RULE_MAPS if removed else ():
        before, after = as_map(held(scene, rules)), as_map(resulting(scene, rules))
        for name in [name for name in before if name in after]:
            kept = {(kind, key) for _, kind, key in references(after[name])}
            for _, kind, key in references(before[name]):
                if kind not in removed or (kind, key) not in kept:
                    continue
                place = (kind,) if removed[kind] is None else (kind, key)
                gone = removed[kind] is None or removed[kind].get(key, UNKNOWN) is None
                if gone and place not in reported:
                    reported.add(place)
                    yield Fault(
                        f"The PCF removes {quote(key)} from {kind}, but the rule {quote(name)}"
                        f"{scene.cite(scene.state.source(rules))} still refers to it.",
                        scene.policy_pointer + pointer_to(*place),
                    )


USAGE_KEY_SHARED = Rule(
    "usage-key-shared",
    WARNING,
    "conditional",
    "TS 29.512 5.6.3.9",
    """
    A session rule and a PCC rule refer to the same usage monitoring data.

    A monitoring key counts either the whole session or chosen flows. An SMF may refuse the rule
    with REF_ID_COLLISION.
    """,
)


@USAGE_KEY_SHARED.check(*PROVISIONS, service=SM, having=(PCC_RULES,))
def _shared_usage_key(scene: Scene) -> Iterator[Fault]:
    if not any("refUmData" in as_map(rule) for rule in as_map(scene.policy[PCC_RULES]).values()):
        return
    rules = as_map(resulting(scene, SESSION_RULES)).values()
    taken = {key for rule in rules for _, kind, key in references(rule) if kind == "umDecs"}
    for change in changes(scene, PCC_RULES):
        for below, kind, key in references(change.sent):
            if kind == "umDecs" and key in taken:
                yield Fault(
                    f"The PCF's rule {quote(change.key)} refers to the usage monitoring data "
                    f"{quote(key)}, as a session rule does.",
                    change.pointer + below,
                )


FIXED_ATTRIBUTE_CHANGED = Rule(
    "fixed-attribute-changed",
    ERROR,
    "conditional",
    "TS 29.512 4.2.6.1",
    """
    A delta changes what is fixed for the life of the session or of the rule.

    The charging addresses, the default charging method and the IP indexes belong in the answer to
    the create. The reflective QoS timer, signalled QoS characteristics and a rule's appId and
    muting stay as they were first given. Repeating a value is no change.
    """,
)

_ONLY_AT_CREATION: Final = (
    "chargingInfo", "online", "offline", "offlineChOnly", "ipv4Index", "ipv6Index",
    "redSessIndication",
)  # fmt: skip


@FIXED_ATTRIBUTE_CHANGED.check(
    *DELTAS, service=SM, having=(*_ONLY_AT_CREATION, "reflectiveQoSTimer")
)
def _session_attribute_changed(scene: Scene) -> Iterator[Fault]:
    for name in (*_ONLY_AT_CREATION, "reflectiveQoSTimer"):
        sent, old = scene.policy.get(name), held(scene, name)
        if sent is None or old is UNKNOWN or is_spoilt(scene, name):
            continue
        seen = f"The PCF sends {name} {quote(sent)}"
        pointer, source = f"{scene.policy_pointer}/{name}", scene.cite(scene.state.source(name))
        if old is not None and merge(old, sent) != old:
            yield Fault(f"{seen}, but may not change it from {quote(old)}{source}.", pointer)
        elif old is None and sent is not False and name in _ONLY_AT_CREATION:
            message = f"{seen}, which only its answer to the create{source} could provide."
            yield Fault(message, pointer, "5.6.2.4")


@FIXED_ATTRIBUTE_CHANGED.check(*DELTAS, service=SM, having=("qosChars",))
def _characteristics_changed(scene: Scene) -> Iterator[Fault]:
    for change in changes(scene, "qosChars"):
        if change.old:
            yield Fault(
                f"The PCF changes the characteristics of 5QI {quote(change.key)}, which are fixed "
                f"once provided{scene.cite(scene.state.source('qosChars'))}.",
                change.pointer,
                "4.2.6.6.3",
            )


@FIXED_ATTRIBUTE_CHANGED.check(*DELTAS, service=SM, having=(PCC_RULES,))
def _application_changed(scene: Scene) -> Iterator[Fault]:
    for change in changes(scene, PCC_RULES):
        old: Any = change.old and change.old.get("appId")
        if old and change.now.get("appId") != old:
            yield Fault(
                f"The PCF changes the appId of the rule {quote(change.key)} from {quote(old)}"
                f"{scene.cite(scene.state.source(PCC_RULES))}, which it may not.",
                change.pointer + "/appId",
                "5.6.2.6",
            )


@FIXED_ATTRIBUTE_CHANGED.check(*DELTAS, service=SM, having=("traffContDecs",))
def _muting_changed(scene: Scene) -> Iterator[Fault]:
    flipped = [
        change
        for change in changes(scene, "traffContDecs")
        if change.old and bool(change.old.get("muteNotif")) != bool(change.now.get("muteNotif"))
    ]
    if not flipped:
        return
    before = as_map(baseline(scene).get(PCC_RULES))
    kept = (rule for key, rule in as_map(resulting(scene, PCC_RULES)).items() if key in before)
    used = {key for rule in kept if rule and "appId" in rule for key in rule.get("refTcData") or ()}
    for change in flipped:
        if change.key in used:
            message = f"The PCF changes muteNotif in {quote(change.key)}, which a rule is using."
            yield Fault(message, change.pointer + "/muteNotif", "4.2.3.7", release=17)
