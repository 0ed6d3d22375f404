"""An AMF, or a visited PCF, and the PCF that gives it UE policy."""

from typing import Any, Final

from npcftrace.services.ue.declaration import UE
from samples.am import AmConversation
from samples.scenario import Node

V_PCF: Final = Node("PCF", "192.0.2.22")
AMF_ID: Final = "3f0c6d2e-8a41-4b7c-9e55-000000000010"
STATE_INDICATION: Final = "AQQAAAEB"
"""A UE STATE INDICATION with no policy section, in base64."""


class UeConversation(AmConversation):
    """The operations are those of an AM association. Pass `consumer=V_PCF` for roaming."""

    collection = UE.collection
    service = UE

    def usual_create(self) -> dict[str, Any]:
        usual = super().usual_create() | {"uePolReq": STATE_INDICATION}
        if self.consumer.agent == "AMF":
            return usual | {"servingNfId": AMF_ID}
        del usual["guami"]
        return usual
