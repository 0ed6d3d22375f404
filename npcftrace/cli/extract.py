"""`npcftrace extract`."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import click

from npcftrace.analysis import Source
from npcftrace.catalog import select_rules
from npcftrace.cli.common import opened_output, reads_captures
from npcftrace.cli.filter_option import filter_option
from npcftrace.cli.flow_options import reports_replay_errors, say
from npcftrace.cli.subset import Subset, takes_subset
from npcftrace.engine.options import Options
from npcftrace.filter.parser import Filter
from npcftrace.flows.extraction import Moment, Selection, extract
from npcftrace.masking import masked
from npcftrace.records import SEVERITY_RANK, Finding
from npcftrace.text import count
from replay import flowfile
from replay.anonymize import anonymized


def _moment(text: str) -> Moment:
    """Seconds from the first packet, or an ISO 8601 time, which is in UTC unless it says."""
    try:
        return Moment(float(text), relative=True)
    except ValueError:
        time = datetime.fromisoformat(text)
        return Moment(time.replace(tzinfo=time.tzinfo or UTC).timestamp(), relative=False)


@click.command("extract")
@click.option("-o", "--output", metavar="FLOWS", help="Write the flow file here.")
@takes_subset
@click.option(
    "--since",
    type=_moment,
    metavar="TIME",
    help="Only what starts from then: an ISO 8601 time, or seconds from the first packet.",
)
@click.option("--until", type=_moment, metavar="TIME", help="Only what starts up to then.")
@click.option(
    "--finding",
    "findings",
    multiple=True,
    metavar="RULE",
    help="Only associations with a finding of this rule, category or severity.",
)
@filter_option("Only associations in which a message passes this display filter.")
@click.option(
    "--keep-incomplete", is_flag=True, help="Keep what can be played of incomplete flows."
)
@click.option("--anonymize", is_flag=True, help="Replace identities, UE addresses and locations.")
@reads_captures
@reports_replay_errors
def command(
    source: Source,
    options: Options,
    output: str | None,
    subset: Subset,
    since: Moment | None,
    until: Moment | None,
    findings: Sequence[str],
    filter: Filter | None,
    keep_incomplete: bool,
    anonymize: bool,
) -> None:
    """Write the associations of a capture as a flow file, for `replay` and `serve`.

    An association must meet each kind of condition, and any one value of each.

    \b
    Examples:
      npcftrace extract capture.pcap -o flows.json --anonymize
      npcftrace extract capture.pcap -o faulty.json --service am --finding error
    """
    finding = _finding_test(findings) if findings else None
    selection = Selection(subset.has_association, finding, since, until, filter)
    with opened_output(output) as stream:
        result = extract(source, options, selection, keep_incomplete)
        content = anonymized(result.flows) if anonymize else flowfile.render(result.flows)
        stream.write(masked(content.decode()).encode())
    for note in result.notes():
        say(note)
    flows, steps = len(result.flows), sum(len(flow.steps) for flow in result.flows)
    say(f"Wrote {count(flows, 'flow')} with {count(steps, 'step')}.")


def _finding_test(terms: Sequence[str]) -> Callable[[Finding], bool]:
    words = {word for joined in terms for word in joined.split(",")}
    rules = select_rules(words - SEVERITY_RANK.keys()) or frozenset()
    return lambda finding: finding.severity in words or finding.rule in rules
