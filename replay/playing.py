"""One flow while it is being played, on either side."""

import re
from collections.abc import Awaitable
from typing import Any

from msgspec import UNSET

from dissect.sbi.messages import Exchange, Message
from replay.aliases import Aliases
from replay.compare import ALTERNATE_ADDRESS, Comparer, Difference
from replay.flows import CALLBACK, CONSUMER, Flow, Payload, Request, Step
from replay.http2.client import NoAnswer
from replay.payloads import Opaque, content, decode, encode
from replay.pointers import value_at
from replay.results import Run, StepResult

NO_ANSWER = "no-answer"
MISSING = "missing"

_CALLBACK_HOST = re.compile(
    rb'(?i)((?:notif|callback)\w{0,32}uri"\s*:\s*"https?:(?:\\?/){2})[^/\\"]*'
)
_ALTERNATE_NAME = re.compile(f'(?i)"(?={ALTERNATE_ADDRESS})'.encode())


class Playing:
    def __init__(
        self, flow: Flow, run: Run, ignore: re.Pattern[str] | None, aliases: Aliases
    ) -> None:
        self.flow = flow
        self.run = run
        self.result = run.begin(flow)
        self.aliases = aliases
        self.comparer = Comparer(aliases, ignore)

    def learn_id(self, live: str) -> None:
        if self.flow.id is not None:
            self.aliases.ids[self.flow.service, self.flow.id] = live

    def outgoing(self, payload: Payload) -> bytes:
        """A recorded body in the live run's names."""
        body = _disarmed(content(payload)) if isinstance(payload, Request) else content(payload)
        if isinstance(body, dict):
            body = {k: v for k, v in body.items() if not k.startswith(ALTERNATE_ADDRESS)}
        text = encode(body)
        return encode(self.aliases.apply(body)) if self.aliases.may_change(text) else text

    def skip(self, index: int, reason: str) -> None:
        self.result.skip(self.flow, index, reason)

    def fail(self, index: int, kind: str, message: str) -> StepResult:
        return self.result.add(self.flow, index, [Difference(kind, message=message)])

    async def answer_to(self, index: int, sending: Awaitable[Exchange]) -> Exchange | None:
        """None, and a difference, when a request that we send gets no answer."""
        try:
            return await sending
        except NoAnswer as error:
            self.fail(index, NO_ANSWER, str(error))
            return None

    def check_response(self, index: int, exchange: Exchange) -> StepResult:
        request, response = exchange.request, exchange.response
        assert request is not None and response is not None
        recorded = self.flow.steps[index].response
        differences = self.comparer.response(recorded, response.headers, response.body)
        result = self.result.add(self.flow, index, differences)
        result.status = status = int(response.headers[":status"])
        if status in (307, 308) and status != recorded.status:
            where = response.headers.get("location", "nowhere")[:200]
            message = f"not followed to {where}; --allow-host names hosts that may be contacted"
            differences.append(Difference("redirect", message=message))
        self.run.latencies.append(response.time - request.time)
        self.run.record(self.result, result, exchange)
        return result

    def request_differences(
        self, index: int, request: Message, learn: bool = True
    ) -> list[Difference]:
        recorded = content(self.flow.steps[index].request)
        return self.comparer.body(_disarmed(recorded), _disarmed(decode(request.body)), learn)

    def check_request(self, index: int, exchange: Exchange) -> StepResult:
        assert exchange.request is not None
        differences = self.request_differences(index, exchange.request)
        result = self.result.add(self.flow, index, differences)
        result.status = self.flow.steps[index].response.status
        self.run.record(self.result, result, exchange)
        return result


def _disarmed(body: Any) -> Any:
    """A lenient PCF may accept broken JSON, and would then call the network that was recorded."""
    if not isinstance(body, Opaque):
        return body
    return Opaque(_ALTERNATE_NAME.sub(b'"x-', _CALLBACK_HOST.sub(rb"\1callback.invalid", body)))


def recorded_callbacks(flow: Flow) -> dict[int, str]:
    """For each step that goes to a callback, the URI that the consumer had last given."""
    given: dict[str | None, str] = {}
    uris = {}
    for index, step in enumerate(flow.steps):
        if step.sender == CONSUMER:
            # A rejected request changes nothing, unless there is nothing to keep.
            accepted = step.response.status < 400
            given.update(
                (pointer, uri)
                for pointer, uri in callbacks_in(flow, step.request.body)
                if accepted or pointer not in given
            )
        elif step.request.path.startswith(CALLBACK):
            uris[index] = given.get(step.callback, "")
    return uris


def callbacks_in(flow: Flow, body: Any) -> list[tuple[str, str]]:
    """The pointer and the URI of each callback that a request gives."""
    if body is UNSET:
        return []
    found = [(pointer, value_at(body, pointer)) for pointer in flow.callbacks]
    return [(pointer, uri) for pointer, uri in found if isinstance(uri, str)]


def suffix_of(step: Step) -> str:
    """What a notification adds to its callback URI."""
    return step.request.path.removeprefix(CALLBACK)
