"""Writes the sample captures: `python -m samples.build`."""

from collections.abc import Callable
from pathlib import Path
from typing import Final

from samples.am import AMBR, AREA, CELL, GUAMI, AmConversation, pra
from samples.pa import PaConversation
from samples.scenario import AF, AMF_2, PCF, UDR, Call, Conversation, Scenario
from samples.sm import SmConversation, install


def lawful() -> Scenario:
    """Three UEs: one moves and leaves, one changes AMF, and one loses its subscription."""
    scenario = Scenario()
    moving, relocating, barred = (AmConversation(scenario) for _ in range(3))

    subscribed = {"rfsp": 3, "ueAmbr": AMBR, "servAreaRes": AREA}
    moving.create(
        subscribed, "UE-AMBR_Authorization", answer={**subscribed, "triggers": ["LOC_CH"]}
    )
    relocating.create(answer={"triggers": ["PRA_CH"], "pras": pra(100)})
    barred.create({"rfsp": 1}, answer={"rfsp": 1})
    moving.update({"triggers": ["LOC_CH"], "userLoc": CELL}, answer={"rfsp": 5})
    inside = {"100": {"praId": "100", "presenceState": "IN_AREA"}}
    relocating.update({"triggers": ["PRA_CH"], "praStatuses": inside})
    moving.notify({"triggers": None})

    relocating.consumer = AMF_2
    relocating.callback_uri = f"{AMF_2.root}/callbacks/{relocating.supi}/am-policy-control"
    relocating.update(
        {"notificationUri": relocating.callback_uri, "guami": GUAMI | {"amfId": "020041"}}
    )
    relocating.notify({"pras": {"100": None, **pra(101)}})

    barred.terminate()
    barred.delete()
    moving.delete()
    return scenario


def faulty() -> Scenario:
    """Three UEs, and a fault of each main kind."""
    scenario = Scenario()
    first, second, third = (AmConversation(scenario) for _ in range(3))

    first.create({"rfsp": 3}, answer={"triggers": ["LOC_CH"]})
    first.notify({"triggers": None})
    first.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    first.delete()

    second.create(answer={"triggers": ["LOC_CH"]})
    second.notify({"rfsp": None})

    third.create(status=400, cause="USER_UNKNOWN")
    return scenario


def voice_call() -> Scenario:
    """One UE makes a call that outlives its PDU session. The UDR does not know a second UE."""
    scenario = Scenario()
    am = AmConversation(scenario)
    sm = SmConversation(scenario, id="1", supi=am.supi)
    call = PaConversation(scenario, id="1", callback_uri=f"{AF.root}/calls/1")
    sm.dnn, call.ue_address = "ims", sm.ue_address

    _behind(am.create({"rfsp": 3}, answer={"rfsp": 3}, hold=True), am, "am-data", 200)
    _behind(sm.create(hold=True), sm, "sm-data?dnn=ims", 200)
    call.create({"dnn": "ims"}, events="SUCCESSFUL_RESOURCES_ALLOCATION")
    sm.notify(install("voice"))
    call.notify("SUCCESSFUL_RESOURCES_ALLOCATION")
    scenario.wait(2)
    sm.notify({"qosDecs": {"voice": None}})

    stranger = AmConversation(scenario, id="2", supi="imsi-001010000000002")
    _behind(stranger.create(status=400, cause="USER_UNKNOWN", hold=True), stranger, "am-data", 404)
    scenario.wait(3)
    sm.delete()
    scenario.wait(12)
    return scenario


def _behind(create: Call, ue: Conversation, data: str, status: int) -> None:
    """The PCF asks the UDR before it answers."""
    path = f"/nudr-dr/v2/policy-data/ues/{ue.supi}/{data}"
    answer = {} if status == 200 else {"status": status, "cause": "USER_NOT_FOUND"}
    ue.scenario.request(PCF, UDR, "GET", path).answer(status, answer)
    create.finish()


SAMPLES: Final[dict[str, Callable[[], Scenario]]] = {
    "lawful.pcap": lawful,
    "faulty.pcap": faulty,
    "voice-call.pcap": voice_call,
}

if __name__ == "__main__":
    for name, build in SAMPLES.items():
        build().save(Path(__file__).parent / name)
