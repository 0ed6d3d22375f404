"""Npcf_SMPolicyControl, TS 29.512.

A *decision* is the policy of one PDU session. Its *maps* hold *rules* (PCC and session rules) and
the *data* that they refer to. The SMF's *reports* on rules can undo what the PCF provided.
"""

from npcftrace.services.sm import (
    attributes,
    conflicts,
    failures,
    limits,
    monitoring,
    pcc_rules,
    procedures,
    reading,
    references,
    reflective,
    reports,
    revalidation,
    session_rules,
    usage,
)
from npcftrace.services.sm.declaration import SM

# Importing a module of rules registers them.
__all__ = [
    "SM", "attributes", "conflicts", "failures", "limits", "monitoring", "pcc_rules", "procedures",
    "reading", "references", "reflective", "reports", "revalidation", "session_rules", "usage",
]  # fmt: skip
