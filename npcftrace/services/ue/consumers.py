"""Who the consumer is: an AMF, or another PCF. That is a visited one, or one for a PDU session."""

from collections.abc import Iterator
from typing import Final

from npcftrace.records import WARNING
from npcftrace.rules.conditional import forbidden
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.triggers import armed, reported
from npcftrace.services.association.declaration import DELTAS
from npcftrace.services.ue.amendments import AT_AMF, shows_amf
from npcftrace.services.ue.declaration import UE

_GRANTS: Final = f"create.answer {DELTAS}"
_TRIGGERS_BETWEEN_PCFS: Final = ("UE_POLICY", "URSP_ENF_INFO")
_RELAYED_POLICY: Final = ("uePolicy", "n2Pc5Pol", "n2Pc5PolA2x", "n2Pc5ProSePol", "n2Pc5RsppPol")

NOT_FOR_AMF = Rule(
    "not-for-amf",
    WARNING,
    "conditional",
    "TS 29.525 4.2.3.3",
    """
    Something that passes only between two PCFs is used with an AMF.

    UE policy reaches an AMF through Namf_Communication, so a uePolicy in this API never gets to
    the UE. Delivery results and route guidance come from a PCF. The consumer is known only by its
    user-agent or its service name, hence a warning.
    """,
)


def is_amf(scene: Scene) -> bool:
    """The consumer is surely an AMF."""
    request = scene.operation.request
    if request is not None and scene.operation.type.callback is None and shows_amf(request):
        return True
    return not scene.creating and AT_AMF in scene.state.context


@NOT_FOR_AMF.check(*_GRANTS.split(), "update.request", service=UE, having=("triggers",))
def _trigger_of_a_pcf(scene: Scene) -> Iterator[Fault]:
    reporting = scene.is_request and scene.operation.type.callback is None
    for pointer, trigger in reported(scene) if reporting else armed(scene):
        if trigger.name in _TRIGGERS_BETWEEN_PCFS and is_amf(scene):
            seen = f"{scene.who} {'reports' if reporting else 'arms'} {trigger.name}"
            yield Fault(f"{seen}, which only a PCF reports, not an AMF.", pointer, "5.6.3.3")


@NOT_FOR_AMF.check(*_GRANTS.split(), service=UE, having=_RELAYED_POLICY)
def _policy_for_a_pcf(scene: Scene) -> Iterator[Fault]:
    for name in _RELAYED_POLICY:
        if name in scene.body and is_amf(scene):
            yield Fault(
                f"The PCF gives {name} to an AMF, which takes it only through Namf_Communication.",
                f"/{name}",
                "4.2.2.1" if scene.creating else None,
            )


for _operation, _clause in (("create", "5.6.2.3"), ("update", "5.6.2.4")):
    forbidden(
        UE, f"{_operation}.request", "vpsUePolGuidance", _clause,
        lambda scene, _: "which only a visited PCF may send" if is_amf(scene) else None,
        rule=NOT_FOR_AMF,
    )  # fmt: skip
