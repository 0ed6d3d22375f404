"""What the network functions of the benchmark say about one UE."""

from collections.abc import Iterator
from random import Random
from time import gmtime, strftime
from typing import Any, Final, NamedTuple

from samples.am import PLMN
from samples.scenario import START, Node

PORT: Final = 7777

_AMFS: Final = [Node("AMF", f"192.0.2.{10 + number}", PORT) for number in range(4)]
_PCF: Final = Node("PCF", "192.0.2.20", PORT)
_AUSF: Final = Node("AUSF", "192.0.2.40", PORT)
_UDM: Final = Node("UDM", "192.0.2.41", PORT)
_UDR: Final = Node("UDR", "192.0.2.42", PORT)
_SMF: Final = Node("SMF", "192.0.2.43", PORT)
_POLICIES: Final = "/npcf-am-policy-control/v1/policies"

Json = dict[str, Any]


class Call(NamedTuple):
    client: Node
    server: Node
    method: str
    path: str
    body: Json | None
    status: int
    answer: Json | None = None
    location: str = ""


class Ue:
    """Each value that it gives is drawn afresh."""

    def __init__(self, number: int, dice: Random) -> None:
        self.number = number
        self.supi = f"imsi-00101{number:010}"
        self.amf = _AMFS[number % len(_AMFS)]
        self._dice = dice

    def digits(self, count: int) -> str:
        return f"{self._dice.getrandbits(4 * count):0{count}x}"

    def rfsp(self) -> int:
        return self._dice.randint(1, 256)

    def ambr(self) -> Json:
        return {way: f"{self._dice.randint(1, 999_999)} Kbps" for way in ("uplink", "downlink")}

    def area(self) -> Json:
        tacs = [self.digits(6) for _ in range(2)]
        return {"restrictionType": "ALLOWED_AREAS", "areas": [{"tacs": tacs}]}

    def location(self) -> Json:
        seen = gmtime(START - self._dice.randrange(86400))
        cell = {
            "tai": {"plmnId": PLMN, "tac": self.digits(6)},
            "ncgi": {"plmnId": PLMN, "nrCellId": self.digits(9)},
            "ueLocationTimestamp": strftime("%Y-%m-%dT%H:%M:%SZ", seen),
        }
        return {"nrLocation": cell}


def am_lifecycle(number: int, dice: Random) -> Iterator[Call]:
    """Five lawful exchanges: create, update, notification, update and delete."""
    ue = Ue(number, dice)
    path, callback = f"{_POLICIES}/{number}", f"/namf-callback/v1/{ue.supi}/am-policy-notify"
    uri = _PCF.root + path
    request = {
        "notificationUri": ue.amf.root + callback,
        "supi": ue.supi,
        "gpsi": f"msisdn-999{number:09}",
        "accessType": "3GPP_ACCESS",
        "pei": f"imeisv-{number:016}",
        "userLoc": ue.location(),
        "timeZone": "+00:00",
        "servingPlmn": PLMN,
        "ratType": "NR",
        "rfsp": ue.rfsp(),
        "ueAmbr": ue.ambr(),
        "allowedSnssais": [{"sst": 1, "sd": ue.digits(6)}],
        "guami": {"plmnId": PLMN, "amfId": "020040"},
        "suppFeat": "5",
    }
    policy = {"triggers": ["LOC_CH"], "rfsp": ue.rfsp(), "ueAmbr": ue.ambr(), "suppFeat": "5"}
    yield Call(ue.amf, _PCF, "POST", _POLICIES, request, 201, policy, uri)

    report = {"triggers": ["LOC_CH"], "userLoc": ue.location()}
    change = {"resourceUri": uri, "rfsp": ue.rfsp()}
    yield Call(ue.amf, _PCF, "POST", path + "/update", report, 200, change)

    change = {"resourceUri": uri, "servAreaRes": ue.area()}
    yield Call(_PCF, ue.amf, "POST", callback + "/update", change, 204)

    report = {"triggers": ["UE_AMBR_CH"], "ueAmbr": ue.ambr()}
    change = {"resourceUri": uri, "ueAmbr": ue.ambr()}
    yield Call(ue.amf, _PCF, "POST", path + "/update", report, 200, change)

    yield Call(ue.amf, _PCF, "DELETE", path, None, 204)


