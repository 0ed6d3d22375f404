"""The command line. Each command is `command` in the module of its name, imported on demand."""

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Final

import click

from dissect.sbi.atomic import OutputError
from dissect.sbi.packets import CaptureError
from dissect.sbi.textfile import TextFileError
from npcftrace.catalog import UnknownRuleError
from npcftrace.model import ModelError
from npcftrace.reports.reporter import printable

_COMMANDS: Final = (
    "analyze", "messages", "show", "stats", "export", "extract", "replay", "serve", "rules",
    "explain",
)  # fmt: skip
_INPUT_ERRORS: Final = (CaptureError, ModelError, OutputError, TextFileError, UnknownRuleError)
_SIGINT_STATUS, _SIGPIPE_STATUS = 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in _COMMANDS if find_spec(f"{__name__}.{name}")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            _discard_output()
            ctx.exit(_SIGPIPE_STATUS)
        except KeyboardInterrupt:
            click.echo("npcftrace: interrupted", err=True)
            ctx.exit(_SIGINT_STATUS)
        except (*_INPUT_ERRORS, OSError) as error:
            if isinstance(error, OSError):
                _discard_output()
            click.echo(f"npcftrace: {printable(str(error))}", err=True)
            ctx.exit(2)


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would print that failure."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="npcftrace")
def main() -> None:
    """Analyse and replay 5G policy control (Npcf) traffic.

    \b
    Example:
      npcftrace analyze capture.pcap
    """
