"""Traffic, failures and latency over time, of the whole capture however much of it is shown."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any, Final

from dissect.sbi.messages import CAPTURE_ENDED, Exchange

_MOST_SLOTS: Final = 60
_COUNTS: Final = ("npcf", "others", "serverErrors", "clientErrors", "unanswered")


class Timeline:
    """An exchange counts at the time of its last message."""

    def __init__(self) -> None:
        self._times = {name: array("d") for name in (*_COUNTS, "answered")}
        self._latencies = array("d")
        """One for each time in `answered`."""

    def add(self, exchange: Exchange) -> None:
        request, response, leg = exchange.request, exchange.response, exchange.tag
        last = response or request
        assert last is not None
        self._times["others" if leg is None else "npcf"].append(last.time)
        if leg is None:
            return
        if response is None:
            if not exchange.damaged and exchange.outcome != CAPTURE_ENDED:
                self._times["unanswered"].append(last.time)
        elif (leg.status or 0) >= 400:
            self._times["serverErrors" if leg.status >= 500 else "clientErrors"].append(last.time)
        if request and response:
            self._times["answered"].append(last.time)
            self._latencies.append(max(0.0, response.time - request.time))

    def series(self, origin: float) -> dict[str, Any] | None:
        """`start` and `step` are in seconds after `origin`. Each list has a value for each step."""
        spans = [(min(times), max(times)) for times in self._times.values() if times]
        if not spans:
            return None
        first = min(low for low, _ in spans) - origin
        last = max(high for _, high in spans) - origin
        step = _round_step((last - first) / (_MOST_SLOTS - 1))

        def position(time: float) -> int:
            return round((time - origin) * 1e6) // step

        offset = position(origin + first)
        slots = range(offset, position(origin + last) + 1)
        result: dict[str, Any] = {
            "origin": origin,
            "start": offset * step / 1e6,
            "step": step / 1e6,
        }
        for name in _COUNTS:
            tally = Counter(map(position, self._times[name]))
            result[name] = [tally[slot] for slot in slots]
        waits = defaultdict(list)
        for time, latency in zip(self._times["answered"], self._latencies, strict=True):
            waits[position(time)].append(latency)
        for name, share in (("median", 0.5), ("slow", 0.95)):
            result[name] = [_percentile(sorted(waits[slot]), share) for slot in slots]
        return result


def _percentile(ordered: list[float], share: float) -> float:
    return round(ordered[math.ceil(share * len(ordered)) - 1], 6) if ordered else 0.0


def _round_step(seconds: float) -> int:
    """The least of 1, 2, 5, 10, 20, ... milliseconds that is as long, in microseconds."""
    steps: Iterator[int] = (factor * 10**power for power in count(3) for factor in (1, 2, 5))
    return next(step for step in steps if step >= seconds * 1e6)
