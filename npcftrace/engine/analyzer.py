"""Wires the stages together behind the dissector's listener interface."""

from collections.abc import Sequence
from typing import Final

from dissect.sbi.link import LIMIT
from dissect.sbi.messages import Damage, Exchange, Listener, Message
from npcftrace.engine.directory import Directory
from npcftrace.engine.foreign import Census, Screen
from npcftrace.engine.hops import merge_hops
from npcftrace.engine.judge import Judge
from npcftrace.engine.ledger import BlindSpot, Ledger
from npcftrace.engine.options import Observer, Options
from npcftrace.engine.parts import validate_leg
from npcftrace.engine.peers import Peers
from npcftrace.engine.recognizer import Recognizer
from npcftrace.engine.sequencer import Sequencer
from npcftrace.engine.tracker import Tracker
from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg, Operation, Part
from npcftrace.model import load_model
from npcftrace.records import DamageCount, Example, Summary
from npcftrace.rules.rule import Rule
from npcftrace.stories.weaver import Weaver

_FOREIGN: Final = object()
_MOST_EXAMPLES: Final = 3


class Analyzer(Listener):
    def __init__(self, services: Sequence[Service], options: Options, observer: Observer) -> None:
        self.summary = Summary()
        self.damage: dict[str, DamageCount] = {}
        self.other_apis = Census()
        self.inferred_operations = 0
        self._options = options
        self._observer = observer
        self._order = 0
        self._operations = 0
        self._keep_messages = options.keep_messages
        self._screen = Screen(services)
        self._model = options.model()
        peers = Peers(options.hosts)
        self._directory = directory = Directory()
        self._ledger = ledger = Ledger(options, observer, self.summary)
        self._judge = judge = Judge(
            options.release, ledger, peers, self._rule_failed, self._at_limit
        )
        self._recognizer = Recognizer(services, load_model(), directory)
        self._sequencer = Sequencer(directory, self._release)
        keep = self._keep_messages
        self._weaver = weaver = Weaver(self._sequencer.holds_delete)
        self._tracker = Tracker(
            directory, judge, ledger, peers, weaver, keep, self._retired, self._at_limit
        )

    def on_request(self, exchange: Exchange) -> None:
        if self._keep_messages:
            self._observer.on_request(exchange)
        request = exchange.request
        if request is None or self._screen.is_foreign(request):
            exchange.tag = _FOREIGN
            return
        leg = exchange.tag = self._recognizer.begin(exchange)
        if leg is not None:
            if leg.type.callback is None:
                self._directory.expect_callbacks(leg)
            self._sequencer.begin(leg)
        else:
            self._weaver.calls.begin(exchange, request)

    def on_exchange(self, exchange: Exchange) -> None:
        if exchange.tag is _FOREIGN:
            exchange.tag = None
            self.other_apis.count(exchange)
        elif not exchange.discarded:  # which told its client nothing
            self._end(exchange)
        self._observer.on_exchange(exchange)
        if not self._keep_messages:
            exchange.tag = None  # a cycle would wait for the garbage collector

    def _end(self, exchange: Exchange) -> None:
        self._order = exchange.end_order
        begun = exchange.tag
        leg = exchange.tag = self._recognizer.end(exchange, begun)
        if leg is not None:
            if begun is None and leg.type.callback is None:
                self._directory.expect_callbacks(leg)
            self._sequencer.end(leg)
        elif begun is not None:
            self._directory.hand_over(begun, None)
            self._sequencer.withdraw(begun)
        else:
            self.other_apis.count(exchange)
            self._weaver.calls.end(exchange)
            if self._screen.may_hide_operation(exchange):
                self._note_blind_spot(exchange)

    def on_damage(self, damage: Damage) -> None:
        self._ledger.note_damage(damage)
        self._count_damage(damage.kind, Example(damage.file, damage.frame, damage.detail))

    def on_tick(self, time: float) -> None:
        self._weaver.settle(time, self._order)
        self._ledger.settle(time, self._order)

    def flush(self) -> None:
        """Pass on the findings that are waiting for later packets. For live capture."""
        self._ledger.settle_all()

    def finish(self, end_time: float) -> None:
        """Call once every exchange has ended."""
        self.summary.operations = self._operations
        self._tracker.finish(end_time, self._order)
        self._ledger.settle_all()

    def _note_blind_spot(self, exchange: Exchange) -> None:
        message = exchange.request or exchange.response
        assert message is not None
        ends = (exchange.connection.client, exchange.connection.server)
        spot = BlindSpot(message.time, exchange.end_time, message.frame)
        self._ledger.note_blind_spot((end.address for end in ends), spot)

    def _release(self, legs: list[Leg], partial: bool) -> None:
        for leg in legs:
            leg.batch = None
            if leg.rivals:
                self._tell_apart(leg, legs)
        if any(leg.rivals for leg in legs):
            legs = [leg for leg in legs if not leg.rivals or self._give_up(leg)]
        for leg in legs:
            validate_leg(leg, self._model)
        operations = [Operation(legs)] if len(legs) == 1 else merge_hops(legs)
        if operations:
            self._operations += len(operations)
            self.inferred_operations += sum(1 for op in operations if op.inferred)
            self._tracker.process(operations, partial)

    def _tell_apart(self, leg: Leg, legs: list[Leg]) -> None:
        """By what has been learned of its path, or by another leg with the same request."""
        self._recognizer.reconsider(leg)
        for other in legs if leg.rivals else ():
            if not other.rivals and other.first_message.body == leg.first_message.body:
                leg.service, leg.type, leg.rivals = other.service, other.type, ()

    def _give_up(self, leg: Leg) -> bool:
        message = leg.first_message
        apis = " or ".join([leg.service.api, *(service.api for service, _ in leg.rivals)])
        detail = f"A {leg.type.name} lost its path, and its body would fit {apis}."
        self._count_damage("ambiguous-operation", Example(message.file, message.frame, detail))
        self._directory.hand_over(leg, None)
        if leg.type.name != "create":
            self._note_blind_spot(leg.exchange)
        return False

    def _retired(self, lifecycle: Lifecycle) -> None:
        if not self._options.supis or lifecycle.supi in self._options.supis:
            self.summary.associations += 1
            self._observer.on_association(lifecycle)

    def _rule_failed(self, rule: Rule, part: Part, error: Exception) -> None:
        detail = f"The rule {rule.name} could not judge this message ({error!r})."
        self._count_damage("rule-failed", Example(part.message.file, part.message.frame, detail))

    def _at_limit(self, message: Message, detail: str) -> None:
        self._count_damage(LIMIT, Example(message.file, message.frame, detail))

    def _count_damage(self, kind: str, example: Example) -> None:
        entry = self.damage.setdefault(kind, DamageCount(kind, 0, []))
        entry.count += 1
        if len(entry.examples) < _MOST_EXAMPLES:
            entry.examples.append(example)
