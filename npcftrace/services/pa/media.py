"""Media components: their packet filters, signalling flows and content versions."""

from collections.abc import Iterable, Iterator
from typing import Any, Final

from npcftrace.lifecycle.delta import merge
from npcftrace.lifecycle.ipfilter import FilterError, IpFilter, parse_filter
from npcftrace.lifecycle.operation import EMPTY
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.subscriptions import SUBSCRIPTION, listed
from npcftrace.lifecycle.values import dig, either, pointer_to, quote, walk
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.conditional import ATTRIBUTE_FORBIDDEN, CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.versions import CONTENT_VERSION_NOT_RENEWED
from npcftrace.services.pa.amendments import VERSIONS
from npcftrace.services.pa.declaration import MEDIA, PA
from npcftrace.services.pa.events import MONITORING, has_ended
from npcftrace.services.pa.pieces import PROVISIONS, Piece, components, sub_components

_SIGNALLING: Final = "AF_SIGNALLING"
_UNGATED: Final = ("RTCP", _SIGNALLING)
_IP_ETHERTYPES: Final = ("0800", "86DD")
_DIRECTIONS: Final = {"UPLINK": "in", "DOWNLINK": "out"}
_DIRECTED: Final = (("ethfDescs", "fDir", "5.6.2.17"), ("addInfoFlowDescs", "flowDir", "5.6.2.55"))
_RANGES: Final = {"srcMacAddrEnd": "sourceMacAddr", "destMacAddrEnd": "destMacAddr"}

FLOW_DESCRIPTION_INVALID = Rule(
    "flow-description-invalid",
    ERROR,
    "conditional",
    "TS 29.514 5.6.3.2",
    """
    An AF's packet filter is malformed, or cannot describe the UE's flow.

    It must be an IPFilterRule with the action permit, and without options, "!" or "assigned"
    (TS 29.214 5.3.8). "in" is uplink and "out" is downlink, and a sub-component has one of each at
    most. A filter with the UE on the wrong side matches no packet, so the call gets no QoS.
    Faults of direction are warnings, as some PCFs go by the addresses. So is a mix of IP versions.
    """,
)


@FLOW_DESCRIPTION_INVALID.check(*PROVISIONS, service=PA, having=(MEDIA,))
def _invalid_filters(scene: Scene) -> Iterator[Fault]:
    for flow in sub_components(scene):
        directions: set[str] = set()
        for index, text in enumerate(flow.sent.get("fDescs") or ()):
            if text is not None and (found := _flaw(scene, text, directions)):
                yield _filter_fault(text, f"{flow.pointer}/fDescs/{index}", *found)
        for pointer, ethernet in _ethernet_filters(flow):
            text = ethernet.get("fDesc")
            # Downlink is the default only if fDir was never provided (5.6.2.17, note 3).
            wanted = _DIRECTIONS.get(ethernet.get("fDir", "DOWNLINK" if scene.creating else ""))
            if text is not None and (found := _flaw(scene, text, set(), wanted)):
                yield _filter_fault(text, f"{pointer}/fDesc", *found)


def _filter_fault(text: str, pointer: str, flaw: str, severity: str, clause: str) -> Fault:
    return Fault(f"The AF's filter {quote(text)} {flaw}.", pointer, clause, severity)


def _flaw(
    scene: Scene, text: str, directions: set[str], wanted: str | None = None
) -> tuple[str, str, str] | None:
    """What is wrong, its severity and its clause. `directions` collects those of earlier ones."""
    try:
        rule = parse_filter(text)
    except FilterError as error:
        return str(error), ERROR, "5.6.3.2"
    if restricted := _restricted(rule):
        return f"uses {restricted}, which an AF may not", ERROR, "5.6.3.2"
    if _mixes_ip_versions(rule):
        return "has both an IPv4 and an IPv6 address, so no packet matches it", WARNING, "5.6.3.2"
    if wanted not in (None, rule.direction):
        return f"must have the direction {wanted}, to agree with fDir", WARNING, "5.6.2.17"
    uplink = rule.direction == "in"
    near, far = (rule.source, rule.destination) if uplink else (rule.destination, rule.source)
    way = "uplink" if uplink else "downlink"
    if _is_ue(scene, far) and not _is_ue(scene, near) and "/" not in near:
        side = "destination" if uplink else "source"
        return f"is for {way}, but has the UE's address as its {side}", WARNING, "5.6.3.2"
    if rule.direction in directions:
        return f"is the second for {way} in its sub-component", WARNING, "4.2.2.2"
    directions.add(rule.direction)
    return None


