"""Removal of map entries in a policy delta."""

from collections.abc import Callable, Iterator
from typing import Any

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, pointer_to, quote
from npcftrace.records import ERROR, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

REMOVAL_OF_ABSENT_ENTRY = Rule(
    "removal-of-absent-entry",
    WARNING,
    "null",
    "TS 29.507 4.2.3.3.1",
    """
    A delta removes a map entry that is not in force.

    Null deletes an existing entry. This key was never provided, or was removed before, so the two
    sides probably disagree about the policy, or the key is misspelt and the real entry stays.
    """,
)

NEW_ENTRY_INCOMPLETE = Rule(
    "new-entry-incomplete",
    ERROR,
    "null",
    "TS 29.507 4.2.3.3.1",
    """
    A delta adds a map entry without its complete content.

    Only a change to an existing entry may be partial. This key is not in force, so the receiver
    has nothing to merge the entry with.
    """,
)


def entries(scene: Scene, path: tuple[str, ...]) -> Iterator[tuple[str, str, Any, bool]]:
    """Each entry of a map in a delta: pointer, key, value, and whether it is in force.

    Nothing is yielded when the map in force is unknown.
    """
    delta = dig(scene.policy, path)
    if type(delta) is not dict or (scene.offer is not None and not scene.creating):
        return
    top = scene.state.get(path[0])
    if top is not UNKNOWN:
        in_force = dig(top, path[1:]) or ()
        for key, value in delta.items():
            yield scene.policy_pointer + pointer_to(*path, key), key, value, key in in_force


def removable(
    service: Service,
    places: str,
    *patterns: str,
    excused: Callable[[Scene, str, str], bool] = lambda scene, name, key: False,
) -> None:
    """Declare the policy's maps, like `pras` or `smfSelInfo/candidates`.

    `excused` tells by a map's name and a key that the sender had reason to remove an absent entry.
    """
    paths = [tuple(pattern.split("/")) for pattern in patterns]
    guard = {path[0] for path in paths}

    @REMOVAL_OF_ABSENT_ENTRY.check(*places.split(), service=service, having=guard)
    def check(scene: Scene) -> Iterator[Fault]:
        for path in paths:
            for pointer, key, value, in_force in entries(scene, path):
                if value is None and not in_force and not excused(scene, path[-1], key):
                    yield Fault(
                        f"{scene.who} removes {quote(key)} from {path[-1]}, but no such entry is "
                        f"in force{scene.cite(scene.state.source(path[0]))}.",
                        pointer,
                    )
