"""The conditional attributes of TS 29.514, a row for each."""

import re
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from npcftrace.lifecycle.state import UNKNOWN
from npcftrace.lifecycle.values import dig, either, quote, walk
from npcftrace.records import NOTE, WARNING
from npcftrace.rules.conditional import (
    ANSWER_ATTRIBUTE_MISSING,
    ATTRIBUTE_FORBIDDEN,
    ATTRIBUTE_NOT_AVAILABLE,
    CONDITIONAL_ATTRIBUTE_MISSING,
    Reason,
    forbidden,
    required,
)
from npcftrace.rules.rule import Fault
from npcftrace.rules.scene import Scene
from npcftrace.rules.schema import VALUE_MALFORMED
from npcftrace.services.pa.declaration import CONTEXT, PA
from npcftrace.services.pa.pieces import PROVISIONS, Piece, all_pieces

Object = dict[str, Any]


# Siblings in the context. A patch is judged by its result, as the sibling may be in force.


class Pair(NamedTuple):
    """Paths with `/` between the steps, from the context, a component or a sub-component."""

    given: str
    others: str
    """Any one of these, with spaces between."""
    clause: str
    release: int | None = None
    at_first: bool = False
    """It holds only for the request that first provides `given`."""


_TSCAI: Final = ("tscaiInputUl", "tscaiInputDl")
_NEEDS: Final = (
    Pair("sponId", "aspId", "4.2.2.5"),
    Pair("aspId", "sponId", "4.2.2.5"),
    Pair("tscNotifUri", "tscNotifCorreId", "5.6.2.3"),
    Pair("altSerReqs", "qosReference", "5.6.2.7", release=18),
    Pair("afSfcReq", "afSfcReq/sfcIdDl afSfcReq/sfcIdUl", "5.6.2.49", at_first=True),
    *(Pair(f"{t}/burstArrivalTimeWnd", f"{t}/burstArrivalTime", "5.6.2.39") for t in _TSCAI),
    *(Pair(f"{t}/periodicityRange", f"{t}/periodicity", "5.6.2.39") for t in _TSCAI),
    *(Pair(f"{t}/periodicityRange", f"{t}/burstArrivalTimeWnd", "5.6.2.39") for t in _TSCAI),
)
_EXCLUDES: Final = (
    Pair("rTLatencyInd", "rTLatencyIndCorreId", "5.6.2.7"),
    Pair("rTLatencyIndCorreId", "rTLatencyInd", "5.6.2.7"),
    Pair("capBatAdaptation", " ".join(f"{t}/burstArrivalTimeWnd" for t in _TSCAI), "5.6.2.7"),
)
_PAIRED: Final = frozenset(pair.given.partition("/")[0] for pair in (*_NEEDS, *_EXCLUDES))


def _pairs(scene: Scene, table: tuple[Pair, ...]) -> Iterator[tuple[Piece, Pair, list[str]]]:
    """Each row whose attribute is sent, with those of its others that are in force."""
    for piece in all_pieces(scene):
        if _PAIRED.isdisjoint(piece.sent) or scene.spoilt_below(piece.pointer):
            continue
        for pair in table:
            if dig(piece.sent, tuple(pair.given.split("/"))) not in (None, False):
                values = {path: _in_force(piece, path) for path in pair.others.split()}
                if UNKNOWN not in values.values():
                    present = [p for p, v in values.items() if v is not None and v is not False]
                    yield piece, pair, present


def _in_force(piece: Piece, path: str) -> Any:
    name, *rest = path.split("/")
    value = piece.in_force(name)
    return value if value is UNKNOWN else dig(value, tuple(rest))


