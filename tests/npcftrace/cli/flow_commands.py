"""Runs `extract`, `replay` and `serve`, in this process or in one of their own."""

import subprocess
import sys
from contextlib import contextmanager

from click.testing import CliRunner

from npcftrace.cli import main
from tests.needs import ROOT

LAWFUL, FAULTY = (str(ROOT / "samples" / name) for name in ("lawful.pcap", "faulty.pcap"))


def run(*arguments):
    return CliRunner().invoke(main, [str(word) for word in arguments], catch_exceptions=False)


@contextmanager
def started(*arguments, **options):
    command = [sys.executable, "-m", "npcftrace", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def root_of(serving):
    """Waits until a `serve` listens."""
    line = serving.stderr.readline()
    assert line.startswith("Serving"), line
    return line.split()[-1]
