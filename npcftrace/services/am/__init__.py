"""Npcf_AMPolicyControl, TS 29.507."""

from npcftrace.services.am import (
    amendments,
    attributes,
    callbacks,
    conflicts,
    presence,
    procedures,
    slices,
    wireline,
)
from npcftrace.services.am.declaration import AM

# Importing a module of rules registers them.
__all__ = [
    "AM", "amendments", "attributes", "callbacks", "conflicts", "presence", "procedures",
    "slices", "wireline",
]  # fmt: skip
