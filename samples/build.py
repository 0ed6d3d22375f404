"""Writes the sample captures: `python -m samples.build`."""

from collections.abc import Callable
from pathlib import Path
from typing import Final

from samples.am import AMBR, AREA, CELL, GUAMI, AmConversation, pra
from samples.scenario import AMF_2, Scenario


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


SAMPLES: Final[dict[str, Callable[[], Scenario]]] = {"lawful.pcap": lawful, "faulty.pcap": faulty}

if __name__ == "__main__":
    for name, build in SAMPLES.items():
        build().save(Path(__file__).parent / name)
