"""Npcf_UEPolicyControl, TS 29.525."""

from npcftrace.services.ue.declaration import UE

__all__ = ["UE"]
