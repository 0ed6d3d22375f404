"""What an exchange is, when its path or its status was lost with the HPACK table."""

import re
from collections.abc import Sequence
from typing import Any, Final

from dissect.sbi.messages import Message, TableEntry
from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.operation import Leg, Part
from npcftrace.lifecycle.values import dig, text_at
from npcftrace.model import Model

Candidate = tuple[Service, OperationType]
Signature = tuple[TableEntry, ...]

_MOST_SIGNATURES: Final = 10_000
_PROBLEM_ATTRIBUTES: Final = frozenset({"cause", "detail", "title", "invalidParams", "status"})


class Shapes:
    """Which operations a request body could belong to."""

    def __init__(self, services: Sequence[Service], model: Model) -> None:
        self._model = model
        self._marked = [
            (service, kind)
            for service in services
            for kind in service.operations
            if kind.marks and kind.callback is None
        ]
        marks = {mark for _, kind in self._marked for mark in kind.marks}
        self.may_fit = re.compile(('"(?:' + "|".join(sorted(marks)) + ')"').encode()).search
        """A screen on the raw bytes, which spares parsing the bodies of other APIs."""

    def candidates(self, body: dict[str, Any], method: str | None) -> list[Candidate]:
        """Those that fit best. More than one means that the body alone cannot tell."""
        misfits = [
            (misfit, (service, kind))
            for service, kind in self._marked
            if not body.keys().isdisjoint(kind.marks)
            and (misfit := self._misfit(kind, body)) * 4 <= len(body)
        ]
        least = min((misfit for misfit, _ in misfits), default=0)
        best = [candidate for misfit, candidate in misfits if misfit == least]
        # POST is in HPACK's static table, so a method that was lost is another.
        best = [c for c in best if (c[1].method == "POST") == (method == "POST")] or best
        return [c for c in best if len(best) > 1 and _is_hinted(c[0], body)] or best

    def _misfit(self, kind: OperationType, body: dict[str, Any]) -> int:
        attributes = self._model.type(kind.request or "").attributes
        missing = sum(a.required and name not in body for name, a in attributes.items())
        return missing + sum(name not in attributes for name in body)


def _is_hinted(service: Service, body: dict[str, Any]) -> bool:
    uris = (text_at(body, place) for places in service.callbacks.values() for place in places)
    letters = re.sub(r"[^a-z]", "", " ".join(filter(None, uris)).lower())
    return any(hint in letters for hint in service.hints)


class PathMemory:
    """What is proven about one request holds for all whose path is the same unseen table entry."""

    def __init__(self) -> None:
        self._known: dict[Signature, tuple[Candidate, str | None] | None] = {}

    def learn(self, request: Message, leg: Leg | None) -> None:
        """With no leg, the path belongs to another API."""
        if signature := _signature(request):
            if len(self._known) >= _MOST_SIGNATURES:
                self._known.clear()
            named = None if leg is None or leg.type.name == "create" else leg.id
            self._known[signature] = None if leg is None else ((leg.service, leg.type), named)

    def is_foreign(self, request: Message) -> bool:
        return self._known.get(_signature(request), True) is None

    def recall(self, request: Message) -> tuple[Candidate, str | None] | None:
        return self._known.get(_signature(request))


def _signature(request: Message) -> Signature:
    """Pseudo-headers come first, and of them only the authority can be unknown beside the path."""
    if ":method" not in request.headers or ":scheme" not in request.headers:
        return ()
    count = 1 if ":authority" in request.headers else 2
    fields = request.unknown[:count]
    if len(fields) < count or any(field.literal is not None for field in fields):
        return ()
    return tuple(field.entry for field in fields)


def infer_status(kind: OperationType, response: Part) -> int | None:
    """From the body, or else from what was learned of the table entry."""
    body = response.value if response.readable else response.glimpse
    if type(body) is dict:
        stated = body.get("status", dig(body, ("error", "status")))
        if type(stated) is int and 300 <= stated < 600:
            return stated
        if _PROBLEM_ATTRIBUTES.isdisjoint(body) and "error" not in body and "targetScp" not in body:
            with_body = [status for status, name in kind.answers.items() if name is not None]
            located = response.location is not None
            if 201 in with_body and (located or len(with_body) == 1):
                return _teach(response.message, 201) if located else 201
            if with_body and not response.message.unknown:  # no headers at all, so it may be 200
                return with_body[0]
    learned = response.message.learned(":status")
    if learned is not None and learned.isdecimal() and len(learned) == 3:
        return int(learned)
    # The body was lost, but a redirection has none.
    lost_body = not response.readable and (
        response.message.body or not response.message.body_complete
    )
    if kind.name == "create" and lost_body and response.location is not None:
        return 201
    return None


def _teach(response: Message, status: int) -> int:
    for field in response.unknown[:1]:
        if field.literal is None and field.entry.name == ":status":
            field.entry.value = str(status)
    return status
