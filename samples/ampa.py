"""An AF that influences access and mobility policy, and its PCF."""

from typing import Any, Final

from npcftrace.lifecycle.delta import merge
from npcftrace.lifecycle.subscriptions import SUB_RESOURCE
from npcftrace.services.ampa.declaration import AMPA
from samples.am import PLMN
from samples.scenario import AF, DEFAULT, Call, Conversation, overlay

COVERAGE: Final = {"tacList": ["000001", "000002"], "servingNetwork": PLMN}
_EVENT_DATA: Final[dict[str, dict[str, Any]]] = {
    "SAC_CH": {"appliedCov": COVERAGE},
    "PDUID_CH": {"pduidInfo": {"pduid": "00f110000001", "expiry": "2026-06-01T00:00:00Z"}},
}


def reports(events: str) -> list[dict[str, Any]]:
    """`events` are names with spaces between. Each gets the data that belongs to it."""
    return [{"event": event, **_EVENT_DATA.get(event, {})} for event in events.split()]


class AmpaConversation(Conversation):
    """Each method takes changes to the usual request. The PCF answers with the whole context."""

    collection = AMPA.collection
    usual_consumer = AF
    service = AMPA
    context: Any = None

    @property
    def events_uri(self) -> str:
        return self.callback_uri + "-events"

    def subscription(self, events: str, **mode: Any) -> Any:
        """`mode` goes in the entry of each event."""
        entries = [{"event": event, **mode} for event in events.split()]
        return {"eventNotifUri": self.events_uri, "events": entries}

    def create(self, body: Any = DEFAULT, features: str = "", events: str = "", **how: Any) -> Call:
        usual = self._usual_context() | {"suppFeat": f"{AMPA.mask(tuple(features.split())):x}"}
        if events:
            usual["evSubsc"] = self.subscription(events)
        request = overlay(usual, body)
        self.context = request if isinstance(request, dict) else usual
        success = (201, self.context, {"location": self.uri})
        return self.to_pcf("POST", self.prefix + self.collection, request, success, **how)

    def read(self, **how: Any) -> Call:
        return self.to_pcf("GET", self.path, None, (200, self._patched({}), {}), **how)

    def update(self, body: Any, **how: Any) -> Call:
        return self.to_pcf("PATCH", self.path, body, (200, self._patched(body), {}), **how)

    def delete(self, **how: Any) -> Call:
        return self.to_pcf("DELETE", self.path, None, (204, None, {}), **how)

    def subscribe(self, events: str, body: Any = DEFAULT, first: bool = False, **how: Any) -> Call:
        """With `first` the context has no subscription yet, so the PCF creates one."""
        request = overlay(self.subscription(events), body)
        self._patched({"evSubsc": request})
        success = (201, request, {"location": self.uri + SUB_RESOURCE}) if first else None
        path = self.path + SUB_RESOURCE
        return self.to_pcf("PUT", path, request, success or (200, request, {}), **how)

    def unsubscribe(self, **how: Any) -> Call:
        self._patched({"evSubsc": None})
        return self.to_pcf("DELETE", self.path + SUB_RESOURCE, None, (204, None, {}), **how)

    def notify(self, events: str, body: Any = DEFAULT, **how: Any) -> Call:
        usual = {"appAmContextId": self.uri + SUB_RESOURCE, "repEvents": reports(events)}
        how = {"uri": self.events_uri} | how
        return self.to_consumer("", overlay(usual, body), (204, None, {}), **how)

    def terminate(self, body: Any = DEFAULT, **how: Any) -> Call:
        request = overlay({"appAmContextId": self.uri, "termCause": "UE_DEREGISTERED"}, body)
        return self.to_consumer("", request, (204, None, {}), **how)

    def _usual_context(self) -> dict[str, Any]:
        return {"supi": self.supi, "termNotifUri": self.callback_uri, "covReq": [COVERAGE]}

    def _patched(self, patch: Any) -> Any:
        context = self.context or self._usual_context()
        self.context = merge(context, patch) if isinstance(patch, dict) else context
        return self.context
