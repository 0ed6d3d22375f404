"""Npcf_PolicyAuthorization, TS 29.514.

The policy of an app session is its context: what the AF asked for, with every patch applied.
"""

from npcftrace.services.pa.declaration import PA

__all__ = ["PA"]
