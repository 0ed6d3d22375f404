"""What QoS data and the default QoS must hold."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Final

from npcftrace.lifecycle.values import dig, either, pointer_to, quote, walk
from npcftrace.records import NOTE, WARNING
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.decision import (
    PROVISIONS,
    Object,
    completeness,
    content,
    held,
    resulting,
)
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import PCC_RULES, as_map

# TS 23.501 table 5.7.4-1.
_GBR: Final = frozenset({1, 2, 3, 4, 65, 66, 67, *range(71, 77), *range(82, 91)})
_NON_GBR: Final = frozenset({5, 6, 7, 8, 9, 10, 69, 70, 79, 80})
_VOICE: Final = 1
_IMS_SIGNALLING: Final = 5
_BIT_RATE: Final = re.compile(r"([0-9]{1,30}(?:\.[0-9]{1,30})?) ([KMGT]?)bps")


def bits_per_second(rate: Any) -> Fraction | None:
    match = _BIT_RATE.fullmatch(rate) if type(rate) is str else None
    return Fraction(match[1]) * 1000 ** " KMGT".index(match[2] or " ") if match else None


def exceeds(rate: Any, limit: Any) -> bool:
    if rate is None or rate == limit:
        return False
    value, most = bits_per_second(rate), bits_per_second(limit)
    return value is not None and most is not None and value > most


def is_gbr(identifier: Any) -> bool:
    return identifier in _GBR


def qos_gaps(qos: Object, clause: str, rates_since: int | None = None) -> Iterator[Fault]:
    for name in ("5qi", "arp"):
        if name not in qos:
            yield Fault(f"without {name}", f"/{name}", clause)
    if is_gbr(qos.get("5qi")):
        for rate in ("gbr", "maxbr"):
            if f"{rate}Ul" not in qos and f"{rate}Dl" not in qos:
                message = f"without {rate}Ul or {rate}Dl, which the GBR 5QI {qos['5qi']} needs"
                yield Fault(message, f"/{rate}Ul", clause, release=rates_since)


@completeness("qosDecs")
def _qos_data_gaps(scene: Scene, qos: Object) -> Iterator[Fault]:
    if qos.get("defQosFlowIndication"):
        return
    # An alternative QoS parameter set (4.2.3.22) has no 5QI and no maximum rates of its own.
    if "packetDelayBudget" in qos or "packetErrorRate" in qos:
        return
    if "5qi" not in qos and "arp" not in qos and not scene.lacks("AuthorizationWithRequiredQoS"):
        if "gbrUl" in qos or "gbrDl" in qos:
            return
    gaps = list(qos_gaps(qos, "4.2.6.6.2"))
    if gaps and not _is_alternative(scene, qos.get("qosId")):
        yield from gaps


def _is_alternative(scene: Scene, key: str | None) -> bool:
    main = scene.once(_referred_to_in, "refQosData")
    return key not in main and key in scene.once(_referred_to_in, "refAltQosParams")


def _referred_to_in(scene: Scene, name: str) -> set[str]:
    return {key for _, key in walk(resulting(scene, PCC_RULES), ("*", name, "*"))}


BIT_RATE_ABOVE_LIMIT = Rule(
    "bit-rate-above-limit",
    WARNING,
    "conditional",
    "TS 29.512 5.6.3.9",
    """
    An authorized bit rate is above the one that limits it.

    A guaranteed rate above the maximum makes the SMF refuse the rule with UNSUCC_QOS_VAL. A
    Session-AMBR or a rate of the default flow may not exceed what the visited network supports,
    except in an emergency session.
    """,
)


@content(BIT_RATE_ABOVE_LIMIT, "qosDecs")
def _guarantee_above_maximum(_: Scene, qos: Object) -> Iterator[Fault]:
    for way in ("Ul", "Dl"):
        guaranteed, most = qos.get("gbr" + way), qos.get("maxbr" + way)
        if exceeds(guaranteed, most):
            yield Fault(f"with gbr{way} {guaranteed}, above its maxbr{way} {most}", f"/gbr{way}")


@content(ATTRIBUTE_FORBIDDEN, "qosDecs")
def _guarantee_without_gbr(_: Scene, qos: Object) -> Iterator[Fault]:
    if qos.get("5qi") in _NON_GBR and not qos.get("defQosFlowIndication"):
        for name in ("gbrUl", "gbrDl"):
            if bits_per_second(qos.get(name)):
                message = f"with {name}, which has no effect with the non-GBR 5QI {qos['5qi']}"
                yield Fault(message, f"/{name}", "5.6.2.8", NOTE)
                return


def _class_of(scene: Scene, rule: str) -> Any:
    """The 5QI of a PCC rule once the message is applied, or None if that is not known."""
    for _, key in walk(resulting(scene, PCC_RULES), (rule, "refQosData", "*")):
        qos = as_map(dig(resulting(scene, "qosDecs"), (key,)))
        return None if qos.get("defQosFlowIndication") else qos.get("5qi")
    return None


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=SM, having=("lastReqRuleData",))
def _fallback_without_voice(scene: Scene) -> Iterator[Fault]:
    at = scene.policy_pointer + "/lastReqRuleData"
    for pointer, request in walk(scene.policy["lastReqRuleData"], ("*",), at):
        if "EPS_FALLBACK" not in (request.get("reqData") or ()):
            continue
        # The request may ask for other data too, and so name other rules beside that for voice.
        classes = {_class_of(scene, key) for key in request.get("refPccRuleIds") or ()}
        if classes and classes.isdisjoint((None, _VOICE)):
            if request not in (held(scene, "lastReqRuleData") or ()):
                named = either([str(each) for each in sorted(classes)], "and")
                yield Fault(
                    f"The PCF asks for a report of EPS_FALLBACK on rules with 5QI {named}, but "
                    "only voice, with 5QI 1, falls back.",
                    f"{pointer}/refPccRuleIds",
                    "B.3.3.2",
                    WARNING,
                )


@ATTRIBUTE_FORBIDDEN.check("create.answer", service=SM, having=("qosFlowUsage",))
def _signalling_after_refusal(scene: Scene) -> Iterator[Fault]:
    if scene.request.get("qosFlowUsage") != "IMS_SIG" or scene.body["qosFlowUsage"] != "GENERAL":
        return
    for key in as_map(scene.body.get(PCC_RULES)):
        if _class_of(scene, key) == _IMS_SIGNALLING:
            yield Fault(
                f"The PCF refuses the flow for IMS signalling, yet gives the rule {quote(key)} the "
                "5QI 5 of that signalling.",
                pointer_to(PCC_RULES, key, "refQosData"),
                "4.2.2.15",
                WARNING,  # an operator may use another 5QI for it
            )
