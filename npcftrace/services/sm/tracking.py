"""What the SMF's reports do to the decision in force, and what rules need to recall of it."""

from collections.abc import Iterable
from typing import Any, Final

from npcftrace.lifecycle.delta import apply_delta
from npcftrace.lifecycle.operation import EMPTY, Mark, Operation, Part
from npcftrace.lifecycle.state import ACTIVE, PHASE, TERMINATING, UNKNOWN, State
from npcftrace.lifecycle.transitions import AMENDMENTS, REJECTIONS
from npcftrace.lifecycle.values import dig
from npcftrace.services.sm import feedback
from npcftrace.services.sm.debts import follow_debts, hear_debts
from npcftrace.services.sm.declaration import NOTIFICATION_URI, SM
from npcftrace.services.sm.feedback import FEEDBACK, INACTIVE, data_failures, rule_reports
from npcftrace.services.sm.maps import (
    MAPS,
    PCC_RULES,
    RULE_MAPS,
    as_map,
    has_predefined,
    provides,
    references,
)
from npcftrace.services.sm.triggers import RECOVERY_DUE, RESUMPTIONS

# Keys of `State.context`.
PAUSED: Final = "#paused"
"""Why the SMF cannot enforce policy for now, and where it said so."""
_GONE: Final = "#gone"
"""The entries that left last, as (map, key): True until the PCF itself has removed them."""
_FORGETFUL: Final = "#forgetful"
_HAD_PREDEFINED: Final = "#had-predefined"
_DISAGREED: Final = "#disagreed"
_FORMER: Final = "#former"
"""The entries that the last delta modified, as they were before it."""
SUBSCRIBED: Final = {"subsSessAmbr": "authSessAmbr", "subsDefQos": "authDefQos"}
"""The context has True for each that the SMF has sent."""

_MOST_GONE: Final = 96
_FAILED_MAPS: Final = {
    "QOS_DECS_ERR": "qosDecs",
    "CHG_DECS_ERR": "chgDecs",
    "TRA_CTRL_DECS_ERR": "traffContDecs",
    "USA_MON_DECS_ERR": "umDecs",
    "QOS_MON_DECS_ERR": "qosMonDecs",
    "CON_DATA_ERR": "conds",
}
_PAUSES: Final = frozenset({"UE_STATUS_SUSPEND", "UE_STA_SUSP", "AN_GW_FAILED", "AN_GW_FAILE"})

Entry = tuple[str, str]


def was_lost(state: State, kind: str, key: str) -> bool:
    """The PCF provided the entry, and the SMF refused or dropped it."""
    return bool(state.context.get(_GONE, EMPTY).get((kind, key)))


def was_provided(state: State, kind: str, key: str) -> bool:
    return (kind, key) in state.context.get(_GONE, EMPTY)


def had_predefined(state: State) -> bool:
    """An earlier form of the decision had a predefined rule."""
    return _HAD_PREDEFINED in state.context


def may_differ(state: State) -> bool:
    """The PCF may hold more than is in force: the SMF has refused something, or may have."""
    return _DISAGREED in state.context or NOTIFICATION_URI not in state.context


def recalls_all(state: State) -> bool:
    """No entry has come and gone unrecorded."""
    return NOTIFICATION_URI in state.context and _FORGETFUL not in state.context


def before_answer(state: State, operation: Operation) -> State:
    """The answer to an update is a delta on what the update's own reports have left."""
    request = operation.request
    if request is None or request.body.keys().isdisjoint(FEEDBACK):
        return state
    state = state.copy()
    _hear_update(state, request, operation.mark(request))
    return state


def _amend(before: State, after: State, operation: Operation) -> None:
    name, request = operation.type.name, operation.request
    if name == "update":
        _after_update(before, after, operation)
    elif name == "notify":
        _after_notification(before, after, operation)
    rules = before.policy.get(PCC_RULES)
    if rules is not after.policy.get(PCC_RULES) and has_predefined(rules):
        after.context = after.context | {_HAD_PREDEFINED: True}
    follow_debts(before, after, operation)
    if request is not None and name in ("create", "update"):
        if sent := SUBSCRIBED.keys() & request.body.keys():
            after.context = after.context | dict.fromkeys(sent, True)


def _after_update(before: State, after: State, operation: Operation) -> None:
    request, response = operation.request, operation.response
    answer = response if response is not None and response.readable else None
    if request is None or not request.readable:
        _doubt(after, RULE_MAPS)
        _forget(after, PAUSED, "vplmnQos")
    else:
        if request.body.get("vplmnQosNotApp"):
            _forget(after, "vplmnQos")
        if not request.body.keys().isdisjoint(FEEDBACK):
            after.policy = before.policy
            _hear_update(after, request, operation.mark(request))
            before = after.copy()
            if answer is not None:
                apply_delta(after, SM, answer, (), operation.mark(answer))
        _hear_recovery(after, request, operation.mark(request))
    if answer is not None and answer.body:
        _follow_delta(before, after, answer.body)
        if "relCause" in answer.body and after.phase == ACTIVE:
            if _agreed(after, "RespBasedSessionRel"):
                after.phase = TERMINATING
                after.sources = after.sources | {PHASE: operation.mark(answer)}


