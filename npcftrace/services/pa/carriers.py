"""Where the PCF's reports of events stand in a message."""

from collections.abc import Callable
from typing import Any, Final

from npcftrace.lifecycle.operation import EMPTY
from npcftrace.rules.rule import CheckFunction, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.declaration import PA

PLACES: Final = (
    "notify.request",
    "create.answer",
    "update.answer",
    "delete.answer",
    "subscribe.answer",
)
_DELAYS: Final = ("ulDelays", "dlDelays", "rtDelays", "pdmf")
MEASUREMENTS: Final = {
    "qosMonReports": _DELAYS,
    "rttMonReports": ("rtDelays",),
    "qosMonDatRateReps": ("ulDataRate", "dlDataRate"),
    "congestReports": ("ulConInfo", "dlConInfo"),
}


def on_reports(rule: Rule) -> Callable[[CheckFunction], CheckFunction]:
    return rule.check(*PLACES, service=PA, having=("evNotifs", "evsNotif"))


def report_in(scene: Scene) -> tuple[str, dict[str, Any]]:
    """The EventsNotification, with its pointer."""
    if scene.operation.type.name in ("notify", "subscribe"):
        return "", scene.body
    return "/evsNotif", scene.body.get("evsNotif", EMPTY)
