"""Npcf_AMPolicyAuthorization, TS 29.534."""

from npcftrace.services.ampa import attributes, events
from npcftrace.services.ampa.declaration import AMPA

# Importing a module of rules registers them.
__all__ = ["AMPA", "attributes", "events"]
