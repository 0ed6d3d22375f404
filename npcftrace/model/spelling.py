"""Tells a slip of the keyboard from a name that is merely unknown."""

from collections.abc import Iterable
from functools import lru_cache

from npcftrace.model.datatypes import Shape, Source

# One letter turns a short name into another plausible name, so only its case may differ.
_SHORTEST_WITH_SLIP = 5
_SHORTEST_WITH_DOUBLE_SLIP = 12
_LONGEST_NAME = 80
_LEAST_LIKENESS = 0.3


def meant_attributes(name: str, shape: Shape, source: Source) -> tuple[str, ...]:
    """The attributes of which an unknown name could be a misspelling, likeliest first."""
    return _meant(name, shape, source) if len(name) <= _LONGEST_NAME else ()


@lru_cache(maxsize=4096)
def _meant(name: str, shape: Shape, source: Source) -> tuple[str, ...]:
    if name.startswith("vendorSpecific-") or source.defines_attribute(name):
        return ()
    seen = _plain(name)
    near = [known for known in shape.attributes if _is_slip(seen, _plain(known))]
    return tuple(sorted(near, key=lambda known: _plain(known) != seen))


def _plain(name: str) -> str:
    return name.lower().replace("_", "").replace("-", "").replace(" ", "")


def _is_slip(seen: str, known: str) -> bool:
    if seen == known:
        return True
    if len(known) < _SHORTEST_WITH_SLIP:
        return False
    allowed = 2 if len(known) >= _SHORTEST_WITH_DOUBLE_SLIP else 1
    while seen and known and seen[0] == known[0]:
        seen, known = seen[1:], known[1:]
    while seen and known and seen[-1] == known[-1]:
        seen, known = seen[:-1], known[:-1]
    swapped = len(seen) == 2 and seen == known[::-1]
    return swapped or max(len(seen), len(known)) <= allowed


def nearest_value(seen: str, values: Iterable[str]) -> str | None:
    """The known value of an enumeration that is most like an unknown one, if any is like it."""
    return _nearest(seen[:_LONGEST_NAME], tuple(values))


@lru_cache(maxsize=1024)
def _nearest(seen: str, values: tuple[str, ...]) -> str | None:
    from difflib import get_close_matches

    by_upper = {value.upper(): value for value in values}
    matches = get_close_matches(seen.upper(), by_upper, n=1, cutoff=_LEAST_LIKENESS)
    return by_upper[matches[0]] if matches else None
