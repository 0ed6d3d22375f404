"""Npcf_AMPolicyControl, TS 29.507."""

from npcftrace.services.am import access, attributes, presence, procedures, slices, wireline
from npcftrace.services.am.declaration import AM

# Importing a module of rules registers them.
__all__ = ["AM", "access", "attributes", "presence", "procedures", "slices", "wireline"]
