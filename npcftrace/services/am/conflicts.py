"""Removals that the text of TS 29.507 describes and its Annex A cannot encode."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.values import tokens_of
from npcftrace.rules.conflicts import TEXT_AND_ANNEX_DIFFER, conflict
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.declaration import DELTAS

# Clause 4.2.3.3.1 names these among the maps whose entries null removes.
_MAPS: Final = ("snssaiReplInfos", "sliceUsgCtrlInfoSets")


@TEXT_AND_ANNEX_DIFFER.check(*DELTAS.split(), service=AM, having=_MAPS)
def _entry_removed(scene: Scene) -> Iterator[Fault]:
    for problem in scene.part.problems:
        tokens = tokens_of(problem.pointer)
        if problem.kind == "null" and len(tokens) == 2 and tokens[0] in _MAPS:
            seen = f"removes an entry of {tokens[0]} by null"
            yield conflict(scene, seen, problem.pointer, "4.2.3.3.1")


@TEXT_AND_ANNEX_DIFFER.check("update.request", service=AM)
def _analytics_removed(scene: Scene) -> Fault | None:
    if scene.part.value.get("nwdafDatas") != []:
        return None
    return conflict(scene, "removes all nwdafDatas by an empty list", "/nwdafDatas", "4.2.3.1")
