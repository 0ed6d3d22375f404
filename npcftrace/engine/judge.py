"""Runs the rules on an operation, and turns their faults into findings."""

from collections.abc import Callable, Iterable
from typing import Final, NamedTuple

from dissect.sbi.messages import Message
from npcftrace.engine.ledger import Ledger
from npcftrace.engine.peers import Peers
from npcftrace.engine.planner import Planner
from npcftrace.lifecycle.declaration import OperationType
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Operation, Part
from npcftrace.lifecycle.state import State
from npcftrace.records import CONSUMER, ERROR, NOTE, PROXY, SEVERITY_RANK, WARNING, Finding
from npcftrace.rules import proxies, sbi_headers, schema
from npcftrace.rules.features import ungated
from npcftrace.rules.rule import (
    ANSWER,
    CLOSING_CHECKS,
    FAILURE,
    REQUEST,
    SILENCE,
    Fault,
    Rule,
    When,
)
from npcftrace.rules.scene import Scene
from npcftrace.rules.status import REQUEST_REJECTED

_NO_STATES: Final[list[State]] = []
_MOST_FINDINGS: Final = 100
"""In one message. Beyond that a body is garbage, and more findings tell nothing new."""


class Charge(NamedTuple):
    rule: Rule
    fault: Fault
    severity: str
    recalled: bool


class Judge:
    def __init__(
        self,
        release: int | None,
        ledger: Ledger,
        peers: Peers,
        on_failure: Callable[[Rule, Part, Exception], None],
        on_limit: Callable[[Message, str], None],
    ) -> None:
        self._release = release
        self._ledger = ledger
        self._peers = peers
        self._on_failure = on_failure
        self._on_limit = on_limit
        self._planners: dict[OperationType, list[Planner]] = {}

    def judge(self, operation: Operation, states: list[State]) -> None:
        """Report what is at fault in every one of the states."""
        request, response, status = operation.request, operation.response, operation.status
        first = operation.legs[0]
        if request is not None:
            charges = self._charges(operation, request, REQUEST, states)
            if charges:
                peer = self._peers.client(first, operation.sender)
                self._file(operation, request, operation.sender, peer, charges)
        if response is not None and status is not None:
            charges = self._charges(
                operation, response, ANSWER if status < 300 else FAILURE, states
            )
            if charges:
                peer = self._peers.server(operation.answering, operation.answerer)
                self._file(operation, response, operation.answerer, peer, charges)
        last = operation.legs[-1]
        if last.response is None and last.request is not None:
            silent = PROXY if last.to_proxy else operation.receiver
            charges = self._charges(operation, last.request, SILENCE, states[:1])
            self._file(operation, last.request, silent, self._peers.server(last, silent), charges)
        if len(operation.legs) > 1:
            for outer, part, rule, fault in proxies.interference(operation):
                charge = self._charge(rule, fault, False)
                self._file(operation, part, PROXY, self._peers.server(outer, PROXY), [charge])
        for leg, part, sender, rule, fault in sbi_headers.faults(operation):
            if self._holds(fault):
                name = self._peers.client if part is leg.request else self._peers.server
                charge = self._charge(rule, fault, False)
                self._file(operation, part, sender, name(leg, sender), [charge])

    def _charges(
        self, operation: Operation, part: Part, side: str, states: list[State]
    ) -> list[Charge]:
        is_request = side in (REQUEST, SILENCE)
        scene = Scene(operation, part, is_request, states[0], self._release)
        charges = self._run(scene, side)
        for state in states[1:] if charges else _NO_STATES:
            others = self._run(Scene(operation, part, is_request, state, self._release), side)
            held = {(c.rule, c.fault.pointer): c for c in others}
            pairs = ((c, held.get((c.rule, c.fault.pointer))) for c in charges)
            charges = [min(c, other, key=_rank) for c, other in pairs if other is not None]
        if part.problems and side != SILENCE:
            if part.problems[0].kind == "too-deep":
                self._on_limit(part.message, part.problems[0].message)
            found = schema.faults(scene)
            charges = [self._charge(rule, fault, False) for rule, fault in found] + charges
        if len(charges) > _MOST_FINDINGS:
            detail = f"A message has over {_MOST_FINDINGS} faults, so the mildest are left out."
            self._on_limit(part.message, detail)
        return _one_for_each_fault(charges, part) if charges else charges

    def _run(self, scene: Scene, side: str) -> list[Charge]:
        charges: list[Charge] = []
        part = scene.part
        if part.verdict is not None and part.verdict.gates and side != SILENCE:
            for rule, fault in ungated(scene):
                charges.append(self._charge(rule, fault, scene.recalled))
        unmet: When | None = None
        for check in self._planner(scene.operation, side).checks(scene):
            try:
                when = check.when
                if when is not None and (when is unmet or not when(scene)):
                    unmet = when
                    continue
                scene.recalled = False
                found = check.run(scene)
                if found is None:
                    continue
                for fault in (found,) if isinstance(found, Fault) else found:
                    if self._holds(fault):
                        charges.append(self._charge(check.rule, fault, scene.recalled))
            except (AttributeError, LookupError, TypeError, ValueError) as error:
                self._on_failure(check.rule, part, error)  # one odd body must not end the analysis
        return charges

    def _planner(self, operation: Operation, side: str) -> Planner:
        planners = self._planners.get(operation.type)
        if planners is None:
            planners = self._planners[operation.type] = []
        for planner in planners:
            if planner.side == side and planner.service is operation.service:
                return planner
        planners.append(Planner(operation.service, operation.type, side))
        return planners[-1]

    def _holds(self, fault: Fault) -> bool:
        """It is no fault in a release before the one that forbids it."""
        return fault.release is None or (self._release or fault.release) >= fault.release

    def _charge(self, rule: Rule, fault: Fault, recalled: bool) -> Charge:
        severity = fault.severity or rule.severity
        if fault.release is not None and self._release is None:
            severity = NOTE
            message = f"{fault.message} That may be lawful before Release {fault.release}."
            fault = fault._replace(message=message)
        return Charge(rule, fault, severity, recalled)

    def _file(
        self, operation: Operation, part: Part, sender: str, peer: str, charges: Iterable[Charge]
    ) -> None:
        service, message = operation.service, part.message
        lifecycle: Lifecycle | None = operation.lifecycle
        doubtful = all(leg.doubtful for leg in operation.legs)
        until = max(leg.exchange.end_time for leg in operation.legs)
        for rule, fault, severity, recalled in charges:
            text = fault.message
            if doubtful and severity == ERROR:
                severity = WARNING
                text += " The path was lost, so the operation is inferred from the body alone."
            since = fault.since.time if fault.since else None
            if since is None and recalled and lifecycle and operation.type.name != "create":
                since = lifecycle.time
            clause = (
                fault.clause or service.clause_of(rule.name, operation.type.name) or rule.clause
            )
            finding = Finding(
                rule.name,
                severity,
                rule.category,
                sender,
                message.frame,
                fault.pointer,
                lifecycle.key if lifecycle else None,
                service.clause(clause),
                text,
                message.file,
                message.time,
                service.api,
                operation.type.name,
                None,
                peer,
            )
            self._ledger.add(finding, lifecycle, since, until, operation.end)

    def close(self, lifecycle: Lifecycle, now: float, order: int) -> None:
        """Report the messages that were due and never came."""
        service = lifecycle.service
        for rule, check in CLOSING_CHECKS:
            for event, sender, message, clause in check(lifecycle, now):
                clause = clause or service.clause_of(rule.name, event.operation) or rule.clause
                finding = Finding(
                    rule.name,
                    rule.severity,
                    rule.category,
                    sender,
                    event.request_frame or event.response_frame or 0,
                    None,
                    lifecycle.key,
                    service.clause(clause),
                    message,
                    event.file,
                    event.time,
                    service.api,
                    event.operation,
                    None,
                    (lifecycle.consumer if sender == CONSUMER else lifecycle.pcf) or sender,
                )
                self._ledger.add(finding, lifecycle, event.time, now, order)


