"""When the AMF's last word on the UE's access no longer holds."""

from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import State
from npcftrace.lifecycle.transitions import AMENDMENTS
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.access import ACCESS_ATTRIBUTES, in_a_cell, values_of


def _forget_access(before: State, after: State, operation: Operation) -> None:
    """A cell in a report shows that the UE has 3GPP access now, whatever was said before."""
    request = operation.request
    if request is not None and operation.type.name == "update" and in_a_cell(request.body):
        if any(rat.startswith("WIRELINE") for rat in values_of(after.context, "ratType")):
            after.context = {k: v for k, v in after.context.items() if k not in ACCESS_ATTRIBUTES}


AMENDMENTS[AM] = _forget_access
