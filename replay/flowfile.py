"""Reads and writes flow files."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from dissect.sbi.textfile import TextFileError, read_text
from replay import strict_json
from replay.errors import ReplayError
from replay.flows import (
    CALLBACK,
    CONSUMER,
    CREATE,
    ID,
    RESOURCE,
    Flow,
    FlowFile,
    Payload,
    Step,
)
from replay.pointers import MAX_DEPTH, value_at

FORMAT = "npcftrace-flows"
VERSION = 1

# What the schema's patterns and choices ask for, in words.
_FORMS = {
    "callback": "a JSON Pointer, such as /notificationUri",
    "callbacks": "a JSON Pointer, such as /notificationUri",
    "consumer": "an NF type in capitals, such as AMF",
    "headers": "names in lower case with no colon, and values of one line",
    "method": "a method in capitals, such as POST",
    "path": f"ASCII with no space, starting with /, {RESOURCE} or {CALLBACK}",
    "sender": '"consumer" or "pcf"',
}
_PLACEHOLDER = re.compile(r"\{[^{}/]*\}")


def looks_like_flow_file(path: str) -> bool:
    """Whether a file starts as JSON text does, in any encoding. No capture format does."""
    if not os.path.isfile(path):  # what is read from a pipe is gone
        return False
    try:
        with open(path, "rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    return start.lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith((b"{", b"["))


def load(path: str) -> list[Flow]:
    try:
        text = read_text(path)
    except TextFileError as error:
        raise ReplayError(str(error)) from error
    try:
        return parse(text)
    except ReplayError as error:
        raise ReplayError(f"{path}: {error}") from error


def parse(text: str) -> list[Flow]:
    document = strict_json.loads(text, MAX_DEPTH + 6)  # a body starts six levels down
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ReplayError(f'not a flow file: it lacks "format": "{FORMAT}"')
    version = document.get("format_version")
    if isinstance(version, int) and version > VERSION:
        raise ReplayError(f"format version {version} needs a later npcftrace than this one")
    try:
        flows = msgspec.convert(document, FlowFile).flows
    except msgspec.ValidationError as error:
        raise ReplayError(_placed(str(error), document)) from error
    for place, problem in _problems(flows):
        raise ReplayError(f"at {place}: {problem}")
    return flows


def _placed(message: str, document: Any) -> str:
    """msgspec's message, with its place first and as a JSON Pointer, and the value at fault."""
    problem, _, place = message.partition(" - at ")
    path = place.rpartition("`$")[2].rstrip("`").replace("[...]", "")
    pointer = re.sub(r"\[(\d+)\]", r"/\1", path).replace(".", "/")
    value = value_at(document, pointer)
    member = pointer.rstrip("/0123456789").rpartition("/")[2]
    if member in _FORMS and problem.startswith(("Expected `str` matching", "Invalid enum")):
        problem = f"expected {_FORMS[member]}"
    if not isinstance(value, dict | list | msgspec.UnsetType):
        problem += f"; the value is {json.dumps(value)[:80]}"
    return f"at {pointer or 'the top'}: {problem}"


def _problems(flows: Sequence[Flow]) -> Iterator[tuple[str, str]]:
    """What the schema cannot say."""
    keys: set[str] = set()
    for number, flow in enumerate(flows):
        if flow.key in keys:
            yield f"/flows/{number}/key", f'"{flow.key}" is the key of an earlier flow'
        keys.add(flow.key)
        for index, place, problem in _step_problems(flow):
            yield f"/flows/{number}/steps/{index}/{place}", problem


def _step_problems(flow: Flow) -> Iterator[tuple[int, str, str]]:
    given: set[str | None] = set()
    for index, step in enumerate(flow.steps):
        if step.sender == CONSUMER:
            body = step.request.body
            given.update(at for at in flow.callbacks if isinstance(value_at(body, at), str))
        if index and step.at < flow.steps[index - 1].at:
            yield index, "at", "earlier than the step before it"
        if step.operation == CREATE and (index or step.sender != CONSUMER):
            yield index, "operation", "only the first step, sent by the consumer, can be a create"
        if problem := _path_problem(flow, step, given):
            yield index, "request/path", problem
        for name, payload in (("request", step.request), ("response", step.response)):
            if _body_forms(payload) > 1:
                yield index, name, "has more than one of body, text and base64"


def _path_problem(flow: Flow, step: Step, given: set[str | None]) -> str | None:
    path = step.request.path
    for name in _PLACEHOLDER.findall(path):
        if name not in (RESOURCE, ID, CALLBACK):
            return f"{name} is none of {RESOURCE}, {ID} and {CALLBACK}"
    if path.startswith(CALLBACK):
        if step.sender == CONSUMER:
            return f"only the PCF sends to {CALLBACK}"
        if step.callback not in given:
            return f"{CALLBACK} needs `callback` to name a URI that an earlier request gave"
    elif RESOURCE in path or ID in path:
        if step.sender != CONSUMER:
            return f"the PCF sends to {CALLBACK} or to a plain path"
        if step.operation == CREATE or flow.steps[0].operation != CREATE:
            return f"{RESOURCE} and {ID} need an earlier create"
    return None


def _body_forms(payload: Payload) -> int:
    return sum(form is not msgspec.UNSET for form in (payload.body, payload.text, payload.base64))


def render(flows: list[Flow]) -> bytes:
    document = FlowFile("npcftrace-flows", 1, flows)
    return msgspec.json.format(msgspec.json.encode(document), indent=2) + b"\n"


def schema() -> str:
    """The text of `flows.schema.json`."""
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | msgspec.json.schema(FlowFile), indent=2) + "\n"