def _rank(charge: Charge) -> int:
    return SEVERITY_RANK[charge.severity]


def _one_for_each_fault(charges: list[Charge], part: Part) -> list[Charge]:
    """Of several about one attribute the gravest stands, and of those the schema's."""
    if len(charges) == 1 and not part.spoilt:
        return charges
    spoilt = set(part.spoilt)
    taken: dict[str | None, Rule] = {}
    kept = []
    explained = {pointer for charge in charges for pointer in charge.fault.explains}
    charges = [c for c in charges if c.fault.explains or c.fault.pointer not in explained]
    for charge in sorted(charges, key=_rank, reverse=True)[:_MOST_FINDINGS]:
        pointer = charge.fault.pointer
        if pointer and charge.rule not in schema.RULES and not charge.fault.explains:
            # What rules say of a value that they could not see is an artefact.
            ends = (i for i, char in enumerate(pointer + "/") if char == "/")
            if any(pointer[:end] in spoilt for end in ends):
                continue
        if pointer is None or taken.setdefault(pointer, charge.rule) is charge.rule:
            kept.append(charge)
    if any(charge.rule.category == "order" for charge in kept):
        kept = [charge for charge in kept if charge.rule is not REQUEST_REJECTED]
    return _fold_slips(kept, part)


def _fold_slips(charges: list[Charge], part: Part) -> list[Charge]:
    """An attribute that is missing because its name is misspelt is one fault."""
    for problem in part.problems[:_MOST_FINDINGS]:
        for index, charge in enumerate(charges if problem.meant else ()):
            if charge.fault.pointer == problem.meant and charge.severity != NOTE:
                message = f"{charge.fault.message} It is misspelt as {problem.pointer[1:]}."
                charges[index] = charge._replace(fault=charge.fault._replace(message=message))
                charges = [c for c in charges if c.fault.pointer != problem.pointer]
                break
    return charges
