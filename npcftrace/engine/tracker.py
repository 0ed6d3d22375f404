"""Steps each association through its operations, and retires it once it has long been closed."""

from collections import deque
from collections.abc import Callable
from typing import Final

from dissect.sbi.messages import Message
from npcftrace.engine.crossing import after_one, through_all
from npcftrace.engine.directory import Directory
from npcftrace.engine.judge import Judge
from npcftrace.engine.ledger import BlindSpot, Ledger
from npcftrace.engine.matcher import Matcher
from npcftrace.engine.peers import Peers
from npcftrace.engine.whereabouts import learn_route, note_redirect
from npcftrace.lifecycle.history import Lifecycle, Step, event_of
from npcftrace.lifecycle.operation import Operation
from npcftrace.lifecycle.state import (
    ACTIVE,
    OPEN,
    PHASE,
    REJECTED,
    SUPERSEDED,
    TERMINATING,
    UNCONFIRMED,
    State,
)
from npcftrace.rules.proxies import was_changed
from npcftrace.stories.weaver import Weaver

LINGER_PACKETS: Final = 100_000
"""A closed association is kept for this many packets, so that its further use can be reported."""
_SWEEP_PACKETS: Final = 2000
_MOST_PROBLEMS: Final = 64
LARGEST_STATE: Final = 256 * 1024
"""In characters. Each operation copies or reads the state, so it must not grow for ever."""


