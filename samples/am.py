"""An AMF and a PCF, and values for them to send."""

from typing import Any, Final

from npcftrace.services.am.declaration import AM, SLICE_FEATURES
from samples.scenario import DEFAULT, Call, Conversation, overlay

PLMN: Final = {"mcc": "001", "mnc": "01"}
TAI: Final = {"plmnId": PLMN, "tac": "000001"}
CELL: Final = {"nrLocation": {"tai": TAI, "ncgi": {"plmnId": PLMN, "nrCellId": "000000010"}}}
GUAMI: Final = {"plmnId": PLMN, "amfId": "020040"}
SLICE: Final = {"sst": 1, "sd": "0000a1"}
AMBR: Final = {"uplink": "100 Mbps", "downlink": "1 Gbps"}
AREA: Final = {"restrictionType": "ALLOWED_AREAS", "areas": [{"tacs": ["000001"]}]}
SLICE_MBR: Final = {"sliceMbr": {"1": AMBR}, "servingSnssai": SLICE}


def pra(number: int) -> dict[str, Any]:
    """A map with one UE-dedicated presence reporting area."""
    return {str(number): {"praId": str(number), "trackingAreaList": [TAI]}}


class AmConversation(Conversation):
    """Each method takes changes to the usual request, and the keywords of `Conversation._call`."""

    collection = AM.collection
    service = AM
    agreed = "0"

    def create(self, body: Any = DEFAULT, features: str = "", **how: Any) -> Call:
        """`features` are the names of those that both sides support, with spaces between."""
        self.agreed = f"{self.service.mask(tuple(features.split())):x}"
        agreed = {"suppFeat": self.agreed}
        usual = self.usual_create() | agreed
        if not set(features.split()).isdisjoint(SLICE_FEATURES):
            usual["allowedSnssais"] = [SLICE]
        request = overlay(usual, body)
        success = (201, agreed, {"location": self.uri})
        return self.to_pcf("POST", self.prefix + self.collection, request, success, **how)

    def usual_create(self) -> dict[str, Any]:
        return {
            "notificationUri": self.callback_uri,
            "supi": self.supi,
            "accessType": "3GPP_ACCESS",
            "servingPlmn": PLMN,
            "guami": GUAMI,
        }

    def read(self, **how: Any) -> Call:
        return self.to_pcf("GET", self.path, None, (200, {"suppFeat": self.agreed}, {}), **how)

    def update(self, body: Any, **how: Any) -> Call:
        path, answer = self.path + "/update", {"resourceUri": self.uri}
        return self.to_pcf("POST", path, overlay({}, body), (200, answer, {}), **how)

    def delete(self, **how: Any) -> Call:
        return self.to_pcf("DELETE", self.path, None, (204, None, {}), **how)

    def notify(self, body: Any, **how: Any) -> Call:
        request = overlay({"resourceUri": self.uri}, body)
        return self.to_consumer("/update", request, (204, None, {}), **how)

    def terminate(self, body: Any = DEFAULT, **how: Any) -> Call:
        request = overlay({"resourceUri": self.uri, "cause": "UE_SUBSCRIPTION"}, body)
        return self.to_consumer("/terminate", request, (204, None, {}), **how)
