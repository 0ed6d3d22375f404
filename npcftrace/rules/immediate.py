"""The current values in the answer to a notification. Each service adds its checks."""

from npcftrace.records import ERROR
from npcftrace.rules.rule import Rule

IMMEDIATE_REPORT_WRONG = Rule(
    "immediate-report-wrong",
    ERROR,
    "http",
    "TS 29.507 4.2.4.2",
    """
    A notification is answered with 200 where 204 is due, or the other way round.

    A notification that arms a trigger such as LOC_CH is answered with 200 and the current values,
    and every other with 204. AM and UE policy control need the ImmediateReport feature for that.
    Where the list only repeats triggers that were armed before, both are accepted.
    """,
)