def _after_notification(before: State, after: State, operation: Operation) -> None:
    delta, response = _notified(operation), operation.response
    _follow_delta(before, after, delta)
    if PAUSED in after.context and provides(delta):  # so the SMF has recovered
        _forget(after, PAUSED)
    if response is None or operation.status == 204:
        return
    if response.value is None and (response.message.body or not response.message.body_complete):
        _doubt(after, delta)  # it may have been a partial success
        return
    mark = operation.mark(response)
    _hear_rule_reports(after, response, mark)
    _hear_data_failures(after, response, mark, delta)


def _after_rejection(before: State, operation: Operation) -> State:
    """The whole request fails (4.2.6.1), yet a rule that is reported inactive is gone."""
    name, request, response = operation.type.name, operation.request, operation.response
    state = before.copy()
    if name in ("update", "notify"):
        _disagree(state)
    if name == "update" and request is not None:
        # The two sides now disagree about these rules.
        _doubt(state, {report.form.kind for report in rule_reports(request)})
        _hear_rule_reports(state, request, operation.mark(request))
        _hear_recovery(state, request, operation.mark(request))
        hear_debts(state, request, operation.mark(request))
    elif name == "notify":
        delta = _notified(operation)
        sent = [(kind, key) for kind in MAPS for key in as_map(delta.get(kind))]
        _note_gone(state, {e: True for e in sent if dig(delta, e) and not dig(state.policy, e)})
        if response is not None and operation.status == 400:
            mark = operation.mark(response)
            if any(rule_reports(response)):  # 4.2.3.16: a removal never fails
                _doubt(state, [k for k in MAPS if _removes(delta, k)])
            _forget(state, _FORMER)
            _hear_rule_reports(state, response, mark, modified=False)
            if operation.cause in _PAUSES:
                _pause(state, operation.cause or "", mark)
    return state


def _notified(operation: Operation) -> dict[str, Any]:
    request = operation.request
    return as_map(dig(request.body, operation.type.policy_at)) if request else EMPTY


def _removes(delta: dict[str, Any], kind: str) -> bool:
    return kind in delta and (delta[kind] is None or None in as_map(delta[kind]).values())


def _follow_delta(before: State, after: State, delta: dict[str, Any]) -> None:
    """Record which entries it removed and modified."""
    removed: dict[Entry, bool] = {}
    former: dict[Entry, Any] = {}
    restored = []
    for kind in (kind for kind in MAPS if kind in delta):
        held, now = as_map(before.policy.get(kind)), as_map(after.policy.get(kind))
        for key in held if delta[kind] is None else as_map(delta[kind]):
            if key not in now:
                removed[kind, key] = False
            elif key not in held:
                restored.append((kind, key))
            elif held[key] != now[key]:
                former[kind, key] = held[key]
    _note_gone(after, removed, restored)
    _forget(after, _FORMER)
    if former:
        after.context = after.context | {_FORMER: former}
    if delta.get("praInfos") and _agreed(after, "ePRA"):  # then an area is replaced, not merged
        areas = {key: area for key, area in as_map(delta["praInfos"]).items() if area}
        after.policy = after.policy | {"praInfos": as_map(after.policy.get("praInfos")) | areas}


def _hear_update(state: State, request: Part, mark: Mark) -> None:
    reports = list(rule_reports(request))
    # A late report does not tell which of the changes to a rule it is about.
    unclear = "RES_RELEASE" in (request.body.get(SM.reported_in) or ())
    for report in reports:
        held = as_map(state.policy.get(report.form.kind))
        if _failed_change(report) or (unclear and not held.keys().isdisjoint(report.keys)):
            _doubt(state, (report.form.kind,))
    _hear_rule_reports(state, request, mark)
    _hear_data_failures(state, request, mark, state.policy)


def _hear_recovery(state: State, request: Part, mark: Mark) -> None:
    """It comes after the reports, which may still tell of the time before."""
    if request.body.get("ueReachStatus") == "UNREACHABLE":  # the PCF then holds its changes back
        _disagree(state)
    if request.body.get("anGwStatus"):
        _pause(state, "anGwStatus", mark)
    elif RECOVERY_DUE in state.sources:
        if not RESUMPTIONS.isdisjoint(request.body.get(SM.reported_in) or ()):
            _forget(state, PAUSED)
            state.sources = {k: v for k, v in state.sources.items() if k != RECOVERY_DUE}


