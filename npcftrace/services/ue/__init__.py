"""Npcf_UEPolicyControl, TS 29.525."""

from npcftrace.services.ue import attributes, consumers, roaming
from npcftrace.services.ue.declaration import UE

# Importing a module of rules registers them.
__all__ = ["UE", "attributes", "consumers", "roaming"]
