"""Application errors that are used out of place. Each service adds its checks."""

from npcftrace.records import WARNING
from npcftrace.rules.rule import Rule

CAUSE_NOT_APPLICABLE = Rule(
    "cause-not-applicable",
    WARNING,
    "http",
    "TS 29.514 5.7.3",
    """
    A rejection has a cause that belongs to other operations, or to other features.

    The notes of each API's table of causes say where a cause is used. A create cannot fail because
    its app session is not found, for example, and the agreed features decide between
    PCC_RULE_EVENT and RULE_PERMANENT_ERROR. The receiver may take the wrong way to recover.
    """,
)
