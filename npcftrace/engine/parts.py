"""Parsing a message's body, and checking it against the data model."""

from typing import Any, Final, NamedTuple

import msgspec

from dissect.sbi.messages import Message
from npcftrace.lifecycle.declaration import OperationType
from npcftrace.lifecycle.operation import Leg, Part
from npcftrace.lifecycle.values import tokens_of
from npcftrace.model import Model, Verdict
from npcftrace.model.jsonbody import parse_body

_UNUSABLE: Final = frozenset({"wrong-type", "null", "false-null", "later-release"})
_decode: Final = msgspec.json.Decoder().decode


class Precheck(NamedTuple):
    """As a message's `tag`: another process has found no problem in its body."""

    type_name: str
    verdict: Verdict


def parse(message: Message) -> Part:
    data = message.body
    if not data:
        return Part(message, None, ())
    if message.tag is not None:
        try:
            return Part(message, _decode(data), ())
        except (msgspec.MsgspecError, ValueError):
            message.tag = None  # multipart, or JSON that only the careful parser takes
    if data[0] != 0x7B and data.lstrip()[:2] == b"--":
        data = _json_part(message)
    value, problems = parse_body(data)
    if message.body_complete and (message.headers_complete or data.lstrip()[:1] == b"{"):
        return Part(message, value, problems)
    # A body that lost bytes proves nothing, even if it parses. Nor does one in an unknown coding.
    part = Part(message, None, ())
    part.glimpse = value
    return part


def _json_part(message: Message) -> bytes:
    from dissect.sbi.multipart import multipart_parts

    for part in multipart_parts(message.body, message.headers.get("content-type")):
        if part.body.lstrip()[:1] == b"{":
            return part.body
    return message.body


def validate_leg(leg: Leg, model: Model) -> None:
    kind, status = leg.type, leg.status
    if leg.request is not None and kind.request is not None:
        _validate(leg.request, model, kind.request)
    if leg.response is not None and status is not None and leg.response.message.body:
        name = _response_type(kind, status, leg.response)
        if name is not None:
            _validate(leg.response, model, name)


def _response_type(kind: OperationType, status: int, response: Part) -> str | None:
    """The type of a response's body, if the specifications give it one."""
    if status < 300:
        if kind.array_answers and type(response.value) is list:
            first = type(next(iter(response.value), None))
            return kind.array_answers.get(first, kind.array_answers[dict])
        if status in kind.answers:
            return kind.answers[status]
        return next((name for name in kind.answers.values() if name is not None), None)
    if not response.readable:
        return None
    if status < 400:
        return "RedirectResponse"
    own = kind.failures.get(status)
    plain = "problem" not in response.message.headers.get("content-type", "")
    is_problem = not response.value.keys().isdisjoint(("cause", "status", "title", "detail"))
    return (
        own
        if own and (own.endswith("ProblemDetails") or (plain and not is_problem))
        else "ProblemDetails"
    )


def _validate(part: Part, model: Model, type_name: str) -> None:
    """Add the schema's problems, and take out of `body` what rules could not rely on."""
    if part.checker is not None or (part.value is None and (part.problems or not _is_null(part))):
        return
    part.type_name, part.checker = type_name, model.checker(type_name)
    precheck: Precheck | None = part.message.tag
    if precheck is not None and precheck.type_name == type_name:
        part.verdict = precheck.verdict
        return
    part.verdict = verdict = part.checker.check(part.value)
    if not verdict.problems:
        return
    part.problems = (*part.problems, *verdict.problems)
    if part.readable:
        unusable = [p.pointer for p in verdict.problems if p.kind in _UNUSABLE and p.pointer]
        part.spoilt = tuple(unusable)
        if part.spoilt:
            part.body = _without(part.value, [tokens_of(pointer) for pointer in part.spoilt])


def _is_null(part: Part) -> bool:
    return part.message.body_complete and part.message.body.strip() == b"null"


def _without(value: Any, paths: list[list[str]]) -> Any:
    """A copy, in which list items become None so that later ones keep their pointers."""
    below: dict[str, list[list[str]]] = {}
    for head, *rest in paths:
        below.setdefault(head, []).append(rest)
    copy = value.copy()
    for token, rests in below.items():
        key = int(token) if type(copy) is list else token
        if all(rests):
            copy[key] = _without(copy[key], rests)
        elif type(copy) is list:
            copy[int(token)] = None
        else:
            copy.pop(key, None)
    return copy
