"""Npcf_PolicyAuthorization, TS 29.514.

The policy of an app session is its *context*: what the AF asked for, with every patch applied. The
context holds the *subscription* to events, and media *components*, whose sub-components are
*flows*. A *report* of events comes in a notification or in an answer.
"""

from npcftrace.services.pa import (
    attributes,
    conflicts,
    media,
    notifications,
    outcomes,
    patches,
    reported_flows,
    subscriptions,
)
from npcftrace.services.pa.declaration import PA

# Importing a module of rules registers them.
__all__ = [
    "PA", "attributes", "conflicts", "media", "notifications", "outcomes", "patches",
    "reported_flows", "subscriptions",
]  # fmt: skip
