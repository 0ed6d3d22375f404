"""When what is remembered of an association no longer holds."""

from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import State
from npcftrace.lifecycle.transitions import AMENDMENTS
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.access import ACCESS_ATTRIBUTES, in_a_cell, names_wireline
from npcftrace.services.association.alternates import REFUSAL


def _forget(before: State, after: State, operation: Operation) -> None:
    after.forget(REFUSAL)
    request = operation.request
    if request is None or operation.type.name != "update":
        return
    if "guami" in request.body:  # the new AMF may be in an equivalent PLMN
        after.forget("servingPlmn")
    # A cell in a report shows that the UE has 3GPP access now, whatever was said before.
    if names_wireline(after.context) and in_a_cell(request.body):
        after.forget(*ACCESS_ATTRIBUTES)


AMENDMENTS[AM] = _forget
