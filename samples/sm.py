"""An SMF and a PCF, and values for them to send."""

from typing import Any, Final

from npcftrace.services.sm.declaration import SM
from samples.am import AMBR, PLMN, SLICE
from samples.scenario import DEFAULT, SMF, Call, Conversation, overlay

ARP: Final = {"priorityLevel": 8, "preemptCap": "NOT_PREEMPT", "preemptVuln": "PREEMPTABLE"}
DEFAULT_QOS: Final = {"5qi": 9, "arp": ARP}
SESSION_RULE: Final = {"sessRuleId": "session", "authSessAmbr": AMBR, "authDefQos": DEFAULT_QOS}
FLOW: Final = {
    "flowDescription": "permit out 17 from 203.0.113.5 5004 to assigned",
    "flowDirection": "BIDIRECTIONAL",
}
VOICE_QOS: Final = {"5qi": 1, "arp": ARP} | dict.fromkeys(
    ("maxbrUl", "maxbrDl", "gbrUl", "gbrDl"), "64 Kbps"
)


def install(name: str = "voice", precedence: int = 10, **changes: Any) -> dict[str, Any]:
    """A decision that adds a PCC rule, with QoS and traffic control data of the same name."""
    rule = {"pccRuleId": name, "precedence": precedence, "flowInfos": [FLOW]}
    return {
        "pccRules": {name: overlay(rule | {"refQosData": [name], "refTcData": [name]}, changes)},
        "qosDecs": {name: {"qosId": name} | VOICE_QOS},
        "traffContDecs": {name: {"tcId": name, "flowStatus": "ENABLED"}},
    }


def remove(name: str = "voice") -> dict[str, Any]:
    """A decision that undoes `install`."""
    return {kind: {name: None} for kind in ("pccRules", "qosDecs", "traffContDecs")}


class SmConversation(Conversation):
    """Each method takes changes to the usual request, and the keywords of `Conversation._call`."""

    collection = SM.collection
    usual_consumer = SMF
    ue_address = "198.51.100.77"
    pdu_session = 5
    dnn = "internet"

    def create(self, body: Any = DEFAULT, features: str = "", **how: Any) -> Call:
        """`features` are the names of those that both sides support, with spaces between."""
        agreed = {"suppFeat": f"{SM.mask(tuple(features.split())):x}"}
        request = overlay(self.usual_create() | agreed, body)
        decision = {"sessRules": {"session": SESSION_RULE}} | agreed
        success = (201, decision, {"location": self.uri})
        return self.to_pcf("POST", self.prefix + self.collection, request, success, **how)

    def usual_create(self) -> dict[str, Any]:
        return {
            "supi": self.supi,
            "pduSessionId": self.pdu_session,
            "pduSessionType": "IPV4",
            "dnn": self.dnn,
            "sliceInfo": SLICE,
            "notificationUri": self.callback_uri,
            "ipv4Address": self.ue_address,
            "accessType": "3GPP_ACCESS",
            "ratType": "NR",
            "servingNetwork": PLMN,
            "subsSessAmbr": AMBR,
            "subsDefQos": DEFAULT_QOS,
        }

    def read(self, **how: Any) -> Call:
        policy = {"sessRules": {"session": SESSION_RULE}}
        answer = {"context": self.usual_create(), "policy": policy}
        return self.to_pcf("GET", self.path, None, (200, answer, {}), **how)

    def update(self, body: Any, **how: Any) -> Call:
        return self.to_pcf("POST", self.path + "/update", overlay({}, body), (200, {}, {}), **how)

    def report_trigger(self, triggers: str, data: Any = DEFAULT, **how: Any) -> Call:
        """An update for the triggers, whose names have spaces between."""
        return self.update(overlay({SM.reported_in: triggers.split()}, data), **how)

    def delete(self, body: Any = DEFAULT, **how: Any) -> Call:
        return self.to_pcf("POST", self.path + "/delete", overlay({}, body), (204, None, {}), **how)

    def notify(self, decision: Any, body: Any = DEFAULT, **how: Any) -> Call:
        """`body` changes what surrounds the decision."""
        request = overlay({"resourceUri": self.uri, "smPolicyDecision": decision}, body)
        return self.to_consumer("/update", request, (204, None, {}), **how)

    def terminate(self, body: Any = DEFAULT, **how: Any) -> Call:
        request = overlay({"resourceUri": self.uri, "cause": "UE_SUBSCRIPTION"}, body)
        return self.to_consumer("/terminate", request, (204, None, {}), **how)
