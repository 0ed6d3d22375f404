"""What a PCC rule, its flows and the data that it refers to must hold."""

import re
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv6Address
from typing import Final

from npcftrace.lifecycle.ipfilter import FilterError, parse_filter
from npcftrace.lifecycle.values import dig, quote, walk
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.schema import VALUE_MALFORMED
from npcftrace.rules.versions import CONTENT_VERSION_NOT_RENEWED
from npcftrace.services.sm.decision import (
    DELTAS,
    PROVISIONS,
    Object,
    changes,
    completeness,
    content,
    resulting,
    session_facts,
)
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import PCC_RULES, as_map, is_predefined, references

_HEX_DIGITS: Final = {"tosTrafficClass": 4, "spi": 8, "flowLabel": 6}
_FILTERS: Final = ("flowDescription", "ethFlowDescription", *_HEX_DIGITS)
_STEERING_NEEDS: Final = {
    "ACTIVE_STANDBY": "active",
    "LOAD_BALANCING": "3gLoad",
    "PRIORITY_BASED": "prioAcc",
}
_ADDRESS_TYPES: Final = {"IPV4_ADDR": IPv4Address, "IPV6_ADDR": IPv6Address}
_RANKED: Final = ("precedence", "flowInfos", "refQosData")
_CONTENT: Final = (*_RANKED, "appId", "refTcData", "refChgData")
# Not umDecs, as new thresholds follow each usage report and change nothing in a rule.
_VERSIONED_DATA: Final = ("qosDecs", "chgDecs", "traffContDecs")
_REFLECTIVE_PRECEDENCE: Final = range(70, 100)


@completeness(PCC_RULES)
def _rule_gaps(scene: Scene, rule: Object) -> Iterator[Fault]:
    if is_predefined(rule):
        return
    if "flowInfos" not in rule and "appId" not in rule:
        message = "without flowInfos or appId, one of which a dynamic rule needs"
        yield Fault(message, "/flowInfos", "4.2.6.2.1")
        return
    if "flowInfos" in rule and "precedence" not in rule:
        yield Fault("with flowInfos but without precedence", "/precedence", "5.6.2.6")
    if "packFiltAllPrec" not in rule and scene.has("PackFiltAllocPrecedence"):
        message = "without packFiltAllPrec. The table asks for it, but Annex B makes it optional"
        yield Fault(message, "/packFiltAllPrec", "5.6.2.6", NOTE)
    if rule.get("easRedisInd") and "appId" not in rule:
        message = "with easRedisInd but without the appId that it is about"
        yield Fault(message, "/appId", "4.2.6.2.6.2", WARNING)
    for name in ("ddNotifCtrl", "ddNotifCtrl2"):
        if name in rule and "DDD_STATUS" in (dig(rule, (name, "notifCtrlInds")) or ()):
            if not rule[name].get("typesOfNotif"):
                message = f"with DDD_STATUS in {name} but without typesOfNotif"
                yield Fault(message, f"/{name}/typesOfNotif", "4.2.4.27", release=17)
    for name in ("refQosData", "refTcData"):
        if name not in rule:
            message = f"without {name}. The procedure asks for it, but the table makes it optional"
            yield Fault(message, f"/{name}", "4.2.6.2.1", NOTE)


@completeness("chgDecs")
def _charging_gaps(_: Scene, charging: Object) -> Iterator[Fault]:
    if "ratingGroup" not in charging:
        yield Fault("without ratingGroup", "/ratingGroup", "5.6.2.11", release=18)


@completeness("traffContDecs")
def _traffic_control_gaps(_: Scene, control: Object) -> Iterator[Fault]:
    if "redirectInfo" in control and "redirectEnabled" not in control["redirectInfo"]:
        message = "with redirectInfo but without redirectEnabled"
        yield Fault(message, "/redirectInfo/redirectEnabled", "4.2.6.2.4", release=17)
    if control.get("steerFun") == "MPQUIC" and "transMode" not in control:
        yield Fault("without transMode, which MPQUIC needs", "/transMode", "5.6.2.10")
    if "steerFun" in control and control.keys().isdisjoint(("steerModeUl", "steerModeDl")):
        message = "with steerFun but without steerModeUl or steerModeDl"
        yield Fault(message, "/steerModeUl", "4.2.6.2.17", WARNING)
    for way in ("steerModeUl", "steerModeDl"):
        mode = dig(control, (way, "steerModeValue"))
        name = _STEERING_NEEDS.get(mode)
        if name is not None and name not in control[way]:
            yield Fault(
                f"without {name} in {way}, which {mode} needs", f"/{way}/{name}", "5.6.2.39"
            )


