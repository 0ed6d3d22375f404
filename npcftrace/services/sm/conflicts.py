"""Where the text of TS 29.512 has the SMF send what its Annex A does not know."""

from collections.abc import Iterator

from npcftrace.lifecycle.values import dig, walk
from npcftrace.rules.conflicts import TEXT_AND_ANNEX_DIFFER, conflict
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.services.sm.declaration import SM


@TEXT_AND_ANNEX_DIFFER.check(
    "create.request",
    service=SM,
    having=("chargingCharacteristics",),
    lacking=("chargingcharacteristics",),
)
def _spelt_as_in_the_table(_: Scene) -> Fault:
    pointer = "/chargingCharacteristics"
    return Fault(
        "The SMF spells chargingCharacteristics as the table does. Annex A has "
        "chargingcharacteristics, so a PCF may ignore it.",
        pointer,
        "5.6.2.3",
        explains=(pointer,),
    )


@TEXT_AND_ANNEX_DIFFER.check("update.request", service=SM, having=(SM.reported_in,))
def _emptied_by_the_text(scene: Scene) -> Fault | None:
    if scene.part.value.get("nwdafDatas") != []:
        return None
    return Fault(
        "The SMF empties nwdafDatas, as clause 4.2.4.2 says. Annex A needs null for that, so a PCF "
        "may refuse.",
        "/nwdafDatas",
        "4.2.4.2",
        explains=("/nwdafDatas",),
    )


@TEXT_AND_ANNEX_DIFFER.check(
    "create.request", "update.request", service=SM, having=("accNetChId", "accNetChIds")
)
def _charging_identifier_as_in_the_table(scene: Scene) -> Iterator[Fault]:
    name, sent = "accNetChargIdString", scene.part.value
    for at, identifier in walk(sent, ("accNetChId",)) + walk(sent, ("accNetChIds", "*")):
        if dig(identifier, (name,)) and "accNetChaIdValue" not in identifier:
            yield Fault(
                f"The SMF spells {name} as the table does. Annex A has accNetChargId, so a PCF may "
                "refuse.",
                f"{at}/{name}",
                "5.6.2.23",
                explains=(at, f"{at}/{name}", f"{at}/accNetChaIdValue"),
            )


@TEXT_AND_ANNEX_DIFFER.check("update.request", service=SM, having=("ruleReports",))
def _code_of_the_restoration(scene: Scene) -> Iterator[Fault]:
    for pointer, code in walk(scene.body, ("ruleReports", "*", "failureCode")):
        if code == "RESOURCE_ALLOCATION_FAILURE" and not scene.lacks("SGWRest"):
            yield conflict(scene, f"reports {code}", pointer, "B.3.4.9")
