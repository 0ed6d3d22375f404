"""The command line. Each command is `command` in the module of its name, imported on demand."""

import atexit
import difflib
import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Final

import click

from dissect.sbi import packets
from dissect.sbi.atomic import OutputError
from dissect.sbi.packets import CaptureError
from dissect.sbi.textfile import TextFileError
from npcftrace.catalog import UnknownRuleError
from npcftrace.model import ModelError
from npcftrace.text import WIDTH, printable

_COMMANDS: Final = (
    "analyze", "messages", "show", "stats", "export", "extract", "replay", "serve", "rules",
    "explain", "schema",
)  # fmt: skip
_INPUT_ERRORS: Final = (CaptureError, ModelError, OutputError, TextFileError, UnknownRuleError)
_BUILD: Final = "interpreted" if str(packets.__file__).endswith(".py") else "compiled"
_SIGINT_STATUS, _SIGPIPE_STATUS = 130, 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for name in _COMMANDS if find_spec(f"{__name__}.{name}")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{__name__}.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Click would cut each summary at the edge of the screen. This wraps it."""
        commands = ((name, self.get_command(ctx, name)) for name in self.list_commands(ctx))
        rows = [(name, each.get_short_help_str(2 * WIDTH)) for name, each in commands if each]
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        word = args[0]
        if word not in _COMMANDS and not word.startswith("-") and not ctx.resilient_parsing:
            near = difflib.get_close_matches(word, _COMMANDS, 1)
            meant = f"analyze {word}" if os.path.exists(word) else "".join(near)
            hint = f" Did you mean `npcftrace {meant}`?" if meant else ""
            ctx.fail(printable(f"No such command {word!r}.{hint}"))
        return super().resolve_command(ctx, args)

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
        except _INPUT_ERRORS as error:
            _refuse(ctx, str(error))
        except OSError as error:
            _discard_output()
            subject = f"{error.filename}: " if error.filename else ""
            _refuse(ctx, f"{subject}{error.strerror or error}")


def _refuse(ctx: click.Context, reason: str) -> None:
    click.echo(f"npcftrace: {printable(reason)}", err=True)
    ctx.exit(2)


def _discard_output() -> None:
    """Python flushes standard output once more as it exits, and would print that failure."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": WIDTH},
)
@click.version_option(package_name="npcftrace", message=f"%(prog)s, version %(version)s ({_BUILD})")
def main() -> None:
    """Analyse and replay 5G policy control (Npcf) traffic.

    \b
    Example:
      npcftrace analyze capture.pcap
    """
    # Python's last collections would free, object by object, what the end of the process frees.
    atexit.register(gc.freeze)
