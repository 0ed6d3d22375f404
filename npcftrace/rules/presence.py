"""Presence reporting areas, which several services provision and report alike."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import pointer_to, quote
from npcftrace.records import WARNING
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.removal import NEW_ENTRY_INCOMPLETE, entries
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.schema import VALUE_MALFORMED

# TS 29.571 5.4.4.27: lower ids are UE-dedicated areas, and these are predefined in the core.
_PREDEFINED: Final = range(8_388_608, 16_777_216)
_AREA_LISTS: Final = (
    "trackingAreaList", "ecgiList", "ncgiList", "globalRanNodeIdList", "globaleNbIdList",
    "globalENbIdList",
)  # fmt: skip
_UNDEFINED: Final = "is UE-dedicated, so it needs a list of tracking areas, cells or nodes"

AREA_NOT_REQUESTED = Rule(
    "area-not-requested",
    WARNING,
    "trigger",
    "TS 29.507 4.2.3.1",
    """
    The consumer reports presence in an area that the PCF has not asked about.

    The area is not among those in force, and cannot be a member of a predefined set that is. The
    consumer probably missed its removal.
    """,
)


def _number(identifier: str) -> int | None:
    return (
        int(identifier)
        if identifier.isascii() and identifier.isdecimal() and len(identifier) < 9
        else None
    )


def _is_undefined(key: str, area: Any) -> bool:
    number = _number(key)
    dedicated = number is not None and number < _PREDEFINED.start
    return dedicated and type(area) is dict and area.keys().isdisjoint(_AREA_LISTS)


def presence_areas(service: Service, areas: str, statuses: str, whole: bool = False) -> None:
    """Declare the policy's map of areas, and the map in which an update reports on them.

    With `whole`, even a change to an area in force must give its complete contents.
    """
    guard = (areas,)

    @NEW_ENTRY_INCOMPLETE.check("update.answer", "notify.request", service=service, having=guard)
    def added_without_area(scene: Scene) -> Iterator[Fault]:
        for pointer, key, area, in_force in entries(scene, (areas,)):
            partial = in_force and not whole
            if not partial and _is_undefined(key, area) and not scene.spoilt_below(pointer):
                verb = "replaces" if in_force else "adds"
                yield Fault(f"The PCF {verb} the area {quote(key)}, which {_UNDEFINED}.", pointer)

    @CONDITIONAL_ATTRIBUTE_MISSING.check("create.answer", service=service, having=guard)
    def created_without_area(scene: Scene) -> Iterator[Fault]:
        for key, area in (scene.policy.get(areas) or {}).items():
            pointer = pointer_to(areas, key)
            if _is_undefined(key, area) and not scene.spoilt_below(pointer):
                message = f"The PCF provides the area {quote(key)}, which {_UNDEFINED}."
                yield Fault(message, f"{pointer}/trackingAreaList", "TS 29.571 5.4.4.27", WARNING)

    @VALUE_MALFORMED.check(
        "create.answer", "update.answer", "notify.request", service=service, having=guard
    )
    def malformed_identifier(scene: Scene) -> Iterator[Fault]:
        for key, area in (scene.policy.get(areas) or {}).items():
            number = _number(key)
            if area and area.get("praId") == key and (number is None or number >= _PREDEFINED.stop):
                yield Fault(
                    f"The PCF sends praId {quote(key)}. It must be a number up to 16777215.",
                    scene.policy_pointer + pointer_to(areas, key, "praId"),
                    "TS 29.571 5.4.4.27",
                    release=17,
                )

    @AREA_NOT_REQUESTED.check("update.request", service=service, having=(statuses,))
    def not_requested(scene: Scene) -> Iterator[Fault]:
        in_force = scene.state.get(areas)
        if in_force is UNKNOWN or in_force is None:
            return
        if not in_force and "PRA_CH" not in (scene.state.get(service.armed_in) or ()):
            return  # the trigger is the fault
        dedicated = range(_PREDEFINED.start)
        maybe_set = any(_number(key) is None or _number(key) not in dedicated for key in in_force)
        for key, status in (scene.body[statuses] or {}).items():
            name = (status or {}).get("praId", key)
            member = maybe_set and (_number(name) is None or _number(name) not in dedicated)
            if key not in in_force and name not in in_force and not member:
                yield Fault(
                    f"{scene.who} reports on the area {quote(name)}, which is not among the "
                    f"{areas} in force{scene.cite(scene.state.source(areas))}.",
                    pointer_to(statuses, key),
                )
