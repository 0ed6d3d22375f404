"""What a user chooses about an analysis, and what receives its results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from dissect.sbi.messages import Exchange
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.model import Model, load_model, load_openapi
from npcftrace.records import Finding


@dataclass(frozen=True, slots=True)
class Options:
    release: int | None = None
    openapi: str | None = None
    rules: frozenset[str] | None = None
    """The names of the rules to report. None is all."""
    supis: frozenset[str] = frozenset()
    """Report only these subscribers. Empty is all."""
    hosts: Mapping[str, str] = field(default_factory=dict)
    """Names by address, or by `address:port`."""
    keep_messages: bool = False
    """Fill `Lifecycle.steps` and `Leg.operation`."""
    known: Callable[[Finding], str | None] | None = None
    """Gives `Finding.known`."""

    def model(self) -> Model:
        """Raises `ModelError`."""
        return load_openapi(self.openapi) if self.openapi else load_model(self.release)


class Observer:
    """Receives results as they become final."""

    def on_finding(self, finding: Finding) -> None:
        pass

    def on_association(self, lifecycle: Lifecycle) -> None:
        """It has been closed for long, or the capture has ended."""

    def on_request(self, exchange: Exchange) -> None:
        """An exchange of any API has begun. Only when one process reads, and keeps messages."""

    def on_exchange(self, exchange: Exchange) -> None:
        """An exchange of any API has ended. Its `tag` is a `Leg` if it is one of a service."""
