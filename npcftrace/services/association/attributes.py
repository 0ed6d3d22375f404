"""The conditional attributes that both specifications have, a row for each."""

from collections.abc import Callable
from typing import Any, Final

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.operation import Part
from npcftrace.lifecycle.values import text_at
from npcftrace.records import NOTE, WARNING
from npcftrace.rules.conditional import answered, forbidden, required
from npcftrace.rules.scene import Scene
from npcftrace.services.association.access import wireline_rat
from npcftrace.services.association.declaration import DELTAS

Object = dict[str, Any]

_WHOLE: Final = "create.answer read.answer"
_IS_KEY: Final = "which must repeat the key of the map"
_AMF_ONLY: Final = "which only the AMF may supply"
_BBF: Final = "WIRELINE_BBF"
_CABLE: Final = "WIRELINE_CABLE"


def sent_by_amf(request: Part) -> bool:
    """A visited PCF may pass on the name of its AMF's service, so the user-agent comes first."""
    agent = request.message.headers.get("user-agent", "").partition("-")[0]
    if agent in ("AMF", "PCF"):
        return agent == "AMF"
    names = (text_at(request.body, (name,)) or "" for name in ("serviceName", "serviveName"))
    return any(name.startswith("namf-") for name in names)


def renegotiates(body: Object) -> bool:
    return "FEAT_RENEG" in (body.get("triggers") or ())


def relocation_rows(service: Service) -> None:
    required(
        service, "update.request", "guami", "4.2.3.1", _relocates,
        having=("notificationUri",), severity=NOTE,
    )  # fmt: skip
    forbidden(
        service, "update.request", "suppFeat", "4.2.3.4", _renegotiates_silently, severity=WARNING
    )
    answered(service, "update", "suppFeat", "suppFeat", "5.6.2.5", only_if=_could_renegotiate)


def _relocates(scene: Scene, body: Object) -> str | None:
    if renegotiates(body):  # then the trigger's row asks for it
        return None
    return "which it must if the new notificationUri is another AMF's"


def _renegotiates_silently(scene: Scene, body: Object) -> str | None:
    if renegotiates(body) or not scene.has("FeatureRenegotiation"):
        return None
    return "but a renegotiation needs the trigger FEAT_RENEG too"


def _could_renegotiate(scene: Scene) -> bool:
    """A PCF without the feature ignores the offer, and only the create shows that it has it."""
    return bool((scene.state.features or 0) & scene.service.mask(("FeatureRenegotiation",)))


def policy_rows(service: Service) -> None:
    for places, clause in ((_WHOLE, "5.6.2.2"), (DELTAS, "5.6.2.5")):
        required(
            service, places, "matchPdus", clause, _needs_matching_sessions, having=("pcfUeInfo",)
        )
    forbidden(
        service, "read.answer", "chfInfo", "5.6.2.2", "which only the answer to a create may hold"
    )


def _needs_matching_sessions(scene: Scene, body: Object) -> str | None:
    if body.get("pcfUeInfo") is None:
        return None
    if scene.operation.type.name in ("create", "read"):
        return "but must because it sends pcfUeInfo"
    first_time = scene.state.get("matchPdus") is None and scene.state.get("pcfUeInfo") is None
    return "but must because it provides pcfUeInfo for the first time" if first_time else None


def presence_rows(service: Service, report_clause: str) -> None:
    """What a presence reporting area must and may not hold, in each direction.

    `report_clause` defines the answer to a notification.
    """
    required(service, _WHOLE, "pras/*/praId", "5.6.2.2", _IS_KEY)
    forbidden(service, _WHOLE, "pras/*/presenceState", "5.6.2.2", _AMF_ONLY)
    forbidden(service, _WHOLE, "pras/*/additionalPraId", "5.6.2.2", "which the PCF may not supply")

    required(service, DELTAS, "pras/*/praId", "5.6.2.5", _IS_KEY)
    forbidden(service, DELTAS, "pras/*/presenceState", "5.6.2.5", _AMF_ONLY)

    report = "update.request"
    required(service, report, "praStatuses/*/praId", "5.6.2.4", _IS_KEY)
    required(service, report, "praStatuses/*/presenceState", "5.6.2.4", "which a report must hold")
    forbidden(
        service, report, "praStatuses/*/additionalPraId", "5.6.2.4",
        "but the individual area belongs in praId",
    )  # fmt: skip
    required(service, "notify.answer", "praStatuses/*/praId", report_clause, _IS_KEY)


def gateway_rows(service: Service) -> None:
    """The location of a residential gateway on wireline access."""
    for path, rats in (("", (_BBF, _CABLE)), ("/gli", (_BBF,)), ("/hfcNodeId", (_CABLE,))):
        pattern = "userLoc/n3gaLocation" + path
        required(service, "create.request", pattern, "B.3.2.1", _with_rat(*rats), when=wireline_rat)


def _with_rat(*rats: str) -> Callable[[Scene, Object], str | None]:
    def because(scene: Scene, _: Object) -> str | None:
        rat = wireline_rat(scene)
        return f"but must with RAT type {rat}" if rat in rats else None

    return because
