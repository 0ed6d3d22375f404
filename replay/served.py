"""What the stand-in knows of a live consumer's associations, and which notification is due."""

import re
from collections import deque

from dissect.sbi.messages import Message
from replay.aliases import Aliases
from replay.casting import Cast, Part
from replay.compare import Difference
from replay.flows import CONSUMER, ID, RESOURCE, Request, Step, location_of
from replay.http2.origin import parent_of, parse_url, path_of, split_api_root
from replay.playing import Playing, recorded_callbacks
from replay.results import Run


class Served(Playing):
    def __init__(
        self, stage: "Stage", part: Part, run: Run, ignore: re.Pattern[str] | None
    ) -> None:
        cast = stage.cast
        flow = part.template.copy(cast.names, cast.number)[0]
        super().__init__(flow, run, ignore, Aliases(cast.ids))
        self.stage = stage
        self.part = part
        self.id = ""
        self.caller = ""
        self.released = False
        self.callbacks: dict[str | None, str] = {}
        """The live URI at each pointer."""
        self.requests = deque(i for i, step in enumerate(flow.steps) if step.sender == CONSUMER)
        self.notifications = deque(recorded_callbacks(flow))
        """Both hold the indexes of the steps that are still to come."""

    @property
    def next_notification(self) -> Step:
        return self.flow.steps[self.notifications[0]]

    def request_differences(
        self, index: int, request: Message, learn: bool = True
    ) -> list[Difference]:
        """The consumer chooses its callback URIs, and need not use one twice as recorded."""
        return [
            found
            for found in super().request_differences(index, request, learn)
            if not (found.pointer in self.flow.callbacks and _are_uris(found.recorded, found.live))
        ]

    def pending(self, method: str, tail: str) -> int | None:
        """The next request with this method, and with this path after the association's id."""
        steps = self.flow.steps
        return next((i for i in self.requests if _line(steps[i].request) == (method, tail)), None)

    def is_release(self, method: str, tail: str) -> bool:
        return self.flow.release is not None and _line(self.flow.release) == (method, tail)

    def has_heard(self, at: float) -> bool:
        """Whether every request that was recorded before this time has been dealt with."""
        return not self.requests or self.flow.steps[self.requests[0]].at > at

    def drop_notifications(self, reason: str, before: int | None = None) -> None:
        while self.notifications and (before is None or self.notifications[0] < before):
            self.skip(self.notifications.popleft(), reason)

    def location(self, recorded: str) -> str:
        own = recorded == location_of(self.flow)  # even a faulty one must lead back to us
        uri = f"{parent_of(recorded)}/{self.id}" if own else self.aliases.uri(recorded)
        return f"{self.aliases.root}{split_api_root(path_of(uri))[1]}"


def _are_uris(*values: object) -> bool:
    return all(isinstance(value, str) and parse_url(value) for value in values)


def _line(request: Request) -> tuple[str, str]:
    path = request.path
    return request.method, path.rpartition(RESOURCE if RESOURCE in path else ID)[2]


class Stage:
    """The associations of one live UE."""

    def __init__(self, cast: Cast) -> None:
        self.cast = cast
        self.clock = 0.0
        """The recorded time of the last step that was played."""
        self._by_key: dict[str, Served] = {}
        self._notifying: list[Served] = []

    def add(self, served: Served) -> None:
        self._by_key[served.part.flow.key] = served
        self._notifying.append(served)

    def next_due(self) -> Served | None:
        self._notifying = [served for served in self._notifying if served.notifications]
        due = filter(self._is_due, self._notifying)
        return min(due, key=lambda served: served.next_notification.at, default=None)

    def _is_due(self, served: Served) -> bool:
        step = served.next_notification
        if served.requests and served.requests[0] < served.notifications[0]:
            return False
        if step.caused_by in (None, served.part.flow.key):
            return True
        cause = self._by_key.get(step.caused_by or "")
        return cause.has_heard(step.at) if cause else step.caused_by not in self.cast.unplayed
