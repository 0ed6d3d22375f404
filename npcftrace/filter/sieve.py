"""Selects the associations in which some message passes a filter."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Final

import msgspec

from dissect.sbi.messages import Exchange
from npcftrace.analysis import Outcome, Source, run
from npcftrace.engine.options import Observer, Options
from npcftrace.filter.parser import Filter
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import ERROR, NOTE, WARNING, Finding
from npcftrace.stories.related import PATH_WORDS
from npcftrace.views.message import ExchangeView, MessageView, Place, attach_findings
from npcftrace.views.parties import Parties

_FIRST_PRUNING: Final = 1024


def run_filtered(
    source: Source,
    options: Options,
    observer: Observer,
    filter: Filter | None,
    every_finding: bool = False,
    runner: Callable[[Source, Options, Observer], Outcome] = run,
) -> Outcome:
    """Like `run`. The observer gets the selected associations, and at the end their findings.

    A filter that names fields of findings chooses among those too, unless `every_finding`.
    """
    if filter is None:
        return runner(source, options, observer)
    sieve = _Sieve(filter, options.hosts, observer, every_finding)
    return sieve.finish(runner(source, replace(options, keep_messages=True), sieve))


class _Sieve(Observer):
    def __init__(
        self, filter: Filter, hosts: Mapping[str, str], observer: Observer, every_finding: bool
    ) -> None:
        self._filter = filter
        self._parties = Parties(hosts)
        self._observer = observer
        self._narrows_findings = filter.of_findings and not every_finding
        self._findings: list[Finding] = []
        self._undecided: list[Lifecycle] = []
        self._selected: set[str | None] = set()
        self._passed_calls: set[Place] = set()
        self._strays: list[Exchange] = []
        """Those of a service that have no association, so far."""
        self._prune_at = _FIRST_PRUNING

    def on_request(self, exchange: Exchange) -> None:
        self._observer.on_request(exchange)
        self._parties.on_request(exchange)

    def on_exchange(self, exchange: Exchange) -> None:
        self._observer.on_exchange(exchange)
        self._parties.on_exchange(exchange)
        request = exchange.request
        if exchange.tag is not None:
            self._strays.append(exchange)
            if len(self._strays) > self._prune_at:
                self._prune()
        elif request and any(word in request.headers.get(":path", "") for word in PATH_WORDS):
            if any(map(self._filter.matches, self._messages([exchange]))):
                self._passed_calls.add((request.file, request.frame))

    def on_finding(self, finding: Finding) -> None:
        self._findings.append(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        if self._filter.of_findings:
            self._undecided.append(lifecycle)  # some of its findings may still be to come
        else:
            self._decide(lifecycle, self._messages(_exchanges(lifecycle)))

    def finish(self, outcome: Outcome) -> Outcome:
        by_key: dict[str | None, list[Finding]] = defaultdict(list)
        for finding in self._findings:
            by_key[finding.association].append(finding)
        self._prune()
        passed = set(self._passing(list(self._messages(self._strays)), by_key[None]))
        for lifecycle in self._undecided:
            messages = list(self._messages(_exchanges(lifecycle)))
            passed.update(self._passing(messages, by_key[lifecycle.key]))
            self._decide(lifecycle, messages)
        counts: Counter[str] = Counter()
        for finding in self._findings:
            if self._is_wanted(finding, id(finding) in passed):
                counts[finding.severity if finding.known is None else "known"] += 1
                self._observer.on_finding(finding)
        summary = msgspec.structs.replace(
            outcome.summary,
            associations=len(self._selected),
            errors=counts[ERROR],
            warnings=counts[WARNING],
            notes=counts[NOTE],
            known=counts["known"],
        )
        return outcome._replace(summary=summary)

    def _is_wanted(self, finding: Finding, passed: bool) -> bool:
        if finding.association is None:
            return passed
        return finding.association in self._selected and (passed or not self._narrows_findings)

    def _decide(self, lifecycle: Lifecycle, messages: Iterable[MessageView]) -> None:
        calls = ((call.file, call.request_frame) for call in lifecycle.related or ())
        if not self._passed_calls.isdisjoint(calls) or any(map(self._filter.matches, messages)):
            self._selected.add(lifecycle.key)
            self._observer.on_association(lifecycle)

    def _passing(self, messages: list[MessageView], findings: list[Finding]) -> Iterator[int]:
        """The ids of the findings for whose sake a message passes."""
        attach_findings(messages, findings)
        for message in messages:
            own, alone = message.findings, []
            for finding in own:
                message.findings = [finding]
                if self._filter.matches(message):
                    alone.append(finding)
            message.findings = own
            if own and self._filter.matches(message):
                yield from map(id, alone or own)  # the filter may ask for two at once

    def _messages(self, exchanges: Iterable[Exchange]) -> Iterator[MessageView]:
        for exchange in exchanges:
            yield from ExchangeView(exchange, *self._parties.of(exchange)).messages()

    def _prune(self) -> None:
        self._strays = [
            exchange
            for exchange in self._strays
            if exchange.tag.operation is None or exchange.tag.operation.lifecycle is None
        ]
        self._prune_at = max(_FIRST_PRUNING, 2 * len(self._strays))


def _exchanges(lifecycle: Lifecycle) -> list[Exchange]:
    return [leg.exchange for step in lifecycle.steps or () for leg in step.operation.legs]
