"""The conditional attributes and the causes of TS 29.534."""

from collections.abc import Iterator
from typing import Any, Final

from npcftrace.lifecycle.subscriptions import SUBSCRIPTION
from npcftrace.lifecycle.values import either, quote
from npcftrace.records import WARNING
from npcftrace.rules.addressing import RESOURCE_URI_WRONG
from npcftrace.rules.causes import causes_by_operation
from npcftrace.rules.conditional import ANSWER_ATTRIBUTE_MISSING, answered, forbidden, required
from npcftrace.rules.features import ATTRIBUTE_WITHOUT_FEATURE
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.ampa.declaration import AMPA, REFERENCE

# By operation: what a representation of the resource must hold, and the clause.
_REPRESENTATIONS: Final = {
    "create": (("supi", "termNotifUri"), "4.2.2.2"),
    "update": (("supi", "termNotifUri"), "4.2.3.2"),
    "subscribe": (("eventNotifUri",), "4.2.5.2"),
}


@ANSWER_ATTRIBUTE_MISSING.check(*(f"{name}.answer" for name in _REPRESENTATIONS), service=AMPA)
def _no_representation(scene: Scene) -> Iterator[Fault]:
    """Annex A admits an answer with only reports, but the procedures and clause 5.6.4 do not."""
    names, clause = _REPRESENTATIONS[scene.operation.type.name]
    never_sent = {pointer for _, pointer in _received_problems(scene)}
    missing = [n for n in names if n not in scene.part.value and f"/{n}" not in never_sent]
    if missing:
        yield Fault(
            f"The PCF answers without {either(missing)}. It must return the whole resource.",
            f"/{missing[0]}",
            clause,
            explains=("", f"/{SUBSCRIPTION}"),
        )


def _received_problems(scene: Scene) -> Iterator[tuple[str, str]]:
    request = scene.operation.answering.request
    yield from ((problem.kind, problem.pointer) for problem in request.problems) if request else ()
    yield from scene.lifecycle.received_problems if scene.lifecycle else ()


# Release 17 has no feature to negotiate.
required(AMPA, "create.request", "suppFeat", "5.6.2.2", "which a create must hold", release=18)
answered(AMPA, "create", "suppFeat", "suppFeat", "5.6.2.2")
answered(AMPA, "create", SUBSCRIPTION, SUBSCRIPTION, "4.2.2.2")
answered(AMPA, "update", SUBSCRIPTION, SUBSCRIPTION, "4.2.3.2")
required(AMPA, "notify.request", REFERENCE, "5.6.2.5", "which a notification must hold")


def _needs_acceptance_criteria(_: Scene, parameters: dict[str, Any]) -> str | None:
    accepting = parameters.get("clkQltDetLvl") == "ACCEPT_INDICATION"
    return "but must because clkQltDetLvl is ACCEPT_INDICATION" if accepting else None


def _lacks_time_status(scene: Scene, _: dict[str, Any]) -> str | None:
    if not scene.lacks("NetTimeSyncStatus"):
        return None
    agreed = scene.cite(scene.negotiated_at)
    return f"which needs NetTimeSyncStatus, and that was not agreed{agreed}"


required(
    AMPA, "create.request", "asTimeDisParam/clkQltAcptCri", "4.2.2.2", _needs_acceptance_criteria,
    severity=WARNING,
)  # fmt: skip
for _name in ("clkQltDetLvl", "clkQltAcptCri"):
    forbidden(
        AMPA, "update.request", f"asTimeDisParam/{_name}", "5.6.2.3", _lacks_time_status,
        rule=ATTRIBUTE_WITHOUT_FEATURE,
    )  # fmt: skip


@RESOURCE_URI_WRONG.check("notify.request", "terminate.request", service=AMPA, having=(REFERENCE,))
def _bare_identifier(scene: Scene) -> Iterator[Fault]:
    """Milder than the generic check: Annex A calls it an identifier, and only a note a URI."""
    name, kind = scene.body[REFERENCE], scene.operation.type
    if scene.lifecycle is not None and name == scene.lifecycle.id:
        expected = f"{{apiRoot}}{AMPA.collection}/{name}{kind.reference_suffix}"
        yield Fault(
            f"The PCF sends the bare id {quote(name)} in {REFERENCE}. It must be {expected}.",
            f"/{REFERENCE}",
            severity=WARNING,
            explains=(f"/{REFERENCE}",),
        )


# The table has the other two causes for one operation each, but their conditions can arise in more.
causes_by_operation(
    AMPA,
    {"APPLICATION_AM_CONTEXT_NOT_FOUND": ("read", "update", "delete", "subscribe", "unsubscribe")},
)
