"""Reads and writes flow files."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from dissect.sbi.textfile import TextFileError, read_text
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
from replay.pointers import MAX_DEPTH, depth_of, value_at

FORMAT = "npcftrace-flows"
VERSION = 1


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
    document = _decode(text)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ReplayError(f'not a flow file: it lacks "format": "{FORMAT}"')
    version = document.get("format_version")
    if isinstance(version, int) and version > VERSION:
        raise ReplayError(f"format version {version} needs a later npcftrace than this one")
    try:
        flows = msgspec.convert(document, FlowFile).flows
    except msgspec.ValidationError as error:
        raise ReplayError(_placed(str(error))) from error
    for place, problem in _problems(flows):
        raise ReplayError(f"at {place}: {problem}")
    return flows


def _decode(text: str) -> Any:
    too_deep = f"nested more than {MAX_DEPTH} levels deep"
    try:
        # The standard parser is slower, but it gives the line of an error.
        document = json.loads(text, object_pairs_hook=_without_repeats)
        msgspec.json.decode(text)  # refuses NaN and half a surrogate pair, which we cannot send
    except json.JSONDecodeError as error:
        raise ReplayError(f"line {error.lineno}, column {error.colno}: {error.msg}") from error
    except RecursionError as error:
        raise ReplayError(too_deep) from error
    except (msgspec.DecodeError, ValueError) as error:
        raise ReplayError(str(error)) from error
    if depth_of(document) > MAX_DEPTH + 6:  # a body starts six levels down
        raise ReplayError(too_deep)
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise ReplayError(f'an object has the member "{name}" twice')
            seen.add(name)
    return members


def _placed(message: str) -> str:
    """msgspec's message, with its place first and as a JSON Pointer."""
    problem, _, place = message.partition(" - at ")
    path = place.rpartition("`$")[2].rstrip("`").replace("[...]", "")
    pointer = re.sub(r"\[(\d+)\]", r"/\1", path).replace(".", "/")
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
