"""An AF and a PCF, and values for them to send."""

from typing import Any, Final

from npcftrace.lifecycle.subscriptions import SUB_RESOURCE
from npcftrace.services.pa.declaration import CONTEXT, PA
from samples.scenario import AF, DEFAULT, Call, Conversation, overlay

UE_ADDRESS: Final = "203.0.113.7"
FAR_END: Final = "198.51.100.80"


def flow(number: int = 1, ue: str = UE_ADDRESS, **more: Any) -> dict[str, Any]:
    """A map with one media sub-component, which has a filter for each direction."""
    near, far = f"{ue} {50000 + number}", f"{FAR_END} {40000 + number}"
    filters = [f"permit out 17 from {far} to {near}", f"permit in 17 from {near} to {far}"]
    return {str(number): overlay({"fNum": number, "fDescs": filters}, more)}


def audio(number: int = 1, ue: str = UE_ADDRESS, **more: Any) -> dict[str, Any]:
    """A map with one media component."""
    usual = {"medCompN": number, "medType": "AUDIO", "fStatus": "ENABLED"}
    usual |= {"marBwUl": "64 Kbps", "marBwDl": "64 Kbps", "medSubComps": flow(1, ue)}
    return {str(number): overlay(usual, more)}


class PaConversation(Conversation):
    """`create` and `update` take changes to ascReqData; bytes stand for the whole body."""

    collection = PA.collection
    usual_consumer = AF
    service = PA
    ue_address = UE_ADDRESS

    @property
    def events_uri(self) -> str:
        return self.callback_uri + "/events"

    def subscription(self, events: str, **more: Any) -> Any:
        """`events` are names with spaces between."""
        entries = [{"event": event} for event in events.split()]
        return overlay({"events": entries, "notifUri": self.events_uri}, more)

    def notification(self, events: str, **data: Any) -> Any:
        entries = [{"event": event} for event in events.split()]
        return overlay({"evSubsUri": self.uri + SUB_RESOURCE, "evNotifs": entries}, data)

    def create(self, body: Any = DEFAULT, features: str = "", events: str = "", **how: Any) -> Call:
        """`features` are those that both sides support, beside PatchCorrection."""
        agreed = {"suppFeat": f"{PA.mask(('PatchCorrection', *features.split())):x}"}
        usual: dict[str, Any] = {"notifUri": self.callback_uri, "ueIpv4": self.ue_address, **agreed}
        usual["medComponents"] = audio(1, self.ue_address)
        if events:
            usual["evSubsc"] = self.subscription(events)
        request = _as_context(overlay(usual, body))
        echo = request if isinstance(request, dict) else {}
        success = (201, echo | {"ascRespData": agreed}, {"location": self.uri})
        return self.to_pcf("POST", self.prefix + self.collection, request, success, **how)

    def read(self, **how: Any) -> Call:
        return self.to_pcf("GET", self.path, None, (200, {}, {}), **how)

    def update(self, body: Any, **how: Any) -> Call:
        request = _as_context(overlay({}, body))
        return self.to_pcf("PATCH", self.path, request, (204, None, {}), **how)

    def delete(self, body: Any = None, **how: Any) -> Call:
        return self.to_pcf("POST", self.path + "/delete", body, (204, None, {}), **how)

    def subscribe(self, events: str, body: Any = DEFAULT, first: bool = False, **how: Any) -> Call:
        """With `first` the session has no subscription yet, so the PCF creates one."""
        request = overlay(self.subscription(events), body)
        created = (201, request, {"location": self.uri + SUB_RESOURCE})
        success = created if first else (204, None, {})
        return self.to_pcf("PUT", self.path + SUB_RESOURCE, request, success, **how)

    def unsubscribe(self, **how: Any) -> Call:
        return self.to_pcf("DELETE", self.path + SUB_RESOURCE, None, (204, None, {}), **how)

    def restore(self, body: Any = DEFAULT, **how: Any) -> Call:
        path = f"{self.prefix}{self.collection}/pcscf-restoration"
        request = overlay({"ueIpv4": self.ue_address}, body)
        return self.to_pcf("POST", path, request, (204, None, {}), **how)

    def notify(self, events: str, body: Any = DEFAULT, **how: Any) -> Call:
        request = overlay(self.notification(events), body)
        return self.to_consumer(
            "/notify", request, (204, None, {}), **{"uri": self.events_uri} | how
        )

    def terminate(self, body: Any = DEFAULT, **how: Any) -> Call:
        request = overlay({"resUri": self.uri, "termCause": "PDU_SESSION_TERMINATION"}, body)
        return self.to_consumer("/terminate", request, (204, None, {}), **how)


def _as_context(data: Any) -> Any:
    return {CONTEXT: data} if isinstance(data, dict) else data
