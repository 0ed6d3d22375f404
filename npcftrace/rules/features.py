"""Feature negotiation (TS 29.500 6.6.2)."""

from collections.abc import Iterator
from typing import Any

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.values import either, features_at, pointer_to, quote, text_at, tokens_of
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene


def _negotiates(_: Service, operation: OperationType) -> bool:
    return operation.negotiates


FEATURE_NOT_OFFERED = Rule(
    "feature-not-offered",
    ERROR,
    "feature",
    "TS 29.500 6.6.2",
    """
    The PCF answers with a feature that the consumer did not offer.

    The answer must hold the features that both sides support. A PCF that returns its own whole set
    may go on to send attributes that the consumer does not know.
    """,
)


def _answers_offer(scene: Scene) -> bool:
    return scene.offer is not None


@FEATURE_NOT_OFFERED.check("answer", where=_negotiates, when=_answers_offer)
def _not_offered(scene: Scene) -> Fault | None:
    service, offer = scene.service, scene.offer
    agreed = None if offer is None else features_at(scene.body, service.agreement_at)
    if offer is not None and agreed is not None and agreed & ~offer:
        extra = service.feature_names(agreed & ~offer)
        named = either(extra if len(extra) < 7 else [*extra[:5], f"{len(extra) - 5} more"], "and")
        request = scene.cite(scene.operation.mark(scene.operation.answering.request))
        return Fault(
            f'The PCF answers suppFeat "{agreed:x}" to the offer "{offer:x}"{request}, '
            f"which lacks {named}.",
            pointer_to(*service.agreement_at),
        )
    return None


FEATURE_DEPENDENCY_MISSING = Rule(
    "feature-dependency-missing",
    WARNING,
    "feature",
    "TS 29.507 5.8",
    """
    A feature is agreed without another that it needs.

    The feature table makes some features depend on others, such as NetTimeSyncStatus on
    5GAccessStratumTime. Alone, such a feature cannot work.
    """,
)


@FEATURE_DEPENDENCY_MISSING.check("answer", where=_negotiates, when=_answers_offer)
def _dependency_missing(scene: Scene) -> Iterator[Fault]:
    service = scene.service
    agreed = (features_at(scene.body, service.agreement_at) or 0) & (scene.offer or 0)
    if agreed & service.dependent_features:
        for feature in service.features:
            needs = feature.requires
            if needs and scene.has(feature.name) and scene.lacks(*needs):
                message = f"The PCF agrees {feature.name} without {either(needs)}, which it needs."
                yield Fault(message, pointer_to(*service.agreement_at))


EMPTY_FEATURE_STRING = Rule(
    "empty-feature-string",
    NOTE,
    "feature",
    "TS 29.571 5.2.2",
    """
    The consumer offers its features as an empty string.

    The pattern allows it, and it means "no optional feature". At least one commercial PCF rejects
    it, so "0" is the safer way to say the same.
    """,
)


@EMPTY_FEATURE_STRING.check("create.request")
def _empty_offer(scene: Scene) -> Fault | None:
    if text_at(scene.body, scene.service.offer_at) == "":
        message = f'{scene.who} offers suppFeat "". That is lawful, but some PCFs accept only "0".'
        return Fault(message, pointer_to(*scene.service.offer_at))
    return None


ATTRIBUTE_WITHOUT_FEATURE = Rule(
    "attribute-without-feature",
    ERROR,
    "feature",
    "TS 29.500 6.6.2",
    """
    An attribute or a value is used although its feature is not agreed.

    What belongs to an optional feature may be sent only when both sides support that feature. A
    request that opens the negotiation may hold anything, so there this is only a note.
    """,
)

TRIGGER_WITHOUT_FEATURE = Rule(
    "trigger-without-feature",
    ERROR,
    "trigger",
    "TS 29.500 6.6.2",
    """
    A trigger is armed or reported although its feature is not agreed.

    Most triggers belong to an optional feature: UE_AMBR_CH to UE-AMBR_Authorization, for example.
    They apply only when the negotiation has settled on that feature.
    """,
)


def ungated(scene: Scene) -> list[tuple[Rule, Fault]]:
    """What the body uses of features that are not in force."""
    service, tolerated = scene.service, scene.tolerated
    if tolerated is None:
        return []
    part, agreed = scene.part, service.names_in(tolerated)
    if not (part.checker and part.verdict and part.verdict.exceeds(service.short, agreed)):
        return []
    offering = scene.is_request and (scene.creating or scene.offer is not None)
    echo = None if scene.is_request else pointer_to(*service.echo_in(scene.operation.type)[0]) + "/"
    explained: set[str] = set()
    faults = []
    for pointer, features, _ in part.checker.gated_outside(part.value, service.short, agreed):
        if echo is not None and pointer.startswith(echo):
            continue
        if scene.offer is not None and echo and pointer == pointer_to(*service.agreement_at):
            continue  # an offer must be answered, even by a PCF that cannot renegotiate
        tokens = tokens_of(pointer)
        used = _value_at(part.value, tokens)
        in_triggers = len(tokens) > 1 and tokens[-2] in (service.armed_in, service.reported_in)
        trigger = str(used) if in_triggers else None
        if trigger is not None and trigger in service.trigger:
            row = service.trigger[trigger]
            explained.update(f"/{name}" for choice in row.data for name in choice)
            explained.add(f"{scene.policy_pointer}/{row.arms_with}")
        rule = TRIGGER_WITHOUT_FEATURE if trigger else ATTRIBUTE_WITHOUT_FEATURE
        shown = f"{pointer[1:]} {quote(used)}" if type(used) is str else pointer[1:]
        seen = f"{scene.who} uses {trigger or shown}, which needs {either(features)}"
        if offering:
            message = f"{seen}. It does not offer that, so the PCF may ignore it."
            faults.append((rule, Fault(message, pointer, severity=NOTE)))
        else:
            where = scene.cite(scene.negotiated_at)
            faults.append((rule, Fault(f"{seen}, and that was not agreed{where}.", pointer)))
    return [pair for pair in faults if pair[1].pointer not in explained]


def _value_at(value: Any, tokens: list[str]) -> Any:
    for token in tokens:
        value = value[int(token)] if type(value) is list else value[token]
    return value
