"""Reflective QoS: which rules may have it, and what goes with it (TS 29.512 4.2.6.5.7)."""

import re
from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, pointer_to, quote, walk
from npcftrace.records import WARNING
from npcftrace.rules.conditional import ANSWER_ATTRIBUTE_MISSING, ATTRIBUTE_FORBIDDEN
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import PROVISIONS, Change, changes, resulting
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import PCC_RULES, as_map
from npcftrace.services.sm.procedures import REQUIRED_TRIGGER_MISSING

_CLAUSE: Final = "4.2.6.5.7"
_TRIGGER: Final = "REF_QOS_IND_CH"
_MATCH_ALL: Final = re.compile(r"permit out ip from any to (?:any|assigned)")
_NARROWING: Final = ("tosTrafficClass", "spi", "flowLabel", "ethFlowDescription")


def _enabled(scene: Scene) -> list[Change]:
    """The QoS data in which this message surely turns it on."""
    for sent in as_map(scene.policy["qosDecs"]).values():
        if sent and sent.get("reflectiveQos"):
            return [
                change
                for change in changes(scene, "qosDecs")
                if change.sent.get("reflectiveQos") and not dig(change.old, ("reflectiveQos",))
            ]
    return []


def _users(scene: Scene, key: str) -> dict[str, Any]:
    rules = as_map(resulting(scene, PCC_RULES))
    return {name: rule for name, rule in rules.items() if key in (dig(rule, ("refQosData",)) or ())}


def _matches_all(rule: Any) -> bool:
    return any(
        _MATCH_ALL.fullmatch(flow.get("flowDescription") or "")
        and not any(map(flow.get, _NARROWING))
        for _, flow in walk(rule, ("flowInfos", "*"))
    )


@REQUIRED_TRIGGER_MISSING.check(*PROVISIONS, service=SM, having=("qosDecs",))
def _support_not_watched(scene: Scene) -> Fault | None:
    enabled = [change for change in _enabled(scene) if _users(scene, change.key)]
    armed = resulting(scene, SM.armed_in) if enabled else UNKNOWN
    if armed is UNKNOWN or _TRIGGER in (armed or ()):
        return None
    return Fault(
        f"The PCF enables reflective QoS in {quote(enabled[0].key)}, but {_TRIGGER} is not armed.",
        f"{scene.policy_pointer}/{SM.armed_in}",
        _CLAUSE,
        WARNING,  # the text does not say that both come in one message
    )


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=SM, having=("qosDecs",))
def _for_all_traffic(scene: Scene) -> Iterator[Fault]:
    for change in _enabled(scene):
        if wide := [name for name, rule in _users(scene, change.key).items() if _matches_all(rule)]:
            yield Fault(
                f"The PCF enables reflective QoS for the rule {quote(wide[0])}, which matches all "
                "traffic and so may not have it.",
                change.pointer + "/reflectiveQos",
                _CLAUSE,
                release=16,
            )


@ANSWER_ATTRIBUTE_MISSING.check("update.answer", service=SM, requested=("refQosIndication",))
def _not_disabled(scene: Scene) -> Iterator[Fault]:
    # Without the trigger, false may be only a default that the SMF writes out.
    triggers = scene.request.get(SM.reported_in) or ()
    if scene.request["refQosIndication"] is not False or _TRIGGER not in triggers:
        return
    for key, qos in as_map(resulting(scene, "qosDecs")).items():
        if dig(qos, ("reflectiveQos",)) and _users(scene, key):
            request = scene.cite(scene.operation.mark(scene.operation.answering.request))
            yield Fault(
                f"The PCF leaves reflective QoS on in {quote(key)}, although the UE has withdrawn "
                f"its support{request}.",
                pointer_to("qosDecs", key, "reflectiveQos"),
                _CLAUSE,
                WARNING,  # a notification may yet turn it off
            )
