"""Runs stories side by side at the asked pace, and stops them in good order."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from replay.errors import ReplayError
from replay.flows import Flow
from replay.results import Run
from replay.settings import Settings
from replay.stories import Story, independent_stories, repeated

T = TypeVar("T")

DEFAULT_CONCURRENCY = 32
LONGEST_PAUSE = 0.05
"""How much of the recorded gap is kept when a request follows an answer that we gave.

The two travel on different connections, and the peer should act on the answer first.
"""
# To keep recorded timing, as many UEs must be under way as there were then.
_TIMED_CONCURRENCY = 100_000
_GRACE_SECONDS = 3.0
_MOST_SILENCE = 64


@contextmanager
def on_interrupt(action: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C or SIGTERM calls `action`. A second has its usual effect.

    A hang-up always calls `action`, since a terminal that closes may send two.
    """
    loop = asyncio.get_running_loop()
    caught: list[signal.Signals] = []
    hang_up = None

    def release() -> None:
        while caught:
            loop.remove_signal_handler(caught.pop())

    def first() -> None:
        release()
        action()

    # Only the main thread gets signals, and not every platform lets a loop handle them.
    with suppress(ValueError, RuntimeError):
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, first)
            caught.append(number)
        if signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:  # under nohup it stays ignored
            loop.add_signal_handler(signal.SIGHUP, action)
            hang_up = signal.SIGHUP
    try:
        yield
    finally:
        release()
        if hang_up is not None:
            loop.remove_signal_handler(hang_up)


class Scheduler:
    def __init__(self, settings: Settings, run: Run) -> None:
        self._settings = settings
        self._run = run
        self._clock = asyncio.get_running_loop().time
        self._tasks: set[asyncio.Task[Any]] = set()
        self._protected: set[asyncio.Task[Any] | None] = set()
        self._next_request = 0.0
        self._silence = 0
        self._crash: BaseException | None = None

    def interrupt(self) -> None:
        self._run.interrupted = True
        self.stop("interrupted")

    def stop(self, reason: str) -> None:
        if self._run.stopped is None:
            self._run.stopped = reason
            self._cancel(self._tasks - self._protected)
            asyncio.get_running_loop().call_later(_GRACE_SECONDS, self._cancel, self._tasks)

    @staticmethod
    def _cancel(tasks: set[Any]) -> None:
        for task in tasks:
            task.cancel()

    async def to_the_end(self, call: Awaitable[T]) -> T:
        """Lets a create finish when the run is stopped: only its answer says what to delete."""
        task = asyncio.current_task()
        self._protected.add(task)
        try:
            return await call
        finally:
            self._protected.discard(task)

    def answered(self, was_answered: bool) -> None:
        """A peer that has stopped answering would otherwise cost a time-out for every flow."""
        self._silence = 0 if was_answered else self._silence + 1
        if self._silence >= _MOST_SILENCE:
            self.stop(f"{_MOST_SILENCE} requests in a row got no answer")

    async def turn(self, origin: float, at: float) -> None:
        """Waits until a request that was recorded `at` seconds after `origin` is due."""
        await self._until(origin, at)
        if self._settings.rate is not None:
            due = max(self._next_request, self._clock())
            self._next_request = due + 1 / self._settings.rate
            await asyncio.sleep(due - self._clock())

    def time_until(self, origin: float, at: float) -> float:
        speed = self._settings.speed
        return 0.0 if speed is None else max(origin + at / speed - self._clock(), 0.0)

    async def _until(self, origin: float, at: float) -> None:
        if delay := self.time_until(origin, at):
            await asyncio.sleep(delay)

    async def play(
        self, flows: list[Flow], play: Callable[[Story, float], Coroutine[Any, Any, None]]
    ) -> None:
        """`play` gets each story, and the time on our clock that the recording's 0 stands for."""
        started = self._clock()
        self._spawn(self._launch(flows, play))
        while self._tasks:
            await asyncio.wait(self._tasks)
        self._run.seconds = self._clock() - started
        if self._crash is not None:
            raise self._crash

    async def _launch(
        self, flows: list[Flow], play: Callable[[Story, float], Coroutine[Any, Any, None]]
    ) -> None:
        settings = self._settings
        default = DEFAULT_CONCURRENCY if settings.speed is None else _TIMED_CONCURRENCY
        places = asyncio.Semaphore(settings.concurrency or default)
        first = min(flow.steps[0].at for flow in flows)
        length = max(flow.steps[-1].at for flow in flows) - first
        started = self._clock()
        for number, story in repeated(independent_stories(flows), settings.repeat):
            origin = started + ((number - 1) * length - first) / (settings.speed or 1)
            await self._until(origin, story[0].steps[0].at)
            await places.acquire()
            if self._run.stopped:
                return
            self._spawn(play(story, origin)).add_done_callback(lambda _: places.release())

    def _spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._ended)
        return task

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        error = None if task.cancelled() else task.exception()
        if error is not None:
            if not isinstance(error, ReplayError):
                self._crash = error
            self.stop(str(error))
