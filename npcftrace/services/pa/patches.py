"""The merge patch (RFC 7396) by which the AF changes an app session, and its answer."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import pointer_to, quote
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.removal import REMOVAL_OF_ABSENT_ENTRY, entries
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.pa.amendments import CHANGEABLE, FIXED, REFUSED, service_information
from npcftrace.services.pa.declaration import CONTEXT, MEDIA, PA
from npcftrace.services.pa.pieces import components

_TIMER_SLACK_SECONDS: Final = 0.5
_AT_CONTEXT: Final = pointer_to(CONTEXT)
_OF_THE_WHOLE: Final = (_AT_CONTEXT, f"{_AT_CONTEXT}/notifUri", f"{_AT_CONTEXT}/suppFeat")

PATCH_NOT_WRAPPED = Rule(
    "patch-not-wrapped",
    ERROR,
    "conditional",
    "TS 29.514 4.2.3.2",
    """
    A patch of an app session has its changes at the top, not inside ascReqData.

    Early versions of the API had that form, and the PatchCorrection feature replaced it. A later
    PCF ignores such a patch and still answers with success. Unless the feature is agreed, this is
    a note.
    """,
)


@PATCH_NOT_WRAPPED.check("update.request", service=PA, having=CHANGEABLE, lacking=(CONTEXT,))
def _not_wrapped(scene: Scene) -> Iterator[Fault]:
    name = next(name for name in scene.body if name in CHANGEABLE)
    seen = f"The AF patches {name} outside {CONTEXT}"
    if scene.has("PatchCorrection"):
        agreed = scene.cite(scene.negotiated_at)
        yield Fault(f"{seen}, although PatchCorrection is agreed{agreed}.", f"/{name}")
    else:
        message = f"{seen}. Only a PCF from before PatchCorrection will apply that."
        yield Fault(message, f"/{name}", severity=NOTE)


PATCH_OF_FIXED_ATTRIBUTE = Rule(
    "patch-of-fixed-attribute",
    WARNING,
    "conditional",
    "TS 29.514 5.6.2.5",
    """
    A patch gives a new value to an attribute that only the create can set.

    The UE's address and identity, the DNN, the slice and the session's notifUri are not part of
    the update type, so the PCF ignores them. Repeating the same value is harmless.
    """,
)


@PATCH_OF_FIXED_ATTRIBUTE.check("update.request", service=PA, having=FIXED)
def _fixed_attribute(scene: Scene) -> Iterator[Fault]:
    for name in sorted(FIXED.intersection(scene.policy)):
        old, new = scene.state.get(name), scene.policy[name]
        if old is not UNKNOWN and old is not None and old != new:
            yield Fault(
                f"The AF patches {name} to {quote(new)}, but it stays {quote(old)}"
                f"{scene.cite(scene.state.source(name))}.",
                pointer_to(CONTEXT, name),
            )


@REMOVAL_OF_ABSENT_ENTRY.check("update.request", service=PA, having=(MEDIA,))
def _removal_of_absent_media(scene: Scene) -> Iterator[Fault]:
    """Only a note, because RFC 7396 makes it a lawful way to do nothing."""
    for path in [(MEDIA,), *((*each.path, "medSubComps") for each in components(scene))]:
        for pointer, key, value, in_force in entries(scene, path):
            if value is None and not in_force:
                yield Fault(
                    f"The AF removes {quote(key)} from {path[-1]}, but no such entry is in force"
                    f"{scene.cite(scene.state.source(MEDIA))}.",
                    pointer,
                    severity=NOTE,
                )


RETRY_TOO_EARLY = Rule(
    "retry-too-early",
    ERROR,
    "order",
    "TS 29.514 4.2.3.2",
    """
    The AF repeats media that the PCF refused for a while, before that while is over.

    With REQUESTED_SERVICE_TEMPORARILY_NOT_AUTHORIZED the PCF may give a time in Retry-After. Until
    it has passed, the AF may ask for other media, or with another priority, but not for the same.
    """,
)


@RETRY_TOO_EARLY.check("update.request", service=PA, having=(MEDIA,))
def _early_retry(scene: Scene) -> Iterator[Fault]:
    refusal = scene.state.context.get(REFUSED)
    if refusal is not None and refusal.asked == service_information(scene.state, scene.policy):
        waited = scene.operation.time - refusal.time
        if 0 < waited < refusal.seconds - _TIMER_SLACK_SECONDS:
            yield Fault(
                f"The AF asks for the same media {waited:.1f} s after the PCF's refusal"
                f"{scene.cite(refusal.mark)}, whose Retry-After was {refusal.seconds} s.",
                since=refusal.mark,
            )


PATCH_ECHOED = Rule(
    "patch-echoed",
    ERROR,
    "schema",
    "TS 29.514 5.3.3.3.2",
    """
    The PCF answers a patch with the patch, in place of the app session.

    A 200 holds the whole context, whose notifUri, suppFeat and UE address are mandatory. An AF that
    validates the answer rejects it. A PCF with nothing to add can answer 204.
    """,
)


@PATCH_ECHOED.check("update.answer", service=PA, having=(CONTEXT,))
def _echoed(scene: Scene) -> Iterator[Fault]:
    problems = scene.part.problems
    if problems and scene.policy.keys().isdisjoint((*FIXED, "suppFeat")):
        symptoms = [p.pointer for p in problems if p.kind == "null" or p.pointer in _OF_THE_WHOLE]
        yield Fault(
            f"The PCF answers with an {CONTEXT} like a patch. It lacks notifUri, suppFeat and "
            "the UE's address, which are required.",
            _AT_CONTEXT,
            explains=tuple(symptoms),
        )
