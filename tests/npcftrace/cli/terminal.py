"""Runs the command line on a pseudo-terminal."""

import os
import pty
import subprocess
import sys
from contextlib import suppress


def on_terminal(*arguments, prelude="", stdout=None, **variables):
    """All that reached the terminal. `prelude` is Python that runs first."""
    code = f"{prelude}\nfrom npcftrace.cli import main\nmain(prog_name='npcftrace')"
    inherited = {name: value for name, value in os.environ.items() if "COLOR" not in name}
    screen, device = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", code, *map(str, arguments)],
        stdin=subprocess.DEVNULL,
        stdout=device if stdout is None else stdout,
        stderr=device,
        env={**inherited, "TERM": "xterm", **variables},
    )
    os.close(device)
    shown = b""
    with process, open(screen, "rb", buffering=0) as reader, suppress(OSError):
        while chunk := reader.read(65536):
            shown += chunk
    return shown.decode()
