"""Shows live traffic to listeners in the form that the dissector gives a capture."""

import time
from collections.abc import Sequence

from dissect.sbi.messages import Exchange, Listener, Message

# The wall clock can step backwards, which would spoil latencies and the order of events.
_EPOCH = time.time() - time.perf_counter()


def now() -> float:
    return _EPOCH + time.perf_counter()


class Tap:
    """Numbers and times each message. A message's number stands in for its frame."""

    def __init__(self, listeners: Sequence[Listener] = ()) -> None:
        self.listeners = list(listeners)
        self._count = 0

    def next_number(self) -> int:
        self._count += 1
        return self._count

    def message(self, headers: dict[str, str], body: bytes) -> Message:
        number = self.next_number()
        return Message(headers, body, number, now(), number, "", number)

    def begin(self, exchange: Exchange) -> None:
        for listener in self.listeners:
            listener.on_request(exchange)

    def end(self, exchange: Exchange, outcome: str) -> None:
        exchange.outcome = outcome
        exchange.end_time = now()
        exchange.end_order = self._count
        for listener in self.listeners:
            listener.on_exchange(exchange)