@CONDITIONAL_ATTRIBUTE_MISSING.check(*PROVISIONS, service=PA, having=(CONTEXT,))
def _sibling_missing(scene: Scene) -> Iterator[Fault]:
    for piece, pair, present in _pairs(scene, _NEEDS):
        if not present and not (pair.at_first and _may_have_been_given(piece, pair.given)):
            others = pair.others.split()
            message = f"The AF sends {pair.given}, which needs {either(others)} beside it."
            yield Fault(message, f"{piece.pointer}/{others[0]}", pair.clause, release=pair.release)


def _may_have_been_given(piece: Piece, name: str) -> bool:
    if piece.scene.creating:
        return False
    top, *rest = *piece.path, name
    before = piece.scene.state.get(top)
    return before is UNKNOWN or dig(before, tuple(rest)) is not None


@ATTRIBUTE_FORBIDDEN.check(*PROVISIONS, service=PA, having=(CONTEXT,))
def _sibling_forbidden(scene: Scene) -> Iterator[Fault]:
    blamed = set()
    for piece, pair, present in _pairs(scene, _EXCLUDES):
        if present and (piece.path, present[0]) not in blamed:
            blamed.add((piece.path, pair.given))
            message = f"The AF sends {pair.given}, which may not stand beside {present[0]}."
            yield Fault(message, f"{piece.pointer}/{pair.given}", pair.clause)


# Strings whose form only the tables give


class Form(NamedTuple):
    pattern: str
    fits: re.Pattern[str]
    expected: str
    clause: str


def _digits(pattern: str, count: int, clause: str, or_empty: bool = False) -> Form:
    fits = re.compile(f"[0-9A-Fa-f]{{{count}}}{'|' if or_empty else ''}")
    return Form(pattern, fits, f"{count} hexadecimal digits", clause)


_FORMS: Final = (
    _digits("tosTrCl", 4, "5.6.3.2"),
    _digits("ethfDescs/*/ethType", 4, "5.6.2.17"),
    _digits("ethfDescs/*/vlanTags/*", 4, "5.6.2.17", or_empty=True),
    _digits("addInfoFlowDescs/*/spi", 8, "5.6.2.55"),
    _digits("addInfoFlowDescs/*/flowLabel", 6, "5.6.2.55"),
    Form(
        "servUrn",
        re.compile("(?!urn:service:).*", re.I | re.S),
        'without "urn:service:"',
        "5.6.3.2",
    ),
)
_FORMED: Final = frozenset(form.pattern.partition("/")[0] for form in _FORMS)


@VALUE_MALFORMED.check(*PROVISIONS, service=PA, having=(CONTEXT,))
def _malformed(scene: Scene) -> Iterator[Fault]:
    for piece in all_pieces(scene):
        for form in () if _FORMED.isdisjoint(piece.sent) else _FORMS:
            for pointer, text in walk(piece.sent, tuple(form.pattern.split("/")), piece.pointer):
                if type(text) is str and not form.fits.fullmatch(text):
                    name = form.pattern.removesuffix("/*").rpartition("/")[2]
                    message = f"The AF sends {name} {quote(text)}. It must be {form.expected}."
                    yield Fault(message, pointer, form.clause)


# The top of the context


def _enables_sponsoring(scene: Scene, context: Object) -> str | None:
    if context.get("sponStatus") != "SPONSOR_ENABLED" or "aspId" in context:
        return None
    known = scene.creating or scene.state.get("sponId") is scene.state.get("aspId") is None
    return "nor aspId, but must because it enables sponsoring" if known else None


def _is_too_short(name: str) -> Reason:
    return lambda _, context: "but the least is 60 seconds" if context[name] < 60 else None


_REQUESTS: Final = " ".join(PROVISIONS)
required(PA, "create.request", CONTEXT, "5.6.2.2", "which a create must hold")
required(
    PA, "create.request", "dnn", "5.6.2.3", "but must because it sends afRoutReq",
    having=("afRoutReq",), in_policy=True,
)  # fmt: skip
required(
    PA, _REQUESTS, "sponId", "4.2.2.5", _enables_sponsoring, having=("sponStatus",), in_policy=True
)
for _name in ("qosDuration", "qosInactInt"):
    forbidden(PA, _REQUESTS, _name, "5.6.2.3", _is_too_short(_name), in_policy=True)