def _mixes_ip_versions(rule: IpFilter) -> bool:
    """A prefix of length 0, or an address of zeros, is a usual way to write a wildcard."""
    if (":" in rule.source) == (":" in rule.destination):
        return False
    sides = (rule.source, rule.destination)
    return not any(side in ("any", "0.0.0.0", "::") or side.endswith("/0") for side in sides)


def _restricted(rule: IpFilter) -> str | None:
    if rule.action != "permit":
        return f"the action {rule.action}"
    for address in (rule.source, rule.destination):
        if address == "assigned" or address[0] == "!":
            return quote("!" if address[0] == "!" else address)
    return f"the options {quote(rule.options)}" if rule.options else None


def _is_ue(scene: Scene, address: str) -> bool:
    name, whole = ("ueIpv6", "/128") if ":" in address else ("ueIpv4", "/32")
    facts = scene.policy if scene.creating else scene.state.policy
    return bool(facts.get(name) == address.lower().removesuffix(whole))


def _ethernet_filters(flow: Piece) -> Iterable[tuple[str, dict[str, Any]]]:
    return walk(flow.sent, ("ethfDescs", "*"), flow.pointer) if "ethfDescs" in flow.sent else ()


@CONDITIONAL_ATTRIBUTE_MISSING.check(*PROVISIONS, service=PA, having=(MEDIA,))
def _incomplete_media(scene: Scene) -> Iterator[Fault]:
    for component in components(scene):
        if "altSerReqsData" in component.sent:
            yield from _empty_alternatives(component)
        for flow in component.entries("medSubComps"):
            if flow.sent.get("flowUsage") == _SIGNALLING:
                yield from _incomplete_signalling(flow)
            for pointer, ethernet in _ethernet_filters(flow):
                yield from _incomplete_ethernet(pointer, ethernet)


def _empty_alternatives(component: Piece) -> Iterator[Fault]:
    for pointer, choice in walk(component.sent, ("altSerReqsData", "*"), component.pointer):
        if choice.keys() <= {"altQosParamSetRef"} and not component.scene.spoilt_below(pointer):
            message = "The AF offers an alternative with no pdb, per, or gbrUl and gbrDl."
            yield Fault(message, f"{pointer}/pdb", "5.6.2.47")


def _incomplete_signalling(flow: Piece) -> Iterator[Fault]:
    """Flow 0 only subscribes to the status of the path (4.2.6.7)."""
    if flow.sent.get("fNum") and not flow.is_removed:
        if flow.in_force("fDescs") is None and flow.scene.has("ProvAFsignalFlow"):
            message = "The AF provisions a signalling flow with no fDescs to describe it."
            yield Fault(message, f"{flow.pointer}/fDescs", "4.2.2.16")


def _incomplete_ethernet(pointer: str, ethernet: dict[str, Any]) -> Iterator[Fault]:
    ethertype = ethernet.get("ethType", "").upper()
    if ethertype in _IP_ETHERTYPES and "fDesc" not in ethernet:
        message = f"The AF sends no fDesc, but must because ethType {ethertype} is IP."
        yield Fault(message, f"{pointer}/fDesc", "5.6.2.17")
    for end, start in _RANGES.items():
        if end in ethernet and start not in ethernet:
            message = f"The AF sends {end} without {start}, at which the range starts."
            yield Fault(message, f"{pointer}/{start}", "5.6.2.17")


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=PA, having=(MEDIA,))
def _misplaced_signalling(scene: Scene) -> Iterator[Fault]:
    for component in components(scene):
        signalling = False
        for flow in component.entries("medSubComps"):
            signalling |= flow.sent.get("flowUsage") == _SIGNALLING
            if flow.sent.get("afSigProtocol") and not scene.spoilt_below(flow.pointer):
                if flow.in_force("flowUsage") not in (_SIGNALLING, UNKNOWN):
                    message = f"The AF sends afSigProtocol, but flowUsage is not {_SIGNALLING}."
                    yield Fault(message, f"{flow.pointer}/afSigProtocol", "5.6.2.8")
        number = component.sent.get("medCompN")
        if signalling and number:
            message = f"The AF puts a signalling flow in media component {number}. It belongs in 0."
            yield Fault(message, f"{component.pointer}/medCompN", "4.2.2.16", WARNING)


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=PA, having=(MEDIA,))
def _not_one_direction(scene: Scene) -> Iterator[Fault]:
    for flow in sub_components(scene):
        for name, member, clause in _DIRECTED:
            found = walk(flow.sent, (name, "*", member), flow.pointer) if name in flow.sent else ()
            for pointer, direction in found:
                if direction in ("BIDIRECTIONAL", "UNSPECIFIED"):
                    message = f"The AF sends {member} {direction}. It must be UPLINK or DOWNLINK."
                    yield Fault(message, pointer, clause, release=18)


