"""The options and the output handling that the commands which read captures share."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from typing import Any, BinaryIO

import click

from dissect.sbi.atomic import atomic_output
from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.hosts import read_hosts
from npcftrace.model import RELEASES

Command = Callable[..., None]

_READING = (
    click.argument("captures", nargs=-1, type=click.Path(allow_dash=True, readable=False)),
    click.option("--keylog", "keylogs", multiple=True, metavar="FILE", help="TLS key log."),
    click.option("--hosts", metavar="FILE", help="Names for addresses, as in /etc/hosts."),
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
    click.option("--openapi", metavar="DIR", help="Check bodies against these OpenAPI files."),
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
        **others: Any,
    ) -> None:
        if not captures and not others.get("interface"):
            raise click.UsageError("Name a capture file, a folder, or - for standard input.")
        options = Options(release, openapi, hosts=read_hosts(hosts) if hosts else {})
        click.get_current_context().meta["inputs"] = [*captures, *keylogs, *filter(None, [hosts])]
        command(source=Source(captures, keylogs, engine), options=options, **others)

    decorated: Command = invoke
    for decorate in reversed(_READING):
        decorated = decorate(decorated)
    return decorated


@contextmanager
def opened_output(path: str | None) -> Iterator[BinaryIO]:
    """Standard output, or a file that appears only when it is whole and is none of the inputs."""
    if path is None or path == "-":
        yield sys.stdout.buffer
    else:
        with atomic_output(path, click.get_current_context().meta.get("inputs", ())) as file:
            yield file


def wants_colour(output: BinaryIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (
        output.isatty() and os.environ.get("TERM") != "dumb"
    )
