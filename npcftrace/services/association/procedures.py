"""The update and notification procedures, where tables cannot state them."""

from collections.abc import Iterator, Mapping

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import either
from npcftrace.records import ERROR, NOTE
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.immediate import IMMEDIATE_REPORT_WRONG
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import TRIGGER_NOT_ARMED
from npcftrace.services.association.declaration import NOTIFICATION_URI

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


def updates(service: Service, reports: Mapping[str, str]) -> None:
    """Declare the attributes that are sent only when a trigger is met, each with that trigger."""

    @UPDATE_EMPTY.check("update.request", service=service, lacking=("triggers", "notificationUri"))
    def empty(scene: Scene) -> Iterator[Fault]:
        if not scene.part.value:
            yield Fault(f"{scene.who} sends an update with an empty object for its body.", "")

    @CONDITIONAL_ATTRIBUTE_MISSING.check(
        "update.request",
        service=service,
        having=reports,
        lacking=("triggers", "notificationUri", "suppFeat"),
    )
    def report_without_trigger(scene: Scene) -> Iterator[Fault]:
        name = next(name for name in reports if name in scene.body)
        message = f"{scene.who} reports {name} but sends no triggers, such as {reports[name]}."
        yield Fault(message, "/triggers", "5.6.2.4", release=18)


def unnamed_reports(service: Service, reports: Mapping[str, str]) -> None:
    """An update need not always name its trigger, but that must be armed even then."""

    @TRIGGER_NOT_ARMED.check(
        "update.request", service=service, having=reports, lacking=("triggers",)
    )
    def check(scene: Scene) -> Iterator[Fault]:
        in_force = scene.state.get("triggers")
        names = [reports.get(attribute) for attribute in scene.part.value]
        if in_force is UNKNOWN or any(
            name is None or name in (in_force or ()) or service.trigger[name].always_reported
            for name in names
        ):
            return
        attribute, source = next(iter(scene.part.value)), scene.state.source("triggers")
        yield Fault(
            f"{scene.who} reports {attribute}, but the PCF has not armed {names[0]}"
            f"{scene.cite(source)}.",
            "/" + attribute,
            since=source,
            explains=("/triggers",),
        )


def immediate_reports(service: Service, triggers: tuple[str, ...]) -> None:
    """Declare the triggers whose current value is due in the answer to the notification."""

    def may_apply(scene: Scene) -> bool:
        return scene.operation.status == 200 or "triggers" in scene.request

    @IMMEDIATE_REPORT_WRONG.check(
        "notify.answer", service=service, reads_body=False, when=may_apply
    )
    def check(scene: Scene) -> Iterator[Fault]:
        operation, request = scene.operation, scene.operation.answering.request
        if request is None or not request.readable or request.spoilt:
            return
        if "status" in operation.answering.inferred:
            return
        armed = [name for name in scene.request.get("triggers") or () if name]
        if operation.status == 200:
            yield from _needless_report(scene, armed, triggers)
        elif operation.status == 204 and armed and scene.has("ImmediateReport"):
            yield from _missing_report(scene, [name for name in armed if name in triggers])


def _notification(scene: Scene) -> str:
    return "the notification" + scene.cite(scene.operation.mark(scene.operation.answering.request))


def _needless_report(scene: Scene, armed: list[str], triggers: tuple[str, ...]) -> Iterator[Fault]:
    seen = f"{scene.who} answers 200"
    # One that the table lacks may be a later release's.
    reportable = any(name in triggers or name not in scene.service.trigger for name in armed)
    if scene.lacks("ImmediateReport"):
        agreed = scene.cite(scene.negotiated_at)
        yield Fault(f"{seen}, but ImmediateReport was not agreed{agreed}: 204 is due.")
    elif not (reportable or "pras" in scene.request or "pduSessions" in scene.request):
        yield Fault(f"{seen}, but {_notification(scene)} armed nothing to report.")


def _missing_report(scene: Scene, armed: list[str]) -> Iterator[Fault]:
    before = scene.state.get("triggers")
    fresh = [scene.service.trigger[name] for name in armed if name not in (before or ())]
    due = [each.name for each in fresh if not each.features or scene.has(*each.features)]
    if due and before is not UNKNOWN:
        message = (
            f"{scene.who} answers 204, but ImmediateReport is agreed and {_notification(scene)} "
            f"armed {either(due, 'and')}: 200 with the current values is due."
        )
        if _is_heir(scene):
            yield Fault(f"{message} A new AMF may lack the old one's features.", severity=NOTE)
        else:
            yield Fault(message)


def _is_heir(scene: Scene) -> bool:
    """The notification URI has changed since the features were agreed."""
    moved, agreed = scene.state.source(NOTIFICATION_URI), scene.negotiated_at
    if scene.lifecycle is None or moved is None or agreed is None:
        return False
    return moved.time > agreed.time and len(scene.lifecycle.callback_uris) > 1
