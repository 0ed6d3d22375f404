"""The SMF's duty to ask for policy again before the time that the PCF has set."""

from typing import Final

from npcftrace.lifecycle.operation import Mark
from npcftrace.records import WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.declaration import SM
from npcftrace.services.sm.maps import instant

_CLOCK_SLACK_SECONDS: Final = 60.0
"""By how much the SMF's clock may lag behind that of the capture."""

REVALIDATION_LATE = Rule(
    "revalidation-late",
    WARNING,
    "order",
    "TS 29.512 4.2.4.3",
    """
    The SMF reports RE_TIMEOUT only after the revalidation time.

    It must ask before that time, or the session goes on under a policy that has expired. The time
    is compared with the clock of the capture, with a minute to spare, hence a warning.
    """,
)


@REVALIDATION_LATE.check("update.request", service=SM, having=(SM.reported_in,))
def _late(scene: Scene) -> Fault | None:
    if "RE_TIMEOUT" not in (scene.body[SM.reported_in] or ()):
        return None
    state = scene.state
    mark = state.source("revalidationTime")
    due = instant(state.get("revalidationTime"))
    # A time that had passed from the start shows only that the clocks differ.
    if due is None or mark is None or due <= mark.time or not _was_running(scene, mark):
        return None
    late = scene.operation.time - due
    if late <= _CLOCK_SLACK_SECONDS:
        return None
    return Fault(
        f"The SMF reports RE_TIMEOUT {late:.0f} s after the revalidationTime{scene.cite(mark)}, "
        "by the clock of the capture.",
        since=mark,
    )


def _was_running(scene: Scene, start: Mark) -> bool:
    """A later list of triggers or any later update may have stopped the timer."""
    armed = scene.state.source(SM.armed_in)
    if scene.lifecycle is None or armed is None or armed.time > start.time:
        return False
    return not any(e.operation == "update" and e.time > start.time for e in scene.lifecycle.events)