def am_with_fault(number: int, dice: Random) -> Iterator[Call]:
    """The same with one fault, of four kinds in turn."""
    calls = list(am_lifecycle(number, dice))
    create, update, notify = calls[:3]
    assert create.body and create.answer and update.body and notify.body
    match number % 4:
        case 0:
            create.body["userLoc"]["nrLocation"]["tai"]["tac"] += "x"
        case 1:
            del create.answer["triggers"]  # so the update reports what nobody armed
        case 2:
            update.body["userLoc"]["nrLocation"]["ncgi"]["nrCellId"] = number
        case _:
            notify.body["resourceUri"] += "/update"
    return iter(calls)


def mixed_sbi(number: int, dice: Random) -> Iterator[Call]:
    """Four exchanges of other services before each one of the AM lifecycle."""
    others = _other_services(Ue(number, dice))
    for call in am_lifecycle(number, dice):
        yield from (next(others) for _ in range(4))
        yield call


def _other_services(ue: Ue) -> Iterator[Call]:
    """Twenty: a registration with the PCF's own look-up, then the life of four PDU sessions."""
    amf, supi = ue.amf, ue.supi
    asked = {"supiOrSuci": supi, "servingNetworkName": "5G:mnc001.mcc001.3gppnetwork.org"}
    vector = {name: ue.digits(32) for name in ("rand", "hxresStar", "autn")}
    challenge = {"authType": "5G_AKA", "5gAuthData": vector}
    path = "/nausf-auth/v1/ue-authentications"
    yield Call(amf, _AUSF, "POST", path, asked, 201, challenge, f"{_AUSF.root}{path}/{ue.number}")

    path += f"/{ue.number}/5g-aka-confirmation"
    result = {"authResult": "AUTHENTICATION_SUCCESS", "supi": supi, "kseaf": ue.digits(64)}
    yield Call(amf, _AUSF, "PUT", path, {"resStar": ue.digits(32)}, 200, result)

    slices = {"defaultSingleNssais": [{"sst": 1, "sd": ue.digits(6)}]}
    data = {"gpsis": [f"msisdn-999{ue.number:09}"], "subscribedUeAmbr": ue.ambr(), "nssai": slices}
    yield Call(amf, _UDM, "GET", f"/nudm-sdm/v2/{supi}/am-data", None, 200, data)

    path = f"/nudr-dr/v1/policy-data/ues/{supi}/am-data"
    yield Call(_PCF, _UDR, "GET", path, None, 200, {"subscCats": [ue.digits(16)]})

    for session in range(1, 5):
        yield from _pdu_session(ue, session)


def _pdu_session(ue: Ue, session: int) -> Iterator[Call]:
    amf, supi, contexts = ue.amf, ue.supi, "/nsmf-pdusession/v1/sm-contexts"
    path = f"{contexts}/{ue.number}-{session}"
    network = {"dnn": "internet", "sNssai": {"sst": 1, "sd": ue.digits(6)}}
    context = network | {
        "supi": supi,
        "pduSessionId": session,
        "servingNetwork": PLMN,
        "anType": "3GPP_ACCESS",
        "ueLocation": ue.location(),
        "smContextStatusUri": f"{amf.root}/namf-callback/v1/{supi}/sm-context-status/{session}",
    }
    created = {"pduSessionId": session, "gpsi": f"msisdn-999{ue.number:09}"}
    yield Call(amf, _SMF, "POST", contexts, context, 201, created, _SMF.root + path)

    data = {"singleNssai": network["sNssai"], "sessionAmbr": ue.ambr()}
    yield Call(_SMF, _UDM, "GET", f"/nudm-sdm/v2/{supi}/sm-data?dnn=internet", None, 200, data)

    moved = {"upCnxState": "DEACTIVATED", "ueLocation": ue.location()}
    yield Call(amf, _SMF, "POST", path + "/modify", moved, 204)
    yield Call(amf, _SMF, "POST", path + "/release", {"ueLocation": ue.location()}, 204)
