"""Rules that compare network slices across attributes and messages."""

from collections.abc import Iterator

from npcftrace.lifecycle.identifiers import network_identifier, slice_name
from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, quote, walk
from npcftrace.records import ERROR, WARNING
from npcftrace.rules.conditional import ANSWER_ATTRIBUTE_MISSING, forbidden
from npcftrace.rules.removal import NEW_ENTRY_INCOMPLETE, entries
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.am.declaration import ALLOWED_SLICES, AM
from npcftrace.services.association.declaration import DELTAS


def _is_at_home(scene: Scene) -> bool | None:
    """Whether the serving PLMN is the one in the IMSI. None if either is unknown."""
    stays = not scene.creating and "guami" not in scene.request
    plmn = scene.request.get("servingPlmn") or (stays and scene.state.context.get("servingPlmn"))
    supi = scene.lifecycle.supi if scene.lifecycle else None
    if not (plmn and supi and supi.startswith("imsi-") and "mcc" in plmn and "mnc" in plmn):
        return None
    return supi.startswith(f"imsi-{plmn['mcc']}{plmn['mnc']}") if "nid" not in plmn else None


forbidden(
    AM, "create.request update.request", "ueSliceMbrs/*/mappedHomeSnssai", "5.6.2.11",
    lambda scene, _: "which is only for a UE outside its home PLMN" if _is_at_home(scene) else None,
)  # fmt: skip

SLICE_MBR_REPEATED = Rule(
    "slice-mbr-repeated",
    ERROR,
    "conditional",
    "TS 29.507 5.6.2.3",
    """
    A roaming UE's ueSliceMbrs holds two items for one serving slice.

    Several home slices may map to one serving slice, but the AMF may send only one bit rate for it.
    """,
)


@SLICE_MBR_REPEATED.check("create.request", "update.request", service=AM, having=("ueSliceMbrs",))
def _repeated(scene: Scene) -> Iterator[Fault]:
    seen = set()
    for pointer, snssai in walk(scene.body, ("ueSliceMbrs", "*", "servingSnssai")):
        name = slice_name(snssai)
        if name in seen and name is not None and _is_at_home(scene) is False:
            yield Fault(
                f"The AMF sends a second UE-Slice-MBR for the slice {name} of a roaming UE.",
                pointer,
                None if scene.creating else "5.6.2.4",
            )
        seen.add(name)


CANDIDATE_SLICE_NOT_ALLOWED = Rule(
    "candidate-slice-not-allowed",
    WARNING,
    "conditional",
    "TS 29.507 5.6.2.8",
    """
    The PCF offers DNN replacement for a slice that the UE is not allowed.

    Each candidate must be in the Allowed NSSAI or the Partially Allowed NSSAI. The check uses what
    the AMF last reported, which may be out of date, hence a warning.
    """,
)


@CANDIDATE_SLICE_NOT_ALLOWED.check(
    "create.answer", *DELTAS.split(), service=AM, having=("smfSelInfo",)
)
def _candidate_not_allowed(scene: Scene) -> Iterator[Fault]:
    facts = scene.after.context
    if "allowedSnssais" not in facts or (not scene.creating and scene.state.origin is None):
        return
    reports = (item for name in ALLOWED_SLICES for _, item in walk(facts, (name, "*")))
    allowed = {slice_name(item.get("snssai", item)) for item in reports}
    for pointer, snssai in walk(scene.body, ("smfSelInfo", "candidates", "*", "snssai")):
        name = slice_name(snssai)
        if name is not None and name not in allowed and None not in allowed:
            yield Fault(
                f"The PCF gives DNN candidates for the slice {name}, which the AMF has not "
                "reported as allowed.",
                pointer,
            )


DNN_REPLACEMENT_NOT_REQUESTED = Rule(
    "dnn-replacement-not-requested",
    WARNING,
    "trigger",
    "TS 29.507 4.2.3.1",
    """
    The AMF asks for a DNN replacement that matches none of the PCF's conditions.

    SMF_SELECT_CH is met only by a slice and DNN among the candidates, or by an unsupported DNN
    while unsuppDnn is true.
    """,
)


@DNN_REPLACEMENT_NOT_REQUESTED.check("update.request", service=AM, having=("smfSelInfo",))
def _replacement_not_requested(scene: Scene) -> Iterator[Fault]:
    conditions = scene.state.get("smfSelInfo")
    name = slice_name(dig(scene.body, ("smfSelInfo", "snssai")))
    dnn = dig(scene.body, ("smfSelInfo", "dnn"))
    if conditions is UNKNOWN or not conditions or conditions.get("unsuppDnn") or not (name and dnn):
        return
    for _, candidate in walk(conditions, ("candidates", "*")):
        dnns = [network_identifier(each) for each in candidate.get("dnns") or (dnn,)]
        if slice_name(candidate.get("snssai")) in (name, None):
            if network_identifier(dnn) in dnns or "*" in dnns:
                return
    yield Fault(
        f"The AMF asks to replace the DNN {quote(dnn)} on the slice {name}, which is not among the "
        f"candidates{scene.cite(scene.state.source('smfSelInfo'))}.",
        "/smfSelInfo",
    )


@ANSWER_ATTRIBUTE_MISSING.check(
    "update.answer", service=AM, having=("snssaiReplInfos",), requested=("unavailSnssais",)
)
def _no_alternative_slice(scene: Scene) -> Iterator[Fault]:
    if not scene.has("NetSliceRepl") or scene.spoilt_below("/snssaiReplInfos"):
        return
    found = walk(scene.body, ("snssaiReplInfos", "*"))
    given = {slice_name(info.get("snssai")): (pointer, info) for pointer, info in found}
    for _, snssai in walk(scene.request, ("unavailSnssais", "*")):
        name = slice_name(snssai)
        seen = f"The AMF reported the slice {name} as unavailable, but the PCF"
        if name is None or None in given:
            continue
        if name not in given:
            yield Fault(f"{seen} gives no replacement.", f"/snssaiReplInfos/{name}", "4.2.3.1")
            continue
        pointer, info = given[name]
        if info.get("status") != "UNAVAILABLE":
            yield Fault(f"{seen} does not mark it UNAVAILABLE.", f"{pointer}/status", "4.2.3.1")
        if "altSnssai" not in info:
            yield Fault(f"{seen} gives no altSnssai.", f"{pointer}/altSnssai", "4.2.3.1")


@NEW_ENTRY_INCOMPLETE.check("notify.request", service=AM, having=("snssaiReplInfos",))
def _no_slice_status(scene: Scene) -> Iterator[Fault]:
    for pointer, key, info, in_force in entries(scene, ("snssaiReplInfos",)):
        if info and not in_force and "status" not in info:
            message = f"The PCF adds {quote(key)} to snssaiReplInfos without the slice's status."
            yield Fault(message, f"{pointer}/status", "4.2.4.2")