FLOW_WITHOUT_FILTER = Rule(
    "flow-without-filter",
    WARNING,
    "conditional",
    "TS 29.512 5.6.2.14",
    """
    A flow of a PCC rule describes no packets.

    It has no flowDescription, ethFlowDescription or other filter, often only a direction. Each of
    those is optional, but with none the SMF has nothing to match, and some SMFs refuse the rule.
    An unstructured session has no filters, so it is exempt. A session of unknown type gets a note.
    """,
)


@content(FLOW_WITHOUT_FILTER, PCC_RULES)
def _flow_without_filter(scene: Scene, rule: Object) -> Iterator[Fault]:
    for pointer, flow in walk(rule, ("flowInfos", "*")):
        if flow.keys().isdisjoint(_FILTERS):
            session = session_facts(scene).get("pduSessionType")
            if session == "UNSTRUCTURED":
                return
            message = f"with the flow {quote(flow)}, which has no packet filter"
            yield Fault(message, f"{pointer}/flowDescription", severity=None if session else NOTE)


def _filter_flaw(text: str) -> tuple[str, str] | None:
    """What is wrong, and its severity. Beyond the grammar, the rules are TS 29.212's."""
    try:
        rule = parse_filter(text)
    except FilterError as error:
        return str(error), ERROR
    if rule.action != "permit":
        return "must say permit, as flowStatus is what blocks traffic", WARNING
    if rule.direction != "out":
        return "should say out, as flowDirection is what gives the direction", NOTE
    return None


@content(VALUE_MALFORMED, PCC_RULES)
def _malformed_filter(_: Scene, rule: Object) -> Iterator[Fault]:
    for pointer, flow in walk(rule, ("flowInfos", "*")):
        text = flow.get("flowDescription")
        if text is not None and (flaw := _filter_flaw(text)):
            message = f"with the flowDescription {quote(text)}, which {flaw[0]}"
            yield Fault(message, f"{pointer}/flowDescription", "5.6.3.2", flaw[1])
        for name, digits in _HEX_DIGITS.items():
            text = flow.get(name)
            if text is not None and not re.fullmatch(f"[0-9A-Fa-f]{{{digits}}}", text):
                message = f"with {name} {quote(text)}, which must be {digits} hexadecimal digits"
                yield Fault(message, f"{pointer}/{name}", "5.6.2.14", release=16)


@content(VALUE_MALFORMED, "traffContDecs")
def _malformed_redirection(_: Scene, control: Object) -> Iterator[Fault]:
    for pointer, info in walk(control, ("redirectInfo",)) + walk(control, ("addRedirectInfo", "*")):
        kind, text = info.get("redirectAddressType"), info.get("redirectServerAddress")
        # A disabled redirection may hold what is left of an earlier one.
        if kind in _ADDRESS_TYPES and text and info.get("redirectEnabled") is not False:
            try:
                _ADDRESS_TYPES[kind](text)
            except ValueError:
                message = f"with the redirectServerAddress {quote(text)}, which is no {kind}"
                yield Fault(message, f"{pointer}/redirectServerAddress", "5.6.2.13")


PRECEDENCE_INVALID = Rule(
    "precedence-invalid",
    ERROR,
    "conditional",
    "TS 29.512 5.6.2.6",
    """
    A PCC rule has a precedence that the UE's QoS rules cannot carry.

    Rules whose packet filters go to the UE (packetFilterUsage) need distinct values, or the UE
    rejects them. A precedence is at most 255, and 70 to 99 for a rule with reflective QoS.
    """,
)


