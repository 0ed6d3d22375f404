"""The options and the output handling that the commands which read captures share."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, BinaryIO

import click

from dissect.sbi.atomic import atomic_output
from npcftrace.analysis import Source
from npcftrace.baseline import read_baseline
from npcftrace.catalog import RULES, select_rules
from npcftrace.cli.progress import ProgressBar
from npcftrace.engine.options import Options
from npcftrace.hosts import read_hosts
from npcftrace.known import Known
from npcftrace.model import RELEASES
from npcftrace.settings import FILE_NAME, Settings, find_settings, read_settings
from npcftrace.subscribers import normal_supis

Command = Callable[..., None]

FILE = click.Path(allow_dash=True, readable=False)
"""Lets a shell complete the name. Whatever opens the file says what is wrong with it."""


@dataclass(slots=True)
class Invocation:
    """What the shared options of one command line have established."""

    settings: Settings = field(default_factory=Settings)
    settings_path: str | None = None
    inputs: list[str] = field(default_factory=list)
    bar: ProgressBar = field(default_factory=ProgressBar)

    def reads(self, *paths: str | None) -> None:
        self.inputs += filter(None, paths)


def invocation() -> Invocation:
    current: Invocation = click.get_current_context().meta.setdefault(__name__, Invocation())
    return current


def _complete_rules(_context: click.Context, _parameter: click.Parameter, typed: str) -> list[str]:
    before, comma, start = typed.rpartition(",")
    names = sorted({*RULES, *(rule.category for rule in RULES.values())})
    return [before + comma + name for name in names if name.startswith(start)]


def _rules_option(flag: str, help: str) -> Callable[[Command], Command]:
    return click.option(
        flag, multiple=True, metavar="RULES", shell_complete=_complete_rules, help=help
    )


_READING = (
    click.argument("captures", nargs=-1, type=FILE),
    click.option(
        "--keylog", "keylogs", multiple=True, type=FILE, metavar="FILE", help="TLS key log."
    ),
    click.option(
        "--hosts", type=FILE, metavar="FILE", help="Names for addresses, as in /etc/hosts."
    ),
    click.option(
        "--engine",
        type=click.Choice(["native", "tshark"]),
        default="native",
        help="With tshark, read the file formats that only Wireshark knows.",
    ),
    click.option(
        "--release",
        type=click.IntRange(RELEASES[0], RELEASES[-1]),
        metavar="N",
        help="Hold traffic to one 3GPP release. By default, what any release allows passes.",
    ),
    click.option(
        "--openapi", type=FILE, metavar="DIR", help="Check bodies against these OpenAPI files."
    ),
    click.option(
        "--settings",
        "settings_path",
        type=FILE,
        metavar="FILE",
        help=f"Use this file in place of the nearest {FILE_NAME}.",
    ),
    click.option("--no-settings", is_flag=True, help="Use no settings file."),
)

_SELECTING = (
    _rules_option("--select", "Report only these rules or categories."),
    _rules_option("--ignore", "Leave out these rules or categories."),
    click.option(
        "--supi", "supis", multiple=True, metavar="SUPI", help="Report only this subscriber."
    ),
    click.option(
        "--baseline",
        type=FILE,
        metavar="REPORT",
        help="Accept the kinds of finding that this earlier JSON report has.",
    ),
    click.option("--no-baseline", is_flag=True, help="Leave the baseline of the settings aside."),
)


def reads_captures(command: Command) -> Command:
    """Give the command `source` and `options` in place of the arguments that say what to read."""

    @wraps(command)
    def invoke(
        captures: Sequence[str],
        keylogs: Sequence[str],
        hosts: str | None,
        engine: str,
        release: int | None,
        openapi: str | None,
        settings_path: str | None,
        no_settings: bool,
        **others: Any,
    ) -> None:
        if not captures and not others.get("interface"):
            raise click.UsageError("Name a capture file, a folder, or - for standard input.")
        current = invocation()
        current.settings_path = None if no_settings else settings_path or find_settings()
        if current.settings_path is not None:
            current.settings = read_settings(current.settings_path)
        settings = current.settings
        keylogs, hosts = keylogs or settings.keylog, hosts or settings.hosts
        current.reads(*captures, *keylogs, hosts, current.settings_path)
        if not (release or openapi):  # either says what the traffic is held to
            release, openapi = settings.release, settings.openapi
        names = read_hosts(hosts) if hosts else {}
        options = Options(
            release,
            openapi,
            rules=select_rules(settings.select, settings.ignore),
            hosts=names,
            known=Known(settings.deviations, names) if settings.deviations else None,
        )
        source = Source(captures, keylogs, engine)
        if _is_screen(sys.stderr):
            source = replace(source, meter=current.bar.shown)
        command(source=source, options=options, **others)

    return _with_options(_READING, invoke)


def selects_findings(command: Command) -> Command:
    """Below `reads_captures`: narrow `options` by the flags that choose among findings."""

    @wraps(command)
    def invoke(
        options: Options,
        select: Sequence[str],
        ignore: Sequence[str],
        supis: Sequence[str],
        baseline: str | None,
        no_baseline: bool,
        **others: Any,
    ) -> None:
        settings = invocation().settings
        if not select:
            select, ignore = settings.select, (*settings.ignore, *ignore)
        options = replace(options, rules=select_rules(select, ignore), supis=normal_supis(supis))
        baseline = None if no_baseline else baseline or settings.baseline
        if baseline:
            invocation().reads(baseline)
            known = Known(settings.deviations, options.hosts, read_baseline(baseline))
            options = replace(options, known=known)
        command(options=options, **others)

    return _with_options(_SELECTING, invoke)


def _with_options(options: Iterable[Callable[[Command], Command]], command: Command) -> Command:
    for decorate in reversed(list(options)):
        command = decorate(command)
    return command


class _Screen(io.BufferedWriter):
    """Standard output on the terminal that the progress bar is on, which makes way for it."""

    def __init__(self, bar: ProgressBar) -> None:
        super().__init__(io.FileIO(sys.stdout.fileno(), "w", closefd=False))
        self._bar = bar

    def write(self, data: Any, /) -> int:
        self._bar.hide()
        return super().write(data)


@contextmanager
def opened_output(path: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that appears only when it is whole and is none of the inputs."""
    if path is not None and path != "-":
        with atomic_output(path, invocation().inputs) as file:
            yield file
    elif sys.stdout.isatty():
        with _Screen(invocation().bar) as screen:
            yield screen
    elif isinstance(sys.stdout.buffer, io.RawIOBase):
        # With PYTHONUNBUFFERED, a write to a full disk would take a part and raise nothing.
        with open(sys.stdout.fileno(), "wb", closefd=False) as buffered:
            yield buffered
    else:
        yield sys.stdout.buffer


def format_by_suffix(path: str | None, formats: Mapping[str, str]) -> str:
    return formats.get(os.path.splitext(path or "")[1].lower(), "text")


def wants_colour(output: BinaryIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or _is_screen(output)


def _is_screen(stream: Any) -> bool:
    return stream is not None and stream.isatty() and os.environ.get("TERM") != "dumb"
