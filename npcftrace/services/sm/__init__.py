"""Npcf_SMPolicyControl, TS 29.512."""

from npcftrace.services.sm.declaration import SM

__all__ = ["SM"]
