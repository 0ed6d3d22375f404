"""The media components, flows and content versions that a report names."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.subscriptions import listed
from npcftrace.lifecycle.values import dig, walk
from npcftrace.records import WARNING
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.amendments import (
    MOST_VERSIONS,
    REMOVED,
    VERSIONS,
)
from npcftrace.services.pa.carriers import MEASUREMENTS, on_reports, report_in
from npcftrace.services.pa.declaration import MEDIA
from npcftrace.services.pa.events import (
    ALLOCATION_FAILURE,
    has_ended,
)

_VERSIONED: Final = ("failedResourcAllocReports", "succResourcAllocReports", "qncReports")
# An allocation names its media in this list of reports, or else beside the event.
_ALLOCATIONS: Final = {
    ALLOCATION_FAILURE: "failedResourcAllocReports",
    "SUCCESSFUL_RESOURCES_ALLOCATION": "succResourcAllocReports",
}
_FLOWS_CLAUSES: Final = {
    "failedResourcAllocReports": "5.6.2.14",
    "qncReports": "5.6.2.15",
    "qosMonReports": "5.6.2.37",
}
_NAMING_FLOWS: Final = (
    "evNotifs", *_VERSIONED, *MEASUREMENTS, "pdvMonReports", "l4sReports", "outOfCredReports",
    "anChargIds",
)  # fmt: skip


FLOW_UNKNOWN = Rule(
    "flow-unknown",
    WARNING,
    "conditional",
    "TS 29.514 5.6.2.21",
    """
    The PCF reports on a media component, a flow or a content version that the AF has not provided.

    The AF cannot tell which of its flows is meant, so it may keep a call that has lost its
    resources. Media that was removed lately may still be reported on.
    """,
)


def _named_components(
    scene: Scene, lists: tuple[str, ...]
) -> Iterator[tuple[str, dict[str, Any], dict[str, Any] | None]]:
    """Each Flows in these lists with its component, or None. Nothing is yielded when in doubt."""
    at, report = report_in(scene)
    named = [
        found
        for name in lists
        if name in report
        for found in walk(report, (name, "*", "flows", "*"), at)
    ]
    if not named:
        return
    state = scene.state if scene.is_request else scene.after
    media, removed = state.get(MEDIA), state.context.get(REMOVED)
    if media is UNKNOWN or removed is None:
        return
    for pointer, flows in named:
        key = str(flows.get("medCompN"))
        if "medCompN" in flows and key not in removed:
            yield pointer, flows, dig(media, (key,))


@on_reports(FLOW_UNKNOWN)
def _unknown_flow(scene: Scene) -> Iterator[Fault]:
    for pointer, flows, component in _named_components(scene, _NAMING_FLOWS):
        named = f"media component {flows['medCompN']}"
        if component is None:
            yield _not_provided(scene, named, f"{pointer}/medCompN")
            continue
        if "contVers" in flows and (versions := _versions_given(scene, flows, component)):
            for place, version in walk(flows, ("contVers", "*"), pointer):
                if version not in versions:
                    yield _not_provided(scene, f"version {version} of {named}", place)
        if known := component.get("medSubComps"):
            for place, number in walk(flows, ("fNums", "*"), pointer):
                if str(number) not in known:
                    yield _not_provided(scene, f"flow {number} of {named}", place)


def _not_provided(scene: Scene, what: str, pointer: str) -> Fault:
    cited = scene.cite(scene.after.source(MEDIA))
    return Fault(f"The PCF reports on {what}, which the AF has not provided{cited}.", pointer)


@on_reports(CONDITIONAL_ATTRIBUTE_MISSING)
def _unversioned_reports(scene: Scene) -> Iterator[Fault]:
    if not scene.has("MediaComponentVersioning"):
        return
    at, report = report_in(scene)
    for name, clause in _FLOWS_CLAUSES.items():
        for pointer, item in walk(report, (name, "*"), at):
            if "flows" not in item:
                message = f"The PCF sends {name} without flows, which content versions need."
                yield Fault(message, f"{pointer}/flows", clause, release=16)
    places = [f"{at}/{name}/" for name in _VERSIONED] + [
        f"{at}/evNotifs/{index}/"
        for index, name, _ in listed(report, "evNotifs")
        if name in _ALLOCATIONS and _ALLOCATIONS[name] not in report
    ]
    for pointer, flows, component in _named_components(scene, ("evNotifs", *_VERSIONED)):
        if pointer.startswith(tuple(places)) and "contVers" not in flows:
            if _versions_given(scene, flows, component):
                message = "The PCF names a media component that has a contVer, without contVers."
                yield Fault(message, f"{pointer}/contVers", "5.6.2.21")


def _versions_given(scene: Scene, flows: dict[str, Any], component: Any) -> tuple[int, ...]:
    """Every version of a component, or none unless it has always had one and all are known."""
    if not component or "contVer" not in component or has_ended(component):
        return ()
    state = scene.state if scene.is_request else scene.after
    earlier = dig(state.context, (VERSIONS, str(flows["medCompN"]))) or ()
    if None in earlier or len(earlier) == MOST_VERSIONS:
        return ()
    return (*earlier, component["contVer"])
