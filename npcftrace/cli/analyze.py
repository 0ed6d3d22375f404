"""`npcftrace analyze`."""

import os
import stat
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Final

import click

from npcftrace.analysis import Outcome, Source, run
from npcftrace.cli.common import (
    FILE,
    format_by_suffix,
    invocation,
    opened_output,
    reads_captures,
    selects_findings,
    wants_colour,
)
from npcftrace.cli.filter_option import filter_option
from npcftrace.engine.options import Observer, Options
from npcftrace.reports.reporter import Presentation, Reporter
from npcftrace.settings import FAIL_ON

if TYPE_CHECKING:
    from npcftrace.filter.parser import Filter

Runner = Callable[[Source, Options, Observer], Outcome]

_REPORTERS: Final = {
    "text": ("text", "TextReporter"),
    "json": ("json_report", "JsonReporter"),
    "jsonl": ("json_report", "JsonLinesReporter"),
    "csv": ("csv_report", "CsvReporter"),
    "junit": ("junit", "JunitReporter"),
    "html": ("html", "HtmlReporter"),
}
_SUFFIXES: Final = {f".{form}": form for form in _REPORTERS} | {".xml": "junit"}


@click.command("analyze")
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_REPORTERS)),
    help="Of the report.  [default: text, or what the output's name ends in]",
)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write the report here.")
@click.option(
    "--fail-on",
    type=click.Choice(FAIL_ON),
    help="The lowest severity that makes the exit status 1.  [default: error]",
)
@click.option(
    "--all", "everything", is_flag=True, help="Leave nothing out of a text or HTML report."
)
@click.option("-i", "--interface", metavar="IFACE", help="Capture live until Ctrl-C.")
@click.option(
    "-j", "--jobs", type=click.IntRange(1, 1024), metavar="N", help="Decode in N processes."
)
@click.option("--scheduler", metavar="ADDRESS", help="Decode on this Dask cluster.")
@click.option(
    "--scratch",
    type=click.Path(file_okay=False),
    metavar="DIR",
    help="For the jobs' temporary files. On a cluster, a folder that all machines share.",
)
@filter_option("Report only the associations in which a message passes this display filter.")
@reads_captures
@selects_findings
def command(
    source: Source,
    options: Options,
    form: str | None,
    output: str | None,
    fail_on: str | None,
    everything: bool,
    interface: str | None,
    jobs: int | None,
    scheduler: str | None,
    scratch: str | None,
    filter: "Filter | None",
) -> None:
    """Rebuild a capture's policy associations and report violations.

    CAPTURES are pcap or pcapng files, compressed or not, folders of them, or - for standard input.
    The exit status is 0 when clean, 1 with findings, and 2 when an input cannot be read.

    \b
    Examples:
      npcftrace analyze capture.pcap
      npcftrace analyze capture.pcap -o report.html
      npcftrace analyze probes/ --keylog keys.log --format json -o report.json
      npcftrace analyze nightly.pcap --baseline accepted.json --format junit -o junit.xml
      npcftrace analyze capture.pcap -Y 'status >= 400'
      npcftrace analyze day/ --jobs 8 --format jsonl -o day.jsonl
      tcpdump -U -i any -w - tcp | npcftrace analyze -
    """
    if interface and source.paths:
        raise click.UsageError("Give either captures or --interface, not both.")
    if interface and filter:
        raise click.UsageError("-Y needs the whole capture. With --interface, use --supi.")
    is_split = (jobs or 1) > 1 or scheduler is not None
    if interface and is_split:
        raise click.UsageError("A live capture cannot be split into jobs.")
    module, name = _REPORTERS[form or format_by_suffix(output, _SUFFIXES)]
    kind: type[Reporter] = getattr(import_module(f"npcftrace.reports.{module}"), name)
    options = replace(options, keep_messages=kind.needs_messages)
    fail_on = fail_on or invocation().settings.fail_on
    with opened_output(output) as stream:
        presentation = Presentation(
            inputs=[interface] if interface else source.paths,
            colour=wants_colour(stream),
            everything=everything,
            fail_on=fail_on,
            rules=options.rules,
            narrowed=bool(options.supis or filter),
            settings=invocation().settings_path,
            hosts=options.hosts,
        )
        reporter = kind(stream, presentation)
        if is_split:
            from npcftrace.parallel.coordinator import Split, run_split

            runner = partial(run_split, split=Split(jobs, scheduler, scratch))
            outcome = _run(source, options, reporter, filter, runner)
        elif filter is None and (interface or _is_one_pipe(source)):
            from npcftrace.live import watch

            shows = kind.streams and output in (None, "-")
            outcome = watch(source, interface, options, reporter, shows)
        else:
            outcome = _run(source, options, reporter, filter, run)
        reporter.finish(outcome)
    if fail_on != "never" and outcome.summary.count_at_least(fail_on):
        sys.exit(1)


def _run(
    source: Source, options: Options, reporter: Reporter, filter: "Filter | None", runner: Runner
) -> Outcome:
    if filter is None:
        return runner(source, options, reporter)
    from npcftrace.filter.sieve import run_filtered

    return run_filtered(source, options, reporter, filter, runner=runner)


def _is_one_pipe(source: Source) -> bool:
    """Standard input, a named pipe, or a shell's <(...)."""
    if len(source.paths) != 1 or source.engine != "native":
        return False
    try:
        path = source.paths[0]
        mode = os.stat(sys.stdin.fileno() if path == "-" else path).st_mode
        return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)
    except (OSError, ValueError, AttributeError):  # closed, or not a file at all
        return False
