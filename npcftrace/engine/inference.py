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

    def by_answer(self, candidates: list[Candidate], body: dict[str, Any]) -> list[Candidate]:
        """Those whose answer of success has the most of these attributes."""
        types = ([name for name in kind.answers.values() if name] for _, kind in candidates)
        scores = [
            max((len(body.keys() & self._model.type(n).attributes) for n in names), default=0)
            for names in types
        ]
        return [c for c, score in zip(candidates, scores, strict=True) if score == max(scores)]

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


class StatusMemory:
    """Infers a lost status. Once an unseen table entry is known as 201, that holds for each use."""

    def __init__(self) -> None:
        self._created: set[TableEntry] = set()

    def infer(self, kind: OperationType, response: Part) -> int | None:
        """From the body, or else from what was learned of the table entry."""
        message = response.message
        entry = next((f.entry for f in message.unknown[:1] if f.entry.name == ":status"), None)
        status = _status_by_body(kind, response)
        if status == 201 and entry is not None and response.location is not None:
            if len(self._created) >= _MOST_SIGNATURES:
                self._created.clear()
            self._created.add(entry)
        learned = "201" if entry in self._created else message.learned(":status") or ""
        if status is not None or (learned.isdecimal() and len(learned) == 3):
            return status or int(learned)
        # The body was lost, but a redirection has none.
        lost_body = not response.readable and (message.body or not message.body_complete)
        return 201 if kind.name == "create" and lost_body and response.location else None


def _status_by_body(kind: OperationType, response: Part) -> int | None:
    body = response.value if response.readable else response.glimpse
    if type(body) is not dict:
        return None
    stated = body.get("status", dig(body, ("error", "status")))
    if type(stated) is int and 300 <= stated < 600:
        return stated
    if not _PROBLEM_ATTRIBUTES.isdisjoint(body) or "error" in body or "targetScp" in body:
        return None
    with_body = [status for status, name in kind.answers.items() if name is not None]
    if 201 in with_body and (response.location is not None or len(with_body) == 1):
        return 201
    # 200 is in HPACK's static table, so it is lost only when all headers are.
    return with_body[0] if with_body and not response.message.unknown else None
