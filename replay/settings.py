"""How a run is to be played."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

from dissect.sbi.messages import Listener
from replay.http2.server import Listen
from replay.results import Run
from replay.sender import Access


@dataclass(frozen=True, slots=True)
class Settings:
    access: Access = field(default_factory=Access)
    listen: Listen = field(default_factory=Listen)
    ignore: Sequence[str] = ()
    """Pointers that are not compared."""
    speed: float | None = None
    """1 keeps the recorded timing. None goes as fast as the peer answers."""
    rate: float | None = None
    concurrency: int | None = None
    repeat: int = 1
    wait: float = 5.0
    """For each recorded notification."""
    linger: float = 0.2
    """After the last step, for notifications that nobody expects."""
    skip_external: bool = False
    cleanup: Literal["failure", "always", "never"] = "failure"
    keep_live: bool = False
    """Keep what differed in full, so that it can become the baseline."""
    witness: Listener | None = None
    """Sees the traffic of the flows."""
    judge: Callable[[Run], None] | None = None
    """Adds violations to a finished run, before it is cleaned up."""
    recorder: Listener | None = None
    """Sees the cleaning up too."""

    @property
    def listeners(self) -> list[Listener]:
        return [listener for listener in (self.witness, self.recorder) if listener is not None]
