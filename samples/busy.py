"""Lawful traffic of many UEs at once, at random, in which most messages rest on earlier ones."""

import random
from collections.abc import Iterator
from typing import Any, Final

from samples.am import AMBR, CELL, GUAMI, AmConversation, pra
from samples.pa import PaConversation
from samples.scenario import AMF, AMF_2, Node, Scenario
from samples.sm import SmConversation, install, remove

Life = Iterator[object]
"""Takes one step in a UE's life each time that it is advanced."""

_AT_ONCE: Final = 4


def busy_core(
    seed: int, ues: int = 8, literal: frozenset[str] = frozenset(), scp: Node | None = None
) -> Scenario:
    rng, scenario = random.Random(seed), Scenario(literal)
    shared_uri = f"{AMF.root}/namf-callback/v1/am-policy/" if rng.random() < 0.5 else None
    waiting = [_life(scenario, rng, number, scp, shared_uri) for number in range(1, ues + 1)]
    living: list[Life] = []
    while waiting or living:
        if waiting and len(living) < _AT_ONCE:
            living.append(waiting.pop(0))
        life = rng.choice(living)
        if next(life, None) is None:
            living.remove(life)
        if rng.random() < 0.03:
            scenario.wait(rng.choice((0.5, 2)))
    scenario.wait(15)
    scenario.close()
    return scenario


def _life(
    scenario: Scenario, rng: random.Random, number: int, scp: Node | None, uri: str | None
) -> Life:
    who: dict[str, Any] = {"supi": f"imsi-00101{number:010}", "scp": scp}
    am = AmConversation(scenario, id=str(number), callback_uri=uri, **who)
    subscribed = {"rfsp": rng.randint(1, 256), "ueAmbr": AMBR}
    yield am.create(subscribed, "UE-AMBR_Authorization", answer=subscribed)
    yield from _moves(am, rng)
    sm = SmConversation(scenario, id=str(number), **who)
    pa = PaConversation(scenario, id=str(number), **who)
    sm.ue_address = pa.ue_address = f"198.51.100.{number % 200 + 10}"
    yield from _session(sm, pa, rng)
    if rng.random() < 0.3:
        am.consumer, am.callback_uri = AMF_2, f"{AMF_2.root}/am-policy/{number}"
        yield am.update({"notificationUri": am.callback_uri, "guami": GUAMI})
    yield from _moves(am, rng)
    if rng.random() < 0.3:
        yield am.terminate()
    yield am.delete()


def _moves(am: AmConversation, rng: random.Random) -> Life:
    area = rng.randrange(1000)
    yield am.notify({"triggers": ["LOC_CH", "PRA_CH"], "pras": pra(area)})
    for _ in range(rng.randrange(3)):
        yield am.update({"triggers": ["LOC_CH"], "userLoc": CELL})
    inside = {str(area): {"praId": str(area), "presenceState": "IN_AREA"}}
    report = {"triggers": ["PRA_CH"], "praStatuses": inside}
    yield am.update(report, answer={"triggers": None, "pras": None})


def _session(sm: SmConversation, pa: PaConversation, rng: random.Random) -> Life:
    yield sm.create()
    yield sm.notify({"policyCtrlReqTriggers": ["RAT_TY_CH"]}, status=200, answer={"ratType": "NR"})
    yield sm.report_trigger("RAT_TY_CH", {"ratType": "EUTRA"})
    yield pa.create()
    yield pa.subscribe("SUCCESSFUL_RESOURCES_ALLOCATION", first=True)
    yield sm.notify(install())
    yield pa.notify("SUCCESSFUL_RESOURCES_ALLOCATION")
    yield sm.notify({"pccRules": {"voice": {"pccRuleId": "voice", "precedence": 20}}})
    if rng.random() < 0.5:
        yield pa.delete()
        yield sm.notify(remove())
        yield sm.delete()
    else:
        yield sm.delete()
        yield pa.terminate()
        yield pa.delete()
