"""Counts, failures and latencies of exchanges, in memory that does not grow with their number."""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate
from typing import Any, Final
from weakref import WeakSet

from npcftrace.views.message import ExchangeView, MessageView

PERCENTILES: Final = (50, 95, 99)
OTHERS: Final = "(others)"
_MOST_ROWS: Final = 2_000


class Tally:
    def __init__(self) -> None:
        self.exchanges = self.failed = self.unanswered = 0
        self._latencies: Counter[float] = Counter()
        """To three significant digits, so that there are only so many."""

    def add(self, exchange: ExchangeView) -> None:
        self.exchanges += 1
        self.failed += (exchange.status or 0) >= 400
        self.unanswered += exchange.unanswered
        if (latency := exchange.latency) is not None:
            self._latencies[float(f"{max(latency, 0):.3g}")] += 1

    def record(self) -> dict[str, Any]:
        counts = {"exchanges": self.exchanges, "failed": self.failed, "unanswered": self.unanswered}
        return {**counts, "latency": self._percentiles()}

    def _percentiles(self) -> dict[str, float] | None:
        """By nearest rank: each is a latency that occurred."""
        values = sorted(self._latencies)
        if not values:
            return None
        ranks = list(accumulate(self._latencies[value] for value in values))
        found = {f"p{n}": values[bisect_left(ranks, n * ranks[-1] / 100)] for n in PERCENTILES}
        return {**found, "max": values[-1]}


class Statistics:
    def __init__(self) -> None:
        self._total = Tally()
        self._operations: dict[tuple[Any, ...], Tally] = {}
        self._peers: dict[tuple[Any, ...], Tally] = {}
        self._failures: dict[tuple[Any, ...], dict[str, Any]] = {}
        self._counted: WeakSet[ExchangeView] = WeakSet()

    def add(self, message: MessageView) -> None:
        """Its exchange counts once, whether one of its messages is added or both."""
        exchange = message.exchange
        if exchange in self._counted:
            return
        self._counted.add(exchange)
        _tally(self._peers, (exchange.client.label, exchange.server.label)).add(exchange)
        if exchange.forwarded:
            return
        self._total.add(exchange)
        subject = exchange.service, exchange.operation
        _tally(self._operations, subject).add(exchange)
        if (exchange.status or 0) >= 400 or exchange.unanswered:
            cause = exchange.exchange.outcome if exchange.unanswered else exchange.cause
            key = _with_room(self._failures, (*subject, exchange.status, cause))
            last = exchange.exchange.response or message.message
            first = {"count": 0, "file": last.file, "frame": last.frame}
            self._failures.setdefault(key, first)["count"] += 1

    def record(self) -> dict[str, Any]:
        """The document that `stats --format json` writes. The policy services come first."""
        operations = _rows(self._operations, ("service", "operation"))
        operations.sort(key=lambda row: _service_rank(row["service"]))
        names = ("service", "operation", "status", "cause")
        failures = [dict(zip(names, k, strict=True)) | row for k, row in self._failures.items()]
        return {
            "total": self._total.record(),
            "operations": operations,
            "peers": _rows(self._peers, ("client", "server")),
            "failures": sorted(failures, key=lambda row: -row["count"]),
        }


def _with_room(table: dict[tuple[Any, ...], Any], key: tuple[Any, ...]) -> tuple[Any, ...]:
    has_room = key in table or len(table) < _MOST_ROWS
    return key if has_room else (OTHERS, OTHERS, None, None)[: len(key)]


def _tally(table: dict[tuple[Any, ...], Tally], key: tuple[Any, ...]) -> Tally:
    key = _with_room(table, key)
    return table.get(key) or table.setdefault(key, Tally())


def _rows(table: dict[tuple[Any, ...], Tally], names: tuple[str, str]) -> list[dict[str, Any]]:
    rows = [dict(zip(names, key, strict=True)) | tally.record() for key, tally in table.items()]
    return sorted(rows, key=lambda row: -row["exchanges"])


def _service_rank(service: str | None) -> tuple[bool, bool, str]:
    return service is None, not (service or "").startswith("npcf-"), service or ""
