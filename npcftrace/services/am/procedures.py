"""The update and notification procedures, where tables cannot state them."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import either
from npcftrace.records import ERROR
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.am.declaration import AM

# Table 5.6.2.9-1.
_REPORTED_AT_ONCE: Final = (
    "LOC_CH", "PRA_CH", "ACCESS_TYPE_CH", "RAT_TYPE_CH", "ALLOWED_NSSAI_CH",
    "PARTIALLY_ALLOWED_NSSAI_CH", "SNSSAIS_PARTIALLY_REJECTED_CH", "REJECTED_SNSSAIS_CH",
    "PENDING_NSSAI_CH",
)  # fmt: skip

# Clause 4.2.3.1 has these sent only when their trigger is met.
_REPORTS: Final = {
    "userLoc": "LOC_CH",
    "praStatuses": "PRA_CH",
    "servAreaRes": "SERV_AREA_CH",
    "rfsp": "RFSP_CH",
    "ueAmbr": "UE_AMBR_CH",
    "smfSelInfo": "SMF_SELECT_CH",
}

UPDATE_EMPTY = Rule(
    "update-empty",
    ERROR,
    "conditional",
    "TS 29.507 4.2.3.1",
    """
    An update request holds nothing.

    It must carry at least one of a new notification URI, a trigger, or a changed value.
    """,
)


@UPDATE_EMPTY.check("update.request", service=AM, lacking=("triggers", "notificationUri"))
def _empty_update(scene: Scene) -> Iterator[Fault]:
    if not scene.part.value:
        yield Fault("The AMF sends an update with an empty object for its body.", "")


@CONDITIONAL_ATTRIBUTE_MISSING.check(
    "update.request",
    service=AM,
    having=_REPORTS,
    lacking=("triggers", "notificationUri", "suppFeat"),
)
def _report_without_trigger(scene: Scene) -> Iterator[Fault]:
    name = next(name for name in _REPORTS if name in scene.body)
    message = f"The AMF reports {name} but sends no triggers, such as {_REPORTS[name]}."
    yield Fault(message, "/triggers", "5.6.2.4", release=18)


IMMEDIATE_REPORT_WRONG = Rule(
    "immediate-report-wrong",
    ERROR,
    "http",
    "TS 29.507 4.2.4.2",
    """
    A notification is answered with 200 where 204 is due, or the other way round.

    With the ImmediateReport feature, a notification that arms a trigger such as LOC_CH is answered
    with 200 and the current values. Every other is answered with 204. Where the list only repeats
    triggers that were armed before, both are accepted.
    """,
)


@IMMEDIATE_REPORT_WRONG.check("notify.answer", service=AM, reads_body=False)
def _immediate_report(scene: Scene) -> Iterator[Fault]:
    operation, request = scene.operation, scene.operation.answering.request
    if request is None or not request.readable or request.spoilt:
        return
    if "status" in operation.answering.inferred:
        return
    armed = [name for name in scene.request.get("triggers") or () if name]
    cited = scene.cite(operation.mark(request))
    if operation.status == 200:
        unlisted = [name for name in armed if name not in AM.trigger]  # a later release's, perhaps
        if scene.lacks("ImmediateReport"):
            agreed = scene.cite(scene.negotiated_at)
            yield Fault(
                f"The AMF answers 200, but ImmediateReport was not agreed{agreed}: 204 is due."
            )
        elif not (unlisted or "pras" in scene.request or set(armed) & set(_REPORTED_AT_ONCE)):
            yield Fault(
                f"The AMF answers 200, but the notification{cited} armed nothing to report."
            )
    elif operation.status == 204 and armed and scene.has("ImmediateReport"):
        before = scene.state.get("triggers")
        fresh = [name for name in armed if name in _REPORTED_AT_ONCE and name not in (before or ())]
        fresh = [
            n for n in fresh if not AM.trigger[n].features or scene.has(*AM.trigger[n].features)
        ]
        if fresh and before is not UNKNOWN:
            yield Fault(
                f"The AMF answers 204, but ImmediateReport is agreed and the notification{cited} "
                f"armed {either(fresh, 'and')}: 200 with the current values is due."
            )
