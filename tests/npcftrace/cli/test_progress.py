import subprocess

import pytest

from tests.npcftrace.cli.flow_commands import FAULTY
from tests.npcftrace.cli.terminal import on_terminal

# Makes a short run a long one: each pass lasts until the bar has been drawn anew.
LONG_RUN = """
import threading, rich.progress, npcftrace.analysis, npcftrace.cli.progress as bar
bar.DELAY_SECONDS, drawn = 0, threading.Event()
update, read = rich.progress.Progress.update, npcftrace.analysis.Source.read
def noted(self, task, **values):
    update(self, task, **values)
    if values["completed"]:
        drawn.set()
def slow(*arguments):
    yield from read(*arguments)
    drawn.wait(30)
rich.progress.Progress.update, npcftrace.analysis.Source.read = noted, slow
"""
ERASE_LINE = "\x1b[2K"


def test_the_bar_is_wiped_before_the_report():
    bar, _, report = on_terminal("analyze", FAULTY, prelude=LONG_RUN).rpartition(ERASE_LINE)
    assert "Reading" in bar and "100%" in bar
    assert report.startswith(FAULTY)


@pytest.mark.parametrize("command", ["extract", "export", "messages", "show", "stats"])
def test_other_commands_have_it_too(command, tmp_path):
    assert "100%" in on_terminal(command, FAULTY, "-o", tmp_path / "out", prelude=LONG_RUN)


@pytest.mark.parametrize(("delay", "terminal"), [(600, "xterm"), (0, "dumb")])
def test_no_bar_for_a_short_run_or_a_dumb_terminal(delay, terminal):
    prelude = f"import npcftrace.cli.progress as bar; bar.DELAY_SECONDS = {delay}"
    how = {"prelude": prelude, "stdout": subprocess.DEVNULL, "TERM": terminal}
    assert on_terminal("analyze", FAULTY, **how) == ""