class Tracker:
    def __init__(
        self,
        directory: Directory,
        judge: Judge,
        ledger: Ledger,
        peers: Peers,
        weaver: Weaver,
        keep_messages: bool,
        on_retired: Callable[[Lifecycle], None],
        on_limit: Callable[[Message, str], None],
    ) -> None:
        self._directory = directory
        self._matcher = Matcher(directory, self._open, self._supersede)
        self._judge = judge
        self._ledger = ledger
        self._peers = peers
        self._weaver = weaver
        self._keep_messages = keep_messages
        self._on_retired = on_retired
        self._on_limit = on_limit
        self._numbers: dict[str, int] = {}
        self._lifecycles: dict[Lifecycle, None] = {}
        self._lingering: deque[tuple[int, Lifecycle]] = deque()
        self._next_sweep = 0

    def process(self, operations: list[Operation], partial: bool) -> None:
        """`operations` may overlap in time. With `partial`, so do some that are not among them."""
        groups: dict[Lifecycle, list[Operation]] = {}
        for operation in operations:
            lifecycle = self._matcher.lifecycle_of(operation)
            for leg in operation.legs:
                if leg.callback_uris:
                    self._directory.hand_over(leg, lifecycle)
                leg.operation = operation if self._keep_messages else None
            if lifecycle is None:
                self._judge.judge(operation, [State(ACTIVE)])
            elif operation.lifecycle is None:
                operation.lifecycle = lifecycle
                groups.setdefault(lifecycle, []).append(operation)
            if lifecycle is None or operation.legs[0].doubtful:
                self._note_stray(operation)
        for lifecycle, group in groups.items():
            self._step_through(lifecycle, group, partial)
        self._retire_lingering(operations[0])

    def finish(self, now: float, order: int) -> None:
        self._weaver.settle()
        for lifecycle in list(self._lifecycles):
            self._retire(lifecycle, now, order)

    def _note_stray(self, operation: Operation) -> None:
        """It may have changed an association, and nothing tells which."""
        kind = operation.type
        harmless = kind.standalone or kind.name in ("create", "read")
        if operation.accepted is not False and not harmless:
            exchange = operation.legs[0].exchange
            spot = BlindSpot(operation.time, exchange.end_time, operation.mark(None).frame)
            ends = (exchange.connection.client, exchange.connection.server)
            self._ledger.note_blind_spot((end.address for end in ends), spot)

    def _step_through(self, lifecycle: Lifecycle, group: list[Operation], partial: bool) -> None:
        if group[0].start < lifecycle.last and _crossed_unseen(group[0], lifecycle):
            partial = True
            self._note_stray(group[0])
        if partial:
            lifecycle.forget()
        if len(group) == 1:
            operation, before = group[0], lifecycle.states
            self._step(lifecycle, operation, before, after_one(before, operation))
        else:
            known = len(lifecycle.events)
            for operation, before, after in through_all(lifecycle.states, group):
                self._step(lifecycle, operation, before, after)
            lifecycle.sort_events_from(known)
        if partial or any(len(op.legs) > 1 and was_changed(op) for op in group):
            lifecycle.forget()  # the two sides may now believe different things
        if lifecycle.unweighed > LARGEST_STATE:
            self._weigh(lifecycle, group[-1])
        if lifecycle.state.phase not in OPEN:
            self._lingering.append((lifecycle.last, lifecycle))

    def _weigh(self, lifecycle: Lifecycle, latest: Operation) -> None:
        lifecycle.unweighed = 0
        if any(state.size() > LARGEST_STATE for state in lifecycle.states):
            lifecycle.states = [state.emptied() for state in lifecycle.states]
            detail = (
                f"The policy of {lifecycle.key} has grown past {LARGEST_STATE} bytes, "
                "and is unknown from here on."
            )
            self._on_limit(latest.legs[0].first_message, detail)

    def _step(
        self, lifecycle: Lifecycle, operation: Operation, before: list[State], after: list[State]
    ) -> None:
        learn_route(lifecycle, operation, self._peers)
        self._weaver.before_judging(lifecycle, operation)
        self._judge.judge(operation, before)
        kind, status = operation.type, operation.status
        request = operation.request
        if request is not None and request.problems and kind.callback is None:
            found = [(problem.kind, problem.pointer) for problem in request.problems]
            lifecycle.received_problems = (*found, *lifecycle.received_problems)[:_MOST_PROBLEMS]
        if operation.accepted:
            if kind.callback is None:
                lifecycle.was_alive = operation.mark(operation.response)
            if kind.name == "terminate" or after[0].phase == TERMINATING:
                lifecycle.troubled = True
        elif operation.accepted is False:
            lifecycle.troubled = True
            never_existed = status == 404 and kind.callback is None and not lifecycle.events
            if kind.name == "create" or never_existed:
                after = [State(REJECTED)]
        if kind.callback is not None or status in (307, 308):
            note_redirect(lifecycle, operation)
        lifecycle.states = after
        if request is not None:
            lifecycle.unweighed += len(request.message.body)
        if operation.response is not None:
            answer = operation.response.message.body
            lifecycle.unweighed += len(answer)
            lifecycle.last_answer = None if lifecycle.created else hash(answer)
        lifecycle.last = max(lifecycle.last, operation.end)
        lifecycle.events.append(event_of(operation))
        self._weaver.after_step(lifecycle, operation)
        if lifecycle.steps is not None:
            lifecycle.steps.append(Step(operation, before[0], after[0]))

    def _open(self, operation: Operation) -> Lifecycle:
        short = operation.service.short
        number = self._numbers[short] = self._numbers.get(short, 0) + 1
        lifecycle = Lifecycle(f"{short}-{number}", operation)
        if self._keep_messages:
            lifecycle.steps = []
        self._lifecycles[lifecycle] = None
        return lifecycle

    def _supersede(self, lifecycle: Lifecycle, create: Operation) -> None:
        state = lifecycle.state.copy()
        state.phase = SUPERSEDED
        state.note_source(PHASE, create.mark(create.response))
        lifecycle.states, lifecycle.last = [state], max(lifecycle.last, create.end)
        self._weaver.after_step(lifecycle, create)
        self._lingering.append((lifecycle.last, lifecycle))

    def _retire_lingering(self, latest: Operation) -> None:
        lingering = self._lingering
        if latest.end < self._next_sweep:
            return
        self._next_sweep = latest.end + _SWEEP_PACKETS
        while lingering and latest.end - lingering[0][0] > LINGER_PACKETS:
            last, lifecycle = lingering.popleft()
            if last == lifecycle.last and lifecycle in self._lifecycles:
                if lifecycle.state.phase not in OPEN:
                    self._retire(lifecycle, latest.time, latest.end)

    def _retire(self, lifecycle: Lifecycle, now: float, order: int) -> None:
        del self._lifecycles[lifecycle]
        self._directory.remove(lifecycle)
        self._weaver.remove(lifecycle)
        if (lifecycle.troubled or lifecycle.bound_to) and lifecycle.state.phase != UNCONFIRMED:
            self._judge.close(lifecycle, now, order)
        self._on_retired(lifecycle)


def _crossed_unseen(operation: Operation, lifecycle: Lifecycle) -> bool:
    """It overlaps an operation that has been judged. A callback may precede the 201, though."""
    return len(lifecycle.events) > (lifecycle.created and operation.type.callback is not None)
