"""Exchanges of other APIs: told cheaply and without any state, and then only counted."""

import re
from collections.abc import Sequence
from typing import Final

from dissect.sbi.messages import Exchange, Message
from npcftrace.lifecycle.declaration import Service
from npcftrace.stories.related import PATH_WORDS

_API_NAME: Final = re.compile(r"/(n[a-z0-9]+-[a-z0-9-]{1,40})/").search
_MOST_APIS: Final = 200


class Screen:
    def __init__(self, services: Sequence[Service]) -> None:
        callbacks = [kind for service in services for kind in service.operations if kind.callback]
        self.callback_suffixes = tuple(sorted({kind.path for kind in callbacks if kind.path}))
        self._path_words = ["/npcf-", *self.callback_suffixes, *PATH_WORDS]
        # A callback with no suffix is known by its marks, or by the name of its resource.
        bare = [kind for kind in callbacks if not kind.path]
        names = {name for kind in bare for name in (kind.reference, *kind.marks) if name}
        self._body_words = [b"npcf-", *(name.encode() for name in sorted(names))]

    def is_foreign(self, request: Message) -> bool:
        """Surely neither an operation of a service nor a related call."""
        headers, body = request.headers, request.body
        path = headers.get(":path")
        if path is None or any(word in path for word in self._path_words):
            return False
        if "3gpp-sbi-callback" in headers or (body and any(w in body for w in self._body_words)):
            return False
        return request.body_complete

    def may_hide_operation(self, exchange: Exchange) -> bool:
        """It was not recognised, but too little is left of it to tell that it is another API's."""
        request, response = exchange.request, exchange.response
        if request is None:
            return response is not None and not (response.body and response.body_complete)
        path = request.headers.get(":path")
        if path is not None:
            return not request.body_complete and path.endswith(self.callback_suffixes)
        if request.headers.get(":method") == "GET":
            return False
        return not request.body_complete or len(request.body) <= len("{ }")


class Census:
    """How many exchanges each other API had."""

    def __init__(self) -> None:
        self.tallies: dict[str, list[int]] = {}
        """The position of an API's first exchange, and their number."""

    def count(self, exchange: Exchange) -> None:
        request = exchange.request
        path = request.headers.get(":path") if request else None
        name = "(path unknown)" if path is None else self._api_in(path)
        tally = self.tallies.get(name)
        if tally is not None:
            tally[1] += 1
        elif len(self.tallies) < _MOST_APIS:
            self.tallies[name] = [exchange.end_order, 1]

    def _api_in(self, path: str) -> str:
        first = path[1 : max(1, path.find("/", 1))]
        if path.startswith("/n") and first in self.tallies:
            return first
        match = _API_NAME(path)
        return match[1] if match else "(not SBI)"

    def absorb(self, tallies: dict[str, list[int]]) -> None:
        """Add what was counted on other connections."""
        for name, (first, number) in tallies.items():
            tally = self.tallies.setdefault(name, [first, 0])
            tally[:] = min(tally[0], first), tally[1] + number

    def most_common(self) -> list[tuple[str, int]]:
        earliest = sorted(self.tallies, key=lambda name: self.tallies[name][0])[:_MOST_APIS]
        counts = [(name, self.tallies[name][1]) for name in sorted(earliest)]
        return sorted(counts, key=lambda entry: -entry[1])
