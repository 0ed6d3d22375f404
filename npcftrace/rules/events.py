"""Event notifications, which both authorization services have. Each service adds its checks."""

from npcftrace.records import ERROR
from npcftrace.rules.rule import Rule

EVENT_NOT_SUBSCRIBED = Rule(
    "event-not-subscribed",
    ERROR,
    "trigger",
    "TS 29.514 4.2.5.2",
    """
    The PCF reports an event to which the consumer is not subscribed.

    The event was never asked for, or a later request dropped it, or it was asked for once and has
    been reported. Events that need no subscription, such as RAN_NAS_CAUSE, are left alone.
    """,
)

EVENT_DATA_MISSING = Rule(
    "event-data-missing",
    ERROR,
    "trigger",
    "TS 29.514 5.6.2.9",
    """
    An event is reported without the data that belongs to it.

    PLMN_CHG needs plmnId and USAGE_REPORT needs usgRep, for example. Without it the consumer learns
    that something changed, but not what. Where a table asks for more than the procedure does, the
    finding is less than an error.
    """,
)
