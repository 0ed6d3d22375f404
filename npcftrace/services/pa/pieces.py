"""The objects of a create or a patch, each with what it amounts to once it is applied."""

from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.operation import EMPTY
from npcftrace.lifecycle.values import pointer_to
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.declaration import CONTEXT, MEDIA

PROVISIONS: Final = ("create.request", "update.request")


class Piece(NamedTuple):
    scene: Scene
    path: tuple[str, ...]
    """Below the context."""
    sent: dict[str, Any]

    @property
    def pointer(self) -> str:
        return pointer_to(CONTEXT, *self.path)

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


def components(scene: Scene) -> Iterator[Piece]:
    return session(scene).entries(MEDIA)


def sub_components(scene: Scene) -> Iterator[Piece]:
    for component in components(scene):
        yield from component.entries("medSubComps")


def all_pieces(scene: Scene) -> Iterator[Piece]:
    yield session(scene)
    for component in components(scene):
        yield component
        yield from component.entries("medSubComps")
