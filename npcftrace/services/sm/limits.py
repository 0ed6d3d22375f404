"""Limits on all the PCC rules of a session together."""

from typing import Any, Final

from npcftrace.lifecycle.values import dig, either, quote, walk
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import PROVISIONS, changes, held, resulting, session_facts
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import PCC_RULES, SESSION_RULES, as_map
from npcftrace.services.sm.qos import is_gbr

_FILTERS: Final = ("flowDescription", "ethFlowDescription")
_BINDING: Final = (SESSION_RULES, PCC_RULES, "qosDecs")


def _signalled(rule: Any) -> int:
    flows = (flow for _, flow in walk(rule, ("flowInfos", "*")))
    return sum(any(map(flow.get, _FILTERS)) for flow in flows if flow.get("packetFilterUsage"))


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=SM, having=(PCC_RULES,))
def _too_many_filters(scene: Scene) -> Fault | None:
    most = scene.request.get("numOfPackFilter", session_facts(scene).get("numOfPackFilter"))
    if most is None or most <= 0:  # zero is how some SMFs say that the UE named no limit
        return None
    grown = [c for c in changes(scene, PCC_RULES) if _signalled(c.now) > _signalled(c.old)]
    count = sum(map(_signalled, as_map(resulting(scene, PCC_RULES)).values())) if grown else 0
    if count <= most:
        return None
    return Fault(
        f"The PCF has {count} packet filters sent to the UE with the rule {quote(grown[-1].key)}, "
        f"but numOfPackFilter allows {most}.",
        grown[-1].pointer + "/flowInfos",
        "4.2.6.2.16",
        release=16,
    )


def _has_gbr_default(sessions: Any) -> bool:
    rules = as_map(sessions).values()
    return bool(rules) and all(is_gbr(dig(rule, ("authDefQos", "5qi"))) for rule in rules)


def _on_gbr_default(sessions: Any, rules: Any, qos: Any) -> list[str]:
    """The rules that are bound to the default flow, if that is surely of the GBR type."""
    if not _has_gbr_default(sessions):
        return []
    return [
        name
        for name, rule in as_map(rules).items()
        for _, key in walk(rule, ("refQosData", "*"))
        if dig(qos, (key, "defQosFlowIndication")) and "refCondData" not in rule
    ]


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=SM, having=_BINDING)
def _gbr_default_shared(scene: Scene) -> Fault | None:
    if not _has_gbr_default(resulting(scene, SESSION_RULES)):
        return None
    bound = _on_gbr_default(*(resulting(scene, name) for name in _BINDING))
    if len(bound) < 2 or len(_on_gbr_default(*(held(scene, name) for name in _BINDING))) > 1:
        return None
    sent = next((name for name in reversed(_BINDING) if name in scene.policy), PCC_RULES)
    return Fault(
        f"The PCF binds the rules {either([quote(name) for name in bound[:4]], 'and')} to the "
        "default flow, which has a GBR 5QI and so takes only one.",
        f"{scene.policy_pointer}/{sent}",
        "4.2.6.2.1",
        release=17,
    )