@CONTENT_VERSION_NOT_RENEWED.check("update.request", service=PA, having=(MEDIA,))
def _stale_version(scene: Scene) -> Iterator[Fault]:
    if not scene.has("MediaComponentVersioning"):
        return
    for component in components(scene):
        old = dig(scene.state.get(MEDIA), component.path[1:])
        if not old or "contVer" not in old or has_ended(old) or component.is_removed:
            continue
        new = merge(old, component.sent)
        if new != old and new.get("contVer") == old["contVer"]:
            changed = [name for name in old | new if old.get(name) != new.get(name)]
            yield Fault(
                f"The AF changes {either(changed[:4], 'and')} of a media component, but keeps "
                f"contVer {old['contVer']}{scene.cite(scene.state.source(MEDIA))}.",
                f"{component.pointer}/contVer",
            )
        elif new != old:
            yield from _reused_version(scene, component)


def _reused_version(scene: Scene, component: Piece) -> Iterator[Fault]:
    version = component.sent.get("contVer")
    earlier = dig(scene.state.context, (VERSIONS, component.path[1])) or ()
    if version is not None and version in earlier:
        message = f"The AF changes a media component to contVer {version}, which it has had before."
        yield Fault(message, f"{component.pointer}/contVer")


@CONDITIONAL_ATTRIBUTE_MISSING.check("update.request", service=PA, having=(MEDIA,))
def _partial_version(scene: Scene) -> Iterator[Fault]:
    for component in components(scene):
        sent = component.sent
        if "contVer" not in sent or component.is_removed:
            continue
        old = dig(scene.state.get(MEDIA), component.path[1:])
        if not old or has_ended(old) or old.get("contVer") in (None, sent["contVer"]):
            continue
        omitted = [name for name in old if name not in sent]
        if omitted and scene.has("MediaComponentVersioning") and not scene.part.spoilt:
            yield Fault(
                f"The AF leaves {either(omitted[:4], 'and')} out of a new version of a media "
                "component, which must repeat all of its content.",
                f"{component.pointer}/{omitted[0]}",
                "4.2.3.13",
                WARNING,  # the merge patch gives the same result, unless an earlier one has failed
            )


@CONDITIONAL_ATTRIBUTE_MISSING.check("create.request", service=PA, having=(MEDIA,))
def _no_gate(scene: Scene) -> Iterator[Fault]:
    """RTCP always passes, and a flow may have a status of its own (4.2.2.3)."""
    for component in components(scene):
        if "fStatus" in component.sent or scene.spoilt_below(component.pointer):
            continue
        if any(_needs_gate(flow.sent) for flow in component.entries("medSubComps")):
            yield Fault(
                "The AF sends no fStatus to say whether the flows of a media component may pass. "
                "The procedure asks for it, but the table makes it optional.",
                f"{component.pointer}/fStatus",
                "4.2.2.2",
                NOTE,
            )


def _needs_gate(flow: dict[str, Any]) -> bool:
    described = "fDescs" in flow or "ethfDescs" in flow
    return described and "fStatus" not in flow and flow.get("flowUsage") not in _UNGATED


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=PA, having=(MEDIA,))
def _marking_beside_monitoring(scene: Scene) -> Iterator[Fault]:
    for component in components(scene):
        flows = component.sent.get("medSubComps") or EMPTY
        asking = [key for key, flow in flows.items() if flow and flow.get(SUBSCRIPTION)]
        if not (component.sent.get("l4sInd") or (asking and component.in_force("l4sInd"))):
            continue
        if not scene.creating and (scene.lacks("L4S") or scene.lacks("EnQoSMon")):
            continue  # the PCF has ignored one of the two, and the AF falls back on the other
        for key, flow in (component.in_force("medSubComps") or EMPTY).items():
            new = component.sent.get("l4sInd") or key in asking
            if new and not has_ended(flow) and _monitors_congestion(dig(flow, (SUBSCRIPTION,))):
                below = ("medSubComps", key, SUBSCRIPTION) if key in asking else ("l4sInd",)
                yield Fault(
                    "The AF asks for both L4S marking and congestion monitoring in one media "
                    "component. It must choose one.",
                    component.pointer + pointer_to(*below),
                    "5.6.2.7",
                )
                break


def _monitors_congestion(subscription: Any) -> bool:
    return any(
        name == MONITORING and entry.get("qosMonParamType") == "CONGESTION"
        for _, name, entry in listed(subscription)
    )
