"""Keeps Python's cycle collector from going over every open association again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

_NEW_OBJECTS: Final = 200_000
"""An analysis makes next to no cycles, so reference counts free nearly all that it drops."""


@contextmanager
def rare_collections() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(_NEW_OBJECTS, 50, 50)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