def _reaches_ue(rule: Object) -> bool:
    return any(flow and flow.get("packetFilterUsage") for flow in rule.get("flowInfos") or ())


def _is_reflective(scene: Scene, rule: Object) -> bool:
    qos = resulting(scene, "qosDecs")
    return any(dig(qos, (key, "reflectiveQos")) for key in rule.get("refQosData") or ())


@PRECEDENCE_INVALID.check(*PROVISIONS, service=SM, having=(PCC_RULES,))
def _invalid_precedence(scene: Scene) -> Iterator[Fault]:
    changed = [
        change
        for change in changes(scene, PCC_RULES)
        if "precedence" in change.now and not change.sent.keys().isdisjoint(_RANKED)
    ]
    if not changed:
        return
    taken: dict[int, str] = {}
    if any(_reaches_ue(change.now) for change in changed):
        rules = as_map(resulting(scene, PCC_RULES))
        others = rules.keys() - {change.key for change in changed}
        for key in sorted(key for key in others if rules[key] and _reaches_ue(rules[key])):
            taken[rules[key].get("precedence")] = key
    for change in changed:
        value, pointer = change.now["precedence"], change.pointer + "/precedence"
        seen = f"The PCF gives the rule {quote(change.key)} the precedence {value}"
        rival = taken.setdefault(value, change.key) if _reaches_ue(change.now) else change.key
        if rival != change.key:
            message = f"{seen}, as it does {quote(rival)}. The filters of both go to the UE."
            yield Fault(message, pointer, "4.2.6.2.1")
        elif value > 255:
            yield Fault(f"{seen}, which is above 255.", pointer, release=16)
        elif value not in _REFLECTIVE_PRECEDENCE and _is_reflective(scene, change.now):
            yield Fault(f"{seen}, but reflective QoS needs 70 to 99.", pointer, release=16)


@CONTENT_VERSION_NOT_RENEWED.check(*DELTAS, service=SM, having=(PCC_RULES,))
def _version_unchanged(scene: Scene) -> Iterator[Fault]:
    for change in changes(scene, PCC_RULES) if scene.has("RuleVersioning") else ():
        if change.old and change.old.get("contVer", "none") == change.now.get("contVer"):
            yield Fault(
                f"The PCF modifies the rule {quote(change.key)} and leaves its contVer at "
                f"{change.now['contVer']}{scene.cite(scene.state.source(PCC_RULES))}.",
                change.pointer + "/contVer",
            )


@CONTENT_VERSION_NOT_RENEWED.check(*DELTAS, service=SM, having=_VERSIONED_DATA)
def _data_changed_alone(scene: Scene) -> Iterator[Fault]:
    if not scene.has("RuleVersioning"):
        return
    modified = {(kind, c.key): c for kind in _VERSIONED_DATA for c in changes(scene, kind) if c.old}
    renewed = {change.key for change in changes(scene, PCC_RULES)}
    for name, rule in as_map(resulting(scene, PCC_RULES)).items() if modified else ():
        if name in renewed or "contVer" not in as_map(rule):
            continue
        for _, kind, key in references(rule):
            if change := modified.pop((kind, key), None):
                yield Fault(
                    f"The PCF modifies {quote(key)} in {kind}, but leaves the rule {quote(name)} "
                    f"that refers to it at contVer {rule['contVer']}.",
                    change.pointer,
                )
                break


@CONDITIONAL_ATTRIBUTE_MISSING.check(*DELTAS, service=SM, having=(PCC_RULES,))
def _version_in_part(scene: Scene) -> Iterator[Fault]:
    for change in changes(scene, PCC_RULES) if scene.has("RuleVersioning") else ():
        version = change.sent.get("contVer")
        if version is None or not change.old or change.old.get("contVer", version) == version:
            continue
        for name in [name for name in _CONTENT if name in change.now and name not in change.sent]:
            yield Fault(
                f"The PCF sends a new version of the rule {quote(change.key)} without its {name}. "
                "Each version must be whole, as an earlier one may yet fail.",
                f"{change.pointer}/{name}",
                "4.2.6.2.14",
                release=16,
            )
            break
