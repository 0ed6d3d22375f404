"""The consumer's callback listener: it ties each notification to a recorded step and answers it.

A notification is answered as it arrives, since a PCF may hold back its own answer until then. It
is compared when its turn comes, since the ids in it may not have been learned yet.
"""

import asyncio
import re
from collections import deque
from collections.abc import Callable
from itertools import count, islice

from dissect.sbi.messages import Exchange, Message
from replay.flows import PCF
from replay.http2.origin import path_of
from replay.http2.server import Reply
from replay.payloads import as_path, as_reply, problem
from replay.playing import Playing, recorded_callbacks, suffix_of
from replay.results import Run

_ADDRESS = re.compile(r"/callback-([0-9]{1,12})(.*)")
_MOST_CANDIDATES = 16
_FINISHED_FLOWS_KEPT = 10_000
_ACCEPTED = Reply(204, {}, b"")


class Mailbox:
    """The notifications that one flow expects."""

    def __init__(self, playing: Playing, optional: set[int]) -> None:
        self.playing = playing
        self.uris = recorded_callbacks(playing.flow)
        self.optional = optional
        self.position = 0
        """The index of the last request that the consumer has sent."""
        self.numbers: list[str] = []
        self._arrived: dict[int, Exchange] = {}
        self._awaited = self.uris.keys() - optional
        self._pending: dict[tuple[str, str, str], dict[int, None]] = {}
        """What has not arrived, in order, by method, recorded URI and suffix."""
        for index, uri in self.uris.items():
            step = playing.flow.steps[index]
            route = (step.request.method, uri, suffix_of(step).strip("/"))
            self._pending.setdefault(route, {})[index] = None
        self._arrival: asyncio.Event | None = None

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
        self._awaited.discard(index)

    def deliver(self, exchange: Exchange, request: Message, uri: str, suffix: str) -> int | None:
        """The index of the step that a notification is, if any."""
        pending = self._pending.get((request.headers[":method"], uri, suffix.strip("/")), {})
        # Those that are excused must not hide the next that is awaited.
        awaited = (index for index in pending if index in self._awaited)
        candidates = list({*islice(pending, _MOST_CANDIDATES), *islice(awaited, _MOST_CANDIDATES)})
        if not candidates:
            return None
        if len(candidates) > 1:
            candidates.sort(key=lambda index: self._unlikeliness(index, request))
        index = candidates[0]
        del pending[index]
        if index in self._awaited:
            self._awaited.remove(index)
            self._arrived[index] = exchange
            if self._arrival is not None:
                self._arrival.set()
        return index

    def _unlikeliness(self, index: int, request: Message) -> tuple[bool, bool, bool, int]:
        """Notifications can overtake each other, so a perfect match beats the next in line."""
        steps = self.playing.flow.steps
        differs = bool(self.playing.request_differences(index, request, learn=False))
        early = any(steps[at].sender != PCF for at in range(self.position + 1, index))
        return differs, early, index not in self._awaited, index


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
        found = _ADDRESS.search(request.headers[":path"])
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
