"""`npcftrace analyze`."""

import os
import stat
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Final

import click

from npcftrace.analysis import Source, run
from npcftrace.catalog import select_rules
from npcftrace.cli.common import opened_output, reads_captures, wants_colour
from npcftrace.engine.options import Options
from npcftrace.records import ERROR, NOTE, WARNING
from npcftrace.reports.reporter import Presentation, Reporter
from npcftrace.subscribers import normal_supis

_REPORTERS: Final = {
    "text": ("text", "TextReporter"),
    "json": ("json_report", "JsonReporter"),
    "jsonl": ("json_report", "JsonLinesReporter"),
    "html": ("html", "HtmlReporter"),
}


@click.command("analyze")
@click.option(
    "--format", "form", type=click.Choice(list(_REPORTERS)), default="text", help="Of the report."
)
@click.option("-o", "--output", metavar="FILE", help="Write the report here.")
@click.option(
    "--select", multiple=True, metavar="RULES", help="Report only these rules or categories."
)
@click.option(
    "--ignore", multiple=True, metavar="RULES", help="Leave out these rules or categories."
)
@click.option("--supi", "supis", multiple=True, metavar="SUPI", help="Report only this subscriber.")
@click.option(
    "--fail-on",
    type=click.Choice([ERROR, WARNING, NOTE, "never"]),
    default=ERROR,
    show_default=True,
    help="The lowest severity that makes the exit status 1.",
)
@click.option(
    "--all", "everything", is_flag=True, help="List every finding and association in text."
)
@click.option("-i", "--interface", metavar="IFACE", help="Capture live until Ctrl-C.")
@reads_captures
def command(
    source: Source,
    options: Options,
    form: str,
    output: str | None,
    select: Sequence[str],
    ignore: Sequence[str],
    supis: Sequence[str],
    fail_on: str,
    everything: bool,
    interface: str | None,
) -> None:
    """Rebuild the policy associations in a capture and report violations.

    CAPTURES are pcap or pcapng files, compressed or not, folders of them, or - for standard input.
    The exit status is 0 when clean, 1 with findings, and 2 when an input cannot be read.

    \b
    Examples:
      npcftrace analyze capture.pcap
      npcftrace analyze probes/ --keylog keys.log --format json -o report.json
      tcpdump -U -i any -w - tcp | npcftrace analyze -
    """
    if interface and source.paths:
        raise click.UsageError("Give either captures or --interface, not both.")
    module, name = _REPORTERS[form]
    kind: type[Reporter] = getattr(import_module(f"npcftrace.reports.{module}"), name)
    options = replace(
        options,
        rules=select_rules(select, ignore),
        supis=normal_supis(supis),
        keep_messages=kind.needs_messages,
    )
    live = bool(interface) or (tuple(source.paths) == ("-",) and _input_is_pipe())
    with opened_output(output) as stream:
        inputs = [interface] if interface else source.paths
        reporter = kind(stream, Presentation(inputs, wants_colour(stream), everything))
        if live:
            from npcftrace.live import watch

            outcome = watch(source, interface, options, reporter)
        else:
            outcome = run(source, options, reporter)
        reporter.finish(outcome)
    if fail_on != "never" and outcome.summary.count_at_least(fail_on):
        sys.exit(1)


def _input_is_pipe() -> bool:
    try:
        return not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    except (OSError, ValueError, AttributeError):  # closed, or not a file at all
        return False
