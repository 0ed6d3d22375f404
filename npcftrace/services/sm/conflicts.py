"""Where the text of TS 29.512 has the SMF send what its Annex A does not know."""

from npcftrace.rules.conflicts import TEXT_AND_ANNEX_DIFFER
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
