"""Numbered chunks in a folder.

A task's chunks depend on nothing but its inputs, so one that is run again after its worker has
died writes the same ones, and the coordinator reads on where it was.
"""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Final

_POLL_SECONDS: Final = 0.002


class SpoolGone(Exception):
    """The coordinator has ended."""


@dataclass(frozen=True)
class Spool:
    folder: str
    most_ahead: int | None
    """How many chunks a task may leave unread. None when tasks may have to wait for a worker."""

    def _path(self, share: int, number: int) -> Path:
        return Path(self.folder, f"{share}-{number}")

    def put(self, share: int, number: int, data: bytes) -> None:
        while self.most_ahead and self._path(share, number - self.most_ahead).exists():
            time.sleep(5 * _POLL_SECONDS)
        draft = Path(self.folder, f"draft-{os.urandom(8).hex()}")
        try:
            draft.write_bytes(data)
            draft.replace(self._path(share, number))
        except FileNotFoundError:
            raise SpoolGone(self.folder) from None

    def take(self, share: int, number: int, check: Callable[[int], None]) -> bytes:
        """While it waits, `check` raises if the share's task has failed."""
        path = self._path(share, number)
        while not path.exists():
            check(share)
            time.sleep(_POLL_SECONDS)
        data = path.read_bytes()
        path.unlink()
        return data
