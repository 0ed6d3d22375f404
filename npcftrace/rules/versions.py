"""Content versions, of media components and of PCC rules. Each service adds its checks."""

from npcftrace.records import ERROR
from npcftrace.rules.rule import Rule

CONTENT_VERSION_NOT_RENEWED = Rule(
    "content-version-not-renewed",
    ERROR,
    "conditional",
    "TS 29.514 4.2.3.13",
    """
    A media component or a PCC rule that has a content version is changed without a new one.

    Reports name the version that they are about. If two contents share a version, their sender
    cannot tell which of its requests failed.
    """,
)
