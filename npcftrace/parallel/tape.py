"""Values that are read back in the order in which they were written.

They lie in a few flat lists, because a record for each message would cost the coordinator as much
to read as the packets would have cost it to decode.
"""

from npcftrace.parallel.notes import Chunk


class _Tape:
    def __init__(self, chunk: Chunk) -> None:
        self._numbers = chunk.numbers
        self._times = chunk.times
        self._texts = chunk.texts
        self._bodies = chunk.bodies
        self._headers = chunk.headers


class TapeWriter(_Tape):
    def number(self, value: int) -> None:
        self._numbers.append(value)

    def flag(self, value: bool) -> None:
        self._numbers.append(int(value))

    def time(self, value: float) -> None:
        self._times.append(value)

    def text(self, value: str | None) -> None:
        self._texts.append(value)

    def body(self, value: bytes) -> None:
        self._bodies.append(value)

    def headers(self, value: dict[str, str]) -> None:
        self._headers.append(value)


class TapeReader(_Tape):
    def __init__(self, chunk: Chunk) -> None:
        super().__init__(chunk)
        self._number = self._time = self._text = self._body = self._header = 0

    def has_more(self) -> bool:
        return self._number < len(self._numbers)

    def number(self) -> int:
        self._number += 1
        return self._numbers[self._number - 1]

    def flag(self) -> bool:
        return self.number() != 0

    def time(self) -> float:
        self._time += 1
        return self._times[self._time - 1]

    def text(self) -> str | None:
        self._text += 1
        return self._texts[self._text - 1]

    def body(self) -> bytes:
        self._body += 1
        return self._bodies[self._body - 1]

    def headers(self) -> dict[str, str]:
        self._header += 1
        return self._headers[self._header - 1]