def _failed_change(report: feedback.RuleReport) -> bool:
    return report.status == feedback.ACTIVE and report.code is not None and not report.of_credit


def _hear_rule_reports(state: State, part: Part, mark: Mark, modified: bool = True) -> None:
    """Without `modified`, the changes that the reports speak of were never applied."""
    inactive: list[Entry] = []
    unchanged: list[Entry] = []
    for report in rule_reports(part):
        kind = report.form.kind
        rules = [(kind, key) for key in report.keys]
        if report.status == INACTIVE or report.code is not None:
            _disagree(state)
        if report.status == INACTIVE:
            inactive += rules
        elif modified and _failed_change(report):
            unchanged += rules
        # A rule that is out of credit may come back, with no word from the PCF.
        revived = report.status != INACTIVE and any(was_lost(state, *rule) for rule in rules)
        if (revived and modified) or (report.status == INACTIVE and "finUnitAct" in report.value):
            _doubt(state, (kind,))
        if report.code in _PAUSES:
            _pause(state, report.code or "", mark)
    _revert(state, unchanged, mark)
    _drop(state, inactive, mark)


def _hear_data_failures(state: State, part: Part, mark: Mark, scope: dict[str, Any]) -> None:
    """The entries of `scope` that no rule refers to are gone (4.2.3.26, 4.2.4.26)."""
    codes = data_failures(part)
    if not codes:
        return
    _disagree(state)
    if "POLICY_PARAM_ERR" in codes:
        _doubt(state, scope.keys() - MAPS)
    kinds = [_FAILED_MAPS[code] for code in sorted(codes) if code in _FAILED_MAPS]
    if any(state.get(kind) is UNKNOWN for kind in RULE_MAPS):
        _doubt(state, kinds)
    rules = (rule for kind in RULE_MAPS for rule in as_map(state.policy.get(kind)).values())
    used = {(kind, key) for rule in rules for _, kind, key in references(rule)}
    failed = [(kind, key) for kind in kinds for key in as_map(scope.get(kind))]
    _drop(state, [entry for entry in failed if entry not in used], mark)


def _revert(state: State, rules: list[Entry], mark: Mark) -> None:
    """The SMF keeps these rules as they were. The text leaves open what becomes of their data."""
    former = state.context.get(_FORMER, EMPTY)
    data = [
        (kind, key)
        for rule in set(rules)
        for _, kind, key in references(former.get(rule) or dig(state.policy, rule))
        if (kind, key) in former
    ]
    _put(state, {entry: former[entry] for entry in (*rules, *data) if entry in former}, mark)
    _doubt(state, [kind for kind, _ in data])


def _drop(state: State, entries: list[Entry], mark: Mark) -> None:
    held = [entry for entry in entries if dig(state.policy, entry) is not None]
    _put(state, dict.fromkeys(held), mark)
    _note_gone(state, dict.fromkeys(held, True))


def _put(state: State, entries: dict[Entry, Any], mark: Mark) -> None:
    """None removes an entry."""
    for kind in {kind for kind, _ in entries}:
        changed = {key: value for (each, key), value in entries.items() if each == kind}
        merged = as_map(state.policy.get(kind)) | changed
        state.policy = state.policy | {kind: {k: v for k, v in merged.items() if v is not None}}
        if state.get(kind) is not UNKNOWN:
            state.sources = state.sources | {kind: mark}


def _note_gone(state: State, gone: dict[Entry, bool], back: Iterable[Entry] = ()) -> None:
    earlier = state.context.get(_GONE, EMPTY)
    if not (gone or earlier):
        return
    stale = gone.keys() | back
    entries = [*(item for item in earlier.items() if item[0] not in stale), *gone.items()]
    state.context = state.context | {_GONE: dict(entries[-_MOST_GONE:])}
    if len(entries) > _MOST_GONE:
        state.context[_FORGETFUL] = True


def _pause(state: State, reason: str, mark: Mark) -> None:
    state.context = state.context | {PAUSED: (reason, mark)}
    state.note_source(RECOVERY_DUE, mark)
    _disagree(state)


def _disagree(state: State) -> None:
    if _DISAGREED not in state.context:
        state.context = state.context | {_DISAGREED: True}


def _forget(state: State, *names: str) -> None:
    if not state.context.keys().isdisjoint(names):
        state.context = {k: v for k, v in state.context.items() if k not in names}


def _doubt(state: State, names: Iterable[str]) -> None:
    if not state.unsure.issuperset(names := tuple(names)):
        state.unsure = state.unsure.union(names)


def _agreed(state: State, feature: str) -> bool:
    return bool((state.features or 0) & SM.mask((feature,)))


AMENDMENTS[SM] = _amend
REJECTIONS[SM] = _after_rejection
