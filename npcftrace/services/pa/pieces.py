"""The objects of a create or a patch, each with what it amounts to once it is applied."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.operation import EMPTY
from npcftrace.lifecycle.values import dig, pointer_to
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.declaration import CONTEXT, MEDIA
from npcftrace.services.pa.events import has_ended

PROVISIONS: Final = ("create.request", "update.request")


class Piece(NamedTuple):
    scene: Scene
    path: tuple[str, ...]
    """Below the context."""
    sent: dict[str, Any]

    @property
    def pointer(self) -> str:
        return pointer_to(CONTEXT, *self.path)

    @property
    def is_component(self) -> bool:
        return self.path[-2:-1] == (MEDIA,)

    @property
    def is_removed(self) -> bool:
        """The request ends it, or its component, by fStatus. What else it holds has no effect."""
        of_component = dig(self.scene.policy, self.path[:2]) if self.path else None
        return has_ended(self.sent) or has_ended(of_component)

    def in_force(self, name: str) -> Any:
        """A member after the request: its value, None if it is surely absent, or UNKNOWN."""
        if self.scene.creating:
            return self.sent.get(name)
        top, *rest = *self.path, name
        value = self.scene.after.get(top)
        for step in rest:
            value = value.get(step) if type(value) is dict else value
        return value

    def entries(self, name: str) -> Iterator["Piece"]:
        for key, entry in self.sent.get(name, EMPTY).items():
            if entry is not None:
                yield Piece(self.scene, (*self.path, name, key), entry)


def session(scene: Scene) -> Piece:
    return Piece(scene, (), scene.policy)


@lru_cache(maxsize=1)  # several checks in a row go through the same message
def all_pieces(scene: Scene) -> list[Piece]:
    pieces = [session(scene)]
    for component in pieces[0].entries(MEDIA):
        pieces += [component, *component.entries("medSubComps")]
    return pieces


def components(scene: Scene) -> list[Piece]:
    return [piece for piece in all_pieces(scene) if piece.is_component]


def sub_components(scene: Scene) -> list[Piece]:
    return [piece for piece in all_pieces(scene) if piece.path and not piece.is_component]
