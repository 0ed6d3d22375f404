"""A progress bar on standard error, which appears only once a run has proved long."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Final

from dissect.sbi.capture import Progress

DELAY_SECONDS = 1.0
_REDRAW_SECONDS: Final = 0.2


class ProgressBar:
    """A thread draws it, so that reading a packet costs nothing more."""

    def __init__(self) -> None:
        self._hidden = threading.Event()
        self._thread: threading.Thread | None = None

    @contextmanager
    def shown(self) -> Iterator[Progress]:
        progress = Progress()
        self._hidden.clear()
        self._thread = threading.Thread(target=self._draw, args=(progress,), daemon=True)
        self._thread.start()
        try:
            yield progress
        finally:
            self.hide()

    def hide(self) -> None:
        """Returns once the bar has been wiped."""
        if self._thread is not None:
            self._hidden.set()
            self._thread.join()
            self._thread = None

    def _draw(self, progress: Progress) -> None:
        if self._hidden.wait(DELAY_SECONDS):
            return
        from rich import progress as rich
        from rich.console import Console

        bar = rich.Progress(
            "Reading",
            rich.BarColumn(),
            rich.TaskProgressColumn(),
            rich.DownloadColumn(),
            rich.TimeRemainingColumn(),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        task = bar.add_task("", completed=progress.done, total=progress.total)
        with bar:
            bar.console.show_cursor()  # a process that is killed could not bring it back
            while not self._hidden.wait(_REDRAW_SECONDS):
                bar.update(task, completed=progress.done, total=progress.total, refresh=True)
