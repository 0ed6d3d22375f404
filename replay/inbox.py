"""The consumer's callback listener: it ties each notification to a recorded step and answers it.

A notification is answered as it arrives, since a PCF may hold back its own answer until then. It
is compared when its turn comes, since the ids in it may not have been learned yet.
"""

import asyncio
from bisect import bisect
from collections import OrderedDict, defaultdict, deque
from collections.abc import Callable
from itertools import count, islice

from dissect.sbi.messages import Exchange, Message
from replay.aliases import OUR_CALLBACK
from replay.flows import CONSUMER, PCF
from replay.http2.origin import path_of
from replay.http2.server import Reply
from replay.payloads import as_path, as_reply, problem
from replay.playing import Playing, recorded_callbacks, suffix_of
from replay.results import Run

_MOST_CANDIDATES = 16
_FINISHED_FLOWS_KEPT = 10_000
_ACCEPTED = Reply(204, {}, b"")

_ByRoute = dict[tuple[str, str, str], OrderedDict[int, None]]
"""The indexes of steps, in order, by method, recorded URI and suffix."""


class Mailbox:
    """The notifications that one flow expects."""

    def __init__(self, playing: Playing, optional: set[int]) -> None:
        self.playing = playing
        self.uris = recorded_callbacks(playing.flow)
        self.optional = optional
        self.position = 0
        """The index of the last request that the consumer has sent."""
        self.numbers: list[str] = []
        self._requests = [i for i, step in enumerate(playing.flow.steps) if step.sender == CONSUMER]
        self._arrived: dict[int, Exchange] = {}
        self._pending: _ByRoute = defaultdict(OrderedDict)
        """What has not arrived."""
        self._awaited: _ByRoute = defaultdict(OrderedDict)
        """The part of that which is not excused."""
        for index in self.uris:
            self._pending[self._route(index)][index] = None
            if index not in optional:
                self._awaited[self._route(index)][index] = None
        self._arrival: asyncio.Event | None = None

    def _route(self, index: int) -> tuple[str, str, str]:
        step = self.playing.flow.steps[index]
        return step.request.method, self.uris[index], suffix_of(step).strip("/")

    async def wait(self, index: int, seconds: float) -> Exchange | None:
        self._arrival = arrival = asyncio.Event()
        try:
            async with asyncio.timeout(seconds):
                while index not in self._arrived:
                    await arrival.wait()
                    arrival.clear()
        except TimeoutError:
            self.excuse(index)  # it is reported as missing, and not once more when it is late
        return self._arrived.pop(index, None)

    def excuse(self, index: int) -> None:
        """The notification may come, but is neither awaited nor compared."""
        if index in self.uris:
            self._awaited[self._route(index)].pop(index, None)

    def deliver(self, exchange: Exchange, request: Message, uri: str, suffix: str) -> int | None:
        """The index of the step that a notification is, if any."""
        route = (request.headers[":method"], uri, suffix.strip("/"))
        if not self._pending.get(route):
            return None
        pending, awaited = self._pending[route], self._awaited[route]
        # Those that are excused must not hide the next that is awaited.
        candidates = sorted(
            {*islice(pending, _MOST_CANDIDATES), *islice(awaited, _MOST_CANDIDATES)},
            key=lambda index: (self._is_early(index), index not in awaited, index),
        )
        # Notifications can overtake each other, so a perfect match beats the next in line.
        matches = (i for i in candidates if not self.playing.request_differences(i, request, False))
        index = next(matches, candidates[0]) if len(candidates) > 1 else candidates[0]
        del pending[index]
        if index in awaited:
            del awaited[index]
            self._arrived[index] = exchange
            if self._arrival is not None:
                self._arrival.set()
        return index

    def _is_early(self, index: int) -> bool:
        """Whether a request that was recorded before it has yet to be sent."""
        return bisect(self._requests, index) > bisect(self._requests, self.position)


Stray = Callable[[Mailbox, Exchange, str, str], None]
"""Takes an unexpected notification of a known flow, with its recorded URI and its suffix."""


class Inbox:
    def __init__(self, run: Run, on_stray: Stray) -> None:
        self.root = ""
        """The URI by which the PCF reaches the listener."""
        self.closed = False
        self._run = run
        self._on_stray = on_stray
        self._numbers = count(1)
        self._addresses: dict[str, tuple[Mailbox, str]] = {}
        self._finished: deque[Mailbox] = deque()

    def address(self, mailbox: Mailbox, recorded: str) -> str:
        """A live URI for a recorded one. It is unique, though recorded UEs may have shared one."""
        number = str(next(self._numbers))
        self._addresses[number] = (mailbox, recorded)
        mailbox.numbers.append(number)
        return f"{self.root}/callback-{number}{_own_path(recorded)}"

    def finish(self, mailbox: Mailbox) -> None:
        self._finished.append(mailbox)
        if len(self._finished) > _FINISHED_FLOWS_KEPT:
            for number in self._finished.popleft().numbers:
                del self._addresses[number]

    def handle(self, exchange: Exchange, request: Message) -> Reply:
        if self.closed:  # cleaning up causes notifications of its own
            return _ACCEPTED
        found = OUR_CALLBACK.search(request.headers[":path"])
        if found is None or found[1] not in self._addresses:
            self._run.unexpected(None, 0, PCF, exchange)
            return problem(404, "No association has this callback URI.")
        mailbox, uri = self._addresses[found[1]]
        suffix = found[2].removeprefix(_own_path(uri).rstrip("/"))
        index = mailbox.deliver(exchange, request, uri, suffix)
        if index is None:
            self._on_stray(mailbox, exchange, uri, suffix)
            return _ACCEPTED
        response = mailbox.playing.flow.steps[index].response
        return as_reply(response, mailbox.playing.outgoing(response))


def _own_path(uri: str) -> str:
    path = as_path(path_of(uri)).partition("?")[0]
    return path if path.startswith("/") else ""
