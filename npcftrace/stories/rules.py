"""Rules that need more than one association."""

import re
from collections.abc import Iterator
from typing import Final

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.state import ACTIVE, DELETED
from npcftrace.records import NOTE, PCF, WARNING
from npcftrace.rules.rule import Fault, Omission, Rule
from npcftrace.rules.scene import Scene
from npcftrace.rules.status import PATIENCE_SECONDS

_TIMESTAMP: Final = re.compile(r"\w{3}, (\d\d) (\w{3}) (\d{4}) (\d\d:\d\d:\d\d\.\d{3}) GMT\Z")
_MONTHS: Final = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def _is_sm(service: Service, _: OperationType) -> bool:
    return service.short == "sm"


def _named(other: Lifecycle) -> str:
    first = other.events[0] if other.events else None
    return other.key + (f" (frame {first.request_frame or first.response_frame})" if first else "")


APP_SESSION_LEFT_ALIVE = Rule(
    "app-session-left-alive",
    WARNING,
    "order",
    "TS 29.514 4.2.5.3",
    """
    An app session lives on after its PDU session has ended.

    When the SM association is deleted, the PCF must ask the AF to end each app session that is
    bound to it. Here the capture goes on for ten seconds or more with neither that request nor the
    AF's delete. No time limit is specified and the binding is inferred, hence a warning.
    """,
)


@APP_SESSION_LEFT_ALIVE.check_at_close
def _left_alive(lifecycle: Lifecycle, now: float) -> Iterator[Omission]:
    session = lifecycle.bound_to
    if session is None or session.service.short != "sm" or not session.hosts & lifecycle.hosts:
        return
    if session.state.phase != DELETED or any(state.phase != ACTIVE for state in lifecycle.states):
        return
    if any(event.operation in ("terminate", "delete") for event in lifecycle.events):
        return
    end = next(event for event in reversed(session.events) if event.operation == "delete")
    if now - end.time < PATIENCE_SECONDS:
        return
    message = (
        f"The PDU session of this app session, {session.key}, is deleted in frame "
        f"{end.request_frame or end.response_frame}. The {now - end.time:.0f} s that follow show "
        "no termination request from the PCF, and no delete from the AF."
    )
    if not any(lifecycle.service.by_name[event.operation].callback for event in lifecycle.events):
        message += " If the capture leaves out the AF's callback port, the fault may be the AF's."
    yield Omission(lifecycle.events[0], PCF, message)


PDU_SESSION_DUPLICATED = Rule(
    "pdu-session-duplicated",
    NOTE,
    "order",
    "TS 29.512 4.2.7",
    """
    One PDU session has two live SM associations.

    A create for the SUPI and PDU session id of a live association is lawful, and what becomes of
    the older one is left to the PCF. It is noted again when the older one is still updated or
    notified with success ten seconds later, which suggests that an SMF holds a stale session.
    """,
)


@PDU_SESSION_DUPLICATED.check("create.answer", where=_is_sm, reads_body=False)
def _collision(scene: Scene) -> Iterator[Fault]:
    lifecycle = scene.lifecycle
    if lifecycle is not None and lifecycle.rival is not None and not _is_late(lifecycle):
        yield Fault(
            f"The PCF creates a second association for PDU session {lifecycle.pdu_session} of this "
            f"UE, while {_named(lifecycle.rival)} has not been deleted."
        )


@PDU_SESSION_DUPLICATED.check("update.answer", "notify.answer", where=_is_sm, reads_body=False)
def _both_in_use(scene: Scene) -> Iterator[Fault]:
    older = scene.lifecycle
    newer = older.rival if older else None
    if older is None or newer is None or scene.operation.time - newer.time < PATIENCE_SECONDS:
        return
    if newer.start > older.start and all(state.phase == ACTIVE for state in newer.states):
        scene.recalled = True
        yield Fault(
            f"{scene.who} accepts the {scene.operation.type.name}, although {_named(newer)} has "
            f"been created since for the same PDU session {older.pdu_session}. Both are live."
        )


LATE_CREATE_ACCEPTED = Rule(
    "late-create-accepted",
    WARNING,
    "order",
    "TS 29.512 4.2.7",
    """
    The PCF accepts a create that is older than the association with which it collides.

    When both creates for a PDU session have a 3gpp-Sbi-Origination-Timestamp, the less recent must
    be rejected with LATE_OVERLAPPING_REQUEST. The PCF may have lost the other, hence a warning.
    """,
)


def _instant(header: str | None) -> tuple[str, int, str, str] | None:
    match = _TIMESTAMP.match(header or "")
    return (match[3], _MONTHS.find(match[2]), match[1], match[4]) if match else None


def _is_late(lifecycle: Lifecycle) -> bool:
    rival = lifecycle.rival
    # Behind a proxy, only the authority tells two PCFs apart.
    if rival is None or (rival.pcf, rival.authority) != (lifecycle.pcf, lifecycle.authority):
        return False
    first = rival.events[0] if rival.events else None
    if first is None or first.time + (first.latency or 0) > lifecycle.time:
        return False  # the creates crossed, so the PCF may have taken this one first
    own, other = _instant(lifecycle.origination), _instant(rival.origination)
    return own is not None and other is not None and own < other


@LATE_CREATE_ACCEPTED.check("create.answer", where=_is_sm, reads_body=False)
def _late(scene: Scene) -> Iterator[Fault]:
    lifecycle = scene.lifecycle
    if lifecycle is not None and lifecycle.rival is not None and _is_late(lifecycle):
        yield Fault(
            f"The PCF accepts a create that originated on {lifecycle.origination}, although "
            f"{_named(lifecycle.rival)} for the same PDU session is of "
            f"{lifecycle.rival.origination}. The answer must be 403."
        )
