"""Rules, their checks, and the register of both."""

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Final, NamedTuple

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Mark
from npcftrace.records import Event
from npcftrace.rules.scene import Scene

# The sides of an operation that a check can ask for.
REQUEST: Final = "request"
ANSWER: Final = "answer"  # a 2xx response
FAILURE: Final = "failure"  # any other response with a known status
SILENCE: Final = "silence"  # no response; the scene holds the request


class Fault(NamedTuple):
    message: str
    pointer: str | None = None
    clause: str | None = None
    """When it is neither the rule's nor the one in the service's `clauses`."""
    severity: str | None = None
    """When this case is less certain than the rule's usual one."""
    since: Mark | None = None
    """The earlier message that makes this one wrong. By default, the whole history."""
    release: int | None = None
    """The first release that forbids it. It is a note unless `--release` holds traffic to that."""
    explains: tuple[str, ...] = ()
    """Pointers at which other findings would only be symptoms of this one."""


class Omission(NamedTuple):
    """A message that should have followed `event`, and did not."""

    event: Event
    sender: str
    message: str
    clause: str | None = None


CheckFunction = Callable[[Scene], Iterable[Fault] | Fault | None]
"""One that finds a single fault at most returns it, which is cheaper than a generator."""
ClosingFunction = Callable[[Lifecycle, float], Iterable[Omission]]
Where = Callable[[Service, OperationType], bool]
When = Callable[[Scene], object]


@dataclass(frozen=True, slots=True, eq=False)
class Check:
    rule: "Rule"
    run: CheckFunction
    places: tuple[str, ...]
    service: Service | None
    where: Where | None
    having: frozenset[str]
    lacking: frozenset[str]
    requested: frozenset[str]
    reads_body: bool
    when: When | None

    def applies(self, service: Service, operation: OperationType, side: str) -> bool:
        return (
            (side in self.places or f"{operation.name}.{side}" in self.places)
            and self.service in (None, service)
            and (self.where is None or self.where(service, operation))
        )


RULES: Final[dict[str, "Rule"]] = {}
CHECKS: Final[list[Check]] = []
CLOSING_CHECKS: Final[list[tuple["Rule", ClosingFunction]]] = []


class Rule:
    def __init__(self, name: str, severity: str, category: str, clause: str, text: str) -> None:
        """`text` is a one-line summary, a blank line, and the explanation."""
        summary, _, explanation = textwrap.dedent(text).strip().partition("\n\n")
        self.name = name
        self.severity = severity
        self.category = category
        self.clause = clause
        self.summary = summary
        self.explanation = " ".join(explanation.split())
        if RULES.setdefault(name, self) is not self:
            raise ValueError(f"two rules are named {name}")

    def check(
        self,
        *places: str,
        service: Service | None = None,
        where: Where | None = None,
        having: Iterable[str] = (),
        lacking: Iterable[str] = (),
        requested: Iterable[str] = (),
        reads_body: bool = True,
        when: When | None = None,
    ) -> Callable[[CheckFunction], CheckFunction]:
        """Register a check for sides (`"answer"`) or sides of one operation (`"update.request"`).

        It runs only on a body with any attribute of `having` and none of `lacking`, whose request
        has any of `requested`. `having` also sees the attributes of a policy inside the body.
        With `reads_body` it runs only when the whole body can be read. `when` is a quick test
        that is false if there is nothing to find. Neighbours that share one run it once.
        """

        def register(run: CheckFunction) -> CheckFunction:
            guards = frozenset(having), frozenset(lacking), frozenset(requested)
            CHECKS.append(Check(self, run, places, service, where, *guards, reads_body, when))
            return run

        return register

    def check_at_close(self, run: ClosingFunction) -> ClosingFunction:
        """Register a check of a troubled association's events, given the time that it is closed."""
        CLOSING_CHECKS.append((self, run))
        return run
