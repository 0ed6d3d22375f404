"""Analyzer for 5G policy control traffic.

`analyze` reads captures and returns a `Report`. An *association* is one resource on a PCF, an
*event* is one operation on it, and a *finding* is a fault charged to the sender of one message.
Only the names in `__all__` are public.
"""

from dissect.sbi.packets import CaptureError
from npcftrace.api import analyze
from npcftrace.catalog import RuleInfo, list_rules
from npcftrace.model import ModelError
from npcftrace.records import (
    Association,
    Event,
    Finding,
    Health,
    Hop,
    RelatedCall,
    Report,
    Summary,
)

__all__ = [
    "Association",
    "CaptureError",
    "Event",
    "Finding",
    "Health",
    "Hop",
    "ModelError",
    "RelatedCall",
    "Report",
    "RuleInfo",
    "Summary",
    "analyze",
    "list_rules",
]
