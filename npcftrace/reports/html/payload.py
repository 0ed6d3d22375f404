"""Messages, associations and findings as the page reads them: see scripts/report.js.

One record names another by its position in that one's list.
"""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence
from typing import Any

from dissect.sbi.messages import Message
from npcftrace.filter.fields import ALIASES, FAMILIES, FIELDS, Field
from npcftrace.json_text import json_text
from npcftrace.lifecycle.history import Lifecycle, Step
from npcftrace.lifecycle.state import REJECTED, State
from npcftrace.records import Finding
from npcftrace.reports.html.pool import PolicyPool, Pool
from npcftrace.views.changes import policy_changes
from npcftrace.views.ladder import ladder_of
from npcftrace.views.message import ExchangeView, MessageView, Place, attach_findings

Record = dict[str, Any]


class Payload:
    def __init__(
        self, exchanges: list[ExchangeView], findings: Sequence[Finding], hosts: Mapping[str, str]
    ) -> None:
        self.exchanges = exchanges
        self._hosts = hosts
        self._messages = [message for each in self.exchanges for message in each.messages()]
        self._messages.sort(key=lambda view: view.message.order)
        self._positions = {view.message: n for n, view in enumerate(self._messages)}
        lifecycles = {each.lifecycle for each in self.exchanges if each.lifecycle}
        self.lifecycles = sorted(lifecycles, key=lambda each: (each.start, each.key))
        self._at: dict[Place, list[MessageView]] = defaultdict(list)
        for view in self._messages:
            self._at[view.place].append(view)
        attach_findings(self._messages, findings)
        shown = {id(finding): finding for view in self._messages for finding in view.findings}
        self.findings = list(shown.values())
        self._numbers = {identity: n for n, identity in enumerate(shown)}
        self._headers, self._bodies, self._lanes = Pool(), Pool(), Pool()
        self._policies = PolicyPool()

    def members(self) -> Record:
        by_key: dict[str | None, list[Finding]] = defaultdict(list)
        for finding in self.findings:
            by_key[finding.association].append(finding)
        return {
            "messages": [self._message(view) for view in self._messages],
            "associations": [self._association(each, by_key[each.key]) for each in self.lifecycles],
            "findings": self.findings,
            "fields": [self._column(field) for field in FIELDS.values()],
            "families": FAMILIES,
            "aliases": ALIASES,
            "headers": list(self._headers),
            "bodies": list(self._bodies),
            "lanes": list(self._lanes),
            "policies": list(self._policies.entries),
        }

    def _column(self, field: Field) -> Record:
        """The page tests the very values that a filter in the terminal does."""
        pool = Pool()
        names = ("name", "kind", "help", "choices", "caseless")
        about = {name: getattr(field, name) for name in names}
        if field.name == "body":  # the messages have it already
            return about
        rows = [pool[tuple(field.values(view))] for view in self._messages]
        return about | {"rows": rows, "values": list(pool)}

    def _position(self, message: Message | None) -> int | None:
        return self._positions.get(message) if message else None

    def _message(self, view: MessageView) -> Record:
        exchange, message = view.exchange.exchange, view.message
        connection = exchange.connection
        record = {
            "title": view.exchange.title,
            "from": view.sender.label,
            "to": view.receiver.label,
            "source": str(view.sender.end),
            "destination": str(view.receiver.end),
            "protocol": connection.protocol,
            "outcome": exchange.outcome,
            "partner": self._position(exchange.response if view.is_request else exchange.request),
            "headers": [self._headers[n, v, n in message.headers] for n, v in view.headers.items()],
            "body": self._bodies[view.text],
            "findings": [self._numbers[id(finding)] for finding in view.findings],
        }
        seldom = {
            "lacksHeaders": not message.headers_complete,
            "lacksBody": not message.body_complete,
            "jsonPart": _json_part(view),
        }
        return record | {name: value for name, value in seldom.items() if value}

    def _association(self, lifecycle: Lifecycle, findings: list[Finding]) -> Record:
        record = lifecycle.record()
        names = ("key", "service", "id", "supi", "state", "consumer", "features", "bound_to")
        steps = [self._step(step) for step in lifecycle.steps or ()]
        return {name: getattr(record, name) for name in names} | {
            "operations": len(record.events),
            "steps": [step for step in steps if step],
            "rungs": self._rungs(lifecycle, findings),
        }

    def _step(self, step: Step) -> Record | None:
        operation = step.operation
        halves = (operation.request, operation.response)
        hops = [
            (self._positions[part.message], self._position(drawn.message))
            for leg in operation.legs
            for part, drawn in zip((leg.request, leg.response), halves, strict=True)
            if part and drawn and part.message in self._positions
        ]
        if not hops:
            return None
        changes = [
            (sign, pointer, *(None if value is None else json_text(value) for value in values))
            for sign, pointer, *values in policy_changes(step)
        ]
        before, after = self._state(step.before), self._state(step.after)
        if operation.type.name == "create":
            before["isPartial"] = False
        return {"hops": hops, "before": before, "after": after, "changes": changes}

    def _state(self, state: State) -> Record:
        is_partial = state.phase != REJECTED and (state.origin is None or bool(state.unsure))
        policy = self._policies.position(state.policy)
        return {"phase": state.phase, "policy": policy, "isPartial": is_partial}

    def _rungs(self, lifecycle: Lifecycle, findings: list[Finding]) -> list[Record]:
        waiting = self._drawn_messages(lifecycle)
        return [
            {
                "message": same.popleft(),
                "from": self._lanes[rung.sender],
                "to": self._lanes[rung.receiver],
                "label": rung.label,
                "failed": rung.failed,
                "remarks": rung.remarks,
                "changes": [sign + pointer[1:] for sign, pointer, _, _ in rung.changes],
                "findings": [self._numbers[id(finding)] for finding in rung.findings],
            }
            for rung in ladder_of([lifecycle], findings, self._hosts).rungs
            if (same := waiting.get((rung.file, rung.frame, rung.is_request)))
        ]

    def _drawn_messages(self, lifecycle: Lifecycle) -> dict[tuple[str, int, bool], deque[int]]:
        """Those that the rungs stand for. One packet may complete several."""
        operations = (step.operation for step in lifecycle.steps or ())
        messages = [part.message for op in operations for part in (op.request, op.response) if part]
        for call in lifecycle.related or ():
            asked = (view.exchange for view in self._at[call.file, call.request_frame])
            fitting = [each.exchange for each in asked if (each.path or "").endswith(call.path)]
            messages += [m for each in fitting[:1] for m in (each.request, each.response) if m]
        drawn: dict[tuple[str, int, bool], deque[int]] = defaultdict(deque)
        for position in map(self._positions.get, messages):
            if position is not None:
                view = self._messages[position]
                drawn[*view.place, view.is_request].append(position)
        return drawn


def _json_part(view: MessageView) -> str | None:
    """Of a multipart body."""
    is_multipart = view.text.lstrip().startswith("--")
    return json_text(view.json) if is_multipart and view.json is not None else None
