"""Hands events to the listener, in their order, and in runs if it can wait.

Taking turns with the listener for every message makes each push the other's code out of the
processor's caches.
"""

from typing import Final

from dissect.sbi.messages import Damage, Exchange, Listener

_RUN: Final = 256
_LARGE_BODY: Final = 64 * 1024


class Outbox:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self.patient = False
        """Events may wait until `flush`."""
        self._exchanges: list[Exchange] = []
        self._ended: list[bool] = []

    def put(self, exchange: Exchange, ended: bool) -> None:
        self._exchanges.append(exchange)
        self._ended.append(ended)
        message = exchange.response if ended else exchange.request
        large = message is not None and len(message.body) > _LARGE_BODY
        if large or not self.patient or len(self._exchanges) >= _RUN:
            self.flush()

    def tick(self, time: float) -> None:
        self.flush()
        self._listener.on_tick(time)

    def damage(self, damage: Damage) -> None:
        self.flush()
        self._listener.on_damage(damage)

    def flush(self) -> None:
        exchanges, ended = self._exchanges, self._ended
        self._exchanges, self._ended = [], []
        for index, exchange in enumerate(exchanges):
            if ended[index]:
                self._listener.on_exchange(exchange)
            else:
                self._listener.on_request(exchange)
