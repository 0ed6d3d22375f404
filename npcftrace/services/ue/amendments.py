"""What is remembered of a UE policy association, beside its policy."""

from typing import Any, Final

from npcftrace.lifecycle.operation import Operation, Part
from npcftrace.lifecycle.state import NO_DELETE_DUE, State
from npcftrace.lifecycle.transitions import AMENDMENTS
from npcftrace.services.association.alternates import REFUSAL
from npcftrace.services.association.attributes import sent_by_amf
from npcftrace.services.ue.declaration import UE

# Keys of `State.context`. The last two are there only if the association is known from its create.
AT_AMF: Final = "#at-amf"
"""The consumer has shown that it is an AMF."""
LISTENERS: Final = "#listeners"
"""The keys of vpsUePolGuidance that have ever subscribed to delivery events."""
UNREPORTED: Final = "#unreported"
"""No urspEnfRep has been sent yet."""

_MOST_LISTENERS: Final = 64


def shows_amf(request: Part) -> bool:
    """A user-agent that was not decoded may have been a PCF's."""
    message = request.message
    return ("user-agent" in message.headers or message.headers_complete) and sent_by_amf(request)


def _amend(before: State, after: State, operation: Operation) -> None:
    name, request = operation.type.name, operation.request
    after.forget(REFUSAL)
    if name == "terminate":
        if AT_AMF not in after.context:  # a visited PCF only passes the request on (4.2.4.3)
            after.context = after.context | {NO_DELETE_DUE: True}
    elif name == "notify":
        if operation.status != 204:
            _note_reports(after, operation.response)
    elif name in ("create", "update") and request is not None:
        if AT_AMF not in after.context and shows_amf(request):
            after.context = after.context | {AT_AMF: True}
        elif name == "create":
            after.context = after.context | {LISTENERS: frozenset(), UNREPORTED: True}
        _note_reports(after, request)


def _note_reports(state: State, part: Part | None) -> None:
    if part is None or not part.readable or part.spoilt:
        state.forget(LISTENERS, UNREPORTED)
        return
    if "urspEnfRep" in part.body:
        state.forget(UNREPORTED)
    guidance: dict[str, Any] = part.body.get("vpsUePolGuidance") or {}
    keys = [key for key, entry in guidance.items() if entry and entry.get("deliveryEvents")]
    if keys and LISTENERS in state.context:
        state.context = state.context | {LISTENERS: state.context[LISTENERS].union(keys)}
        if len(state.context[LISTENERS]) > _MOST_LISTENERS:
            state.forget(LISTENERS)


AMENDMENTS[UE] = _amend
