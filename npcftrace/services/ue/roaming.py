"""The reports that pass between a visited and a home PCF."""

from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.values import either, pointer_to, quote, walk
from npcftrace.rules.conditional import CONDITIONAL_ATTRIBUTE_MISSING
from npcftrace.rules.events import EVENT_DATA_MISSING, EVENT_NOT_SUBSCRIBED
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.rules.schema import VALUE_MALFORMED
from npcftrace.services.ue.amendments import LISTENERS, UNREPORTED
from npcftrace.services.ue.declaration import UE

_REPORTS: Final = ("update.request", "notify.answer")
_OF_A_FIRST_REPORT: Final = ("sscMode", "dnn", "snssai")


@VALUE_MALFORMED.check("create.request", service=UE, having=("hPcfUri",))
def _home_pcf_uri(scene: Scene) -> Iterator[Fault]:
    uri, api = scene.body["hPcfUri"], f"/{UE.api}/{UE.version}"
    if not uri.rstrip("/").endswith(api):
        message = f"{scene.who} sends hPcfUri {quote(uri)}. It must be {{apiRoot}}{api}."
        yield Fault(message, "/hPcfUri", "5.6.2.3")


@VALUE_MALFORMED.check(*_REPORTS, service=UE, having=("urspEnfRep",))
def _session_key(scene: Scene) -> Iterator[Fault]:
    for key in scene.body["urspEnfRep"]:
        if not key.removeprefix("-").isdecimal():
            message = f"{scene.who} uses {quote(key)} as a key of urspEnfRep, not an integer."
            clause = "5.6.2.4" if scene.is_request else "5.6.2.8"
            yield Fault(message, pointer_to("urspEnfRep", key), clause)


@CONDITIONAL_ATTRIBUTE_MISSING.check(*_REPORTS, service=UE, having=("urspEnfRep",))
def _first_enforcement_report(scene: Scene) -> Iterator[Fault]:
    # A key need not be the PDU session id, so only the very first report is surely a first one.
    if UNREPORTED not in scene.state.context:
        return
    for pointer, session in walk(scene.body, ("urspEnfRep", "*")):
        missing = [name for name in _OF_A_FIRST_REPORT if name not in session]
        if missing and not scene.spoilt_below(pointer):
            message = f"{scene.who} first reports on a PDU session without {either(missing)}."
            yield Fault(message, f"{pointer}/{missing[0]}", "5.6.2.11")


@EVENT_NOT_SUBSCRIBED.check("notify.request", service=UE, having=("delivReport",))
def _unknown_listener(scene: Scene) -> Iterator[Fault]:
    listeners = scene.state.context.get(LISTENERS)
    for key in scene.body["delivReport"]:
        if listeners is not None and key not in listeners:
            yield Fault(
                f"The PCF reports a delivery for {quote(key)}, but no such entry of "
                "vpsUePolGuidance has asked for deliveryEvents.",
                pointer_to("delivReport", key),
                "5.6.2.5",
            )


@EVENT_DATA_MISSING.check("notify.request", service=UE, having=("delivReport",))
def _failure_without_reason(scene: Scene) -> Iterator[Fault]:
    for pointer, report in walk(scene.body, ("delivReport", "*", "eventNotifs", "*")):
        if report.get("event") == "UNSUCCESS_UE_POL_DEL_SP" and "delivFailure" not in report:
            message = "The PCF reports a failed delivery without delivFailure."
            yield Fault(message, f"{pointer}/delivFailure")
