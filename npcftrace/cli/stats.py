"""`npcftrace stats`."""

import click

from npcftrace.analysis import Source
from npcftrace.cli.common import FILE, opened_output, reads_captures, wants_colour
from npcftrace.cli.filter_option import filter_option
from npcftrace.cli.viewing import explain_nothing, write_lines
from npcftrace.engine.options import Options
from npcftrace.filter.parser import Filter
from npcftrace.json_text import json_text
from npcftrace.records import FORMAT_VERSION
from npcftrace.views.paint import Paint
from npcftrace.views.stats_text import stats_lines
from npcftrace.views.stream import read_messages
from npcftrace.views.tallies import Statistics


@click.command("stats")
@filter_option("Count only the exchanges in which a message passes this display filter.")
@click.option(
    "--format", "form", type=click.Choice(["text", "json"]), default="text", help="Of the tables."
)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write the tables here.")
@reads_captures
def command(
    source: Source, options: Options, filter: Filter | None, form: str, output: str | None
) -> None:
    """Count exchanges, failures and latencies by operation and by peer.

    \b
    Examples:
      npcftrace stats capture.pcap
      npcftrace stats capture.pcap -Y 'nf == PCF' --format json
    """
    statistics = Statistics()
    with_findings = filter is not None and filter.of_findings
    with opened_output(output) as stream:
        wanted = filter and filter.matches
        outcome = read_messages(source, options, statistics.add, wanted, with_findings)
        record = statistics.record()
        if form == "json":
            document = {"format_version": FORMAT_VERSION, **record}
            write_lines(stream, [json_text(document, indented=True)])
        elif record["peers"]:
            write_lines(stream, stats_lines(record, Paint(wants_colour(stream))))
    if not record["peers"]:
        explain_nothing(outcome, "message", narrowed=filter is not None)
