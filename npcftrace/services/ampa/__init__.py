"""Npcf_AMPolicyAuthorization, TS 29.534."""

from npcftrace.services.ampa.declaration import AMPA

__all__ = ["AMPA"]