for _name in ("afRoutReq", "afSfcReq"):
    forbidden(
        PA, _REQUESTS, f"{_name}/spVal/presenceInfoList/*/presenceState", "5.6.2.16",
        "which the AF may not supply", in_policy=True,
    )  # fmt: skip


# The PCF's answers


@ANSWER_ATTRIBUTE_MISSING.check("create.answer", service=PA)
def _no_features(scene: Scene) -> Iterator[Fault]:
    if dig(scene.body, PA.agreement_at) is not None or scene.offer is None:
        return
    # Table 5.6.2.2-1 calls the whole of ascRespData optional, and with no offer nothing is lost.
    severity = NOTE if not scene.offer else None if "ascRespData" in scene.body else WARNING
    misplaced = dig(scene.body, PA.offer_at) is not None
    yield Fault(
        "The PCF sends no suppFeat in ascRespData, so it does not say which features are agreed."
        + (" The suppFeat in ascReqData is the AF's offer." if misplaced else ""),
        "/ascRespData/suppFeat",
        "5.8",
        severity,
    )


@ATTRIBUTE_NOT_AVAILABLE.check("create.answer", service=PA)
def _no_identities(scene: Scene) -> Iterator[Fault]:
    asked = dig(scene.request, (CONTEXT, "afReqData")) == "UE_IDENTITY"
    if asked and not dig(scene.body, ("ascRespData", "ueIds")) and scene.has("IMS_SBI"):
        message = "The PCF sends no ueIds, although the AF asked for the UE's identities."
        yield Fault(message, "/ascRespData/ueIds", "4.2.2.18")


def _limits_components(_: Scene, acceptable: Object) -> str | None:
    return "but may not beside accBwMedComps" if "accBwMedComps" in acceptable else None


required(
    PA, "subscribe.answer", "events", "5.3.4.3.1", "but must repeat the subscription",
    having=("evNotifs",),
)  # fmt: skip
required(PA, "delete.answer", "evsNotif", "4.2.4.2", "so the status must be 204 with no body")
for _name in ("marBwUl", "marBwDl"):
    forbidden(
        PA, "create.failure update.failure", f"acceptableServInfo/{_name}", "5.6.2.30",
        _limits_components,
    )  # fmt: skip


# Notifications that belong to no app session


def _reports_status(_: Scene, body: Object) -> str | None:
    is_status = dig(body, ("evNotif", "event")) == "PDU_SESSION_STATUS"
    return "which PDU_SESSION_STATUS needs" if is_status else None


def _reports_establishment(_: Scene, body: Object) -> str | None:
    return (
        "but must because the status is ESTABLISHED"
        if body.get("status") == "ESTABLISHED"
        else None
    )


def _has_other_address(*names: str) -> Reason:
    def because(_: Scene, body: Object) -> str | None:
        other = next((name for name in names if name in body), None)
        return other and f"but may give one address only, and gives {other} too"

    return because


_STATUS: Final = "pdu-session.request"
for _name in ("supi", "status", "ueIpv4|ueIpv6|ueMac"):
    required(PA, _STATUS, _name, "5.6.2.45", _reports_status)
for _name in ("pcfInfo", "dnn", "snssai"):
    required(PA, _STATUS, _name, "5.6.2.45", _reports_establishment)
required(PA, _STATUS, "pcfInfo/pcfFqdn|pcfIpEndPoints", "5.6.2.46", "which needs one of them")
forbidden(PA, _STATUS, "ueIpv6", "5.6.2.45", _has_other_address("ueIpv4"))
forbidden(PA, _STATUS, "ueMac", "5.6.2.45", _has_other_address("ueIpv4", "ueIpv6"))
