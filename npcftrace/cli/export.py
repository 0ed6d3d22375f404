"""`npcftrace export`."""

from collections.abc import Sequence
from dataclasses import replace

import click

from dissect.sbi.packets import CaptureError
from dissect.sbi.textfile import read_text
from npcftrace.analysis import Source
from npcftrace.cli.common import FILE, opened_output, reads_captures, selects_findings
from npcftrace.cli.filter_option import filter_option
from npcftrace.engine.options import Options
from npcftrace.export.annotated import rereadable, write_annotated
from npcftrace.export.rebuilt import write_rebuilt
from npcftrace.export.selection import Selection
from npcftrace.filter.parser import Filter
from npcftrace.filter.sieve import run_filtered
from npcftrace.text import count


@click.command("export")
@click.option(
    "-o", "--output", type=FILE, metavar="FILE", required=True, help="Write the pcapng file here."
)
@click.option(
    "--rebuild",
    is_flag=True,
    help="Write only the selected associations, as fresh connections with complete headers.",
)
@click.option(
    "--association", "keys", multiple=True, metavar="KEY", help="Only this key, or this id."
)
@click.option(
    "--embed-keys",
    is_flag=True,
    help="Put the key logs into the file, so that whoever gets it can decrypt it.",
)
@filter_option("Only the associations in which a message passes this display filter.")
@reads_captures
@selects_findings
def command(
    source: Source,
    options: Options,
    output: str,
    rebuild: bool,
    keys: Sequence[str],
    embed_keys: bool,
    filter: Filter | None,
) -> None:
    """Write a capture for Wireshark, with findings as packet comments.

    Every packet is kept, and a selection narrows only the comments. With --rebuild, Wireshark can
    decode what it could not: connections joined late, TLS, and unusual ports.

    \b
    Examples:
      npcftrace export capture.pcap -o commented.pcapng
      npcftrace export capture.pcap -o evidence.pcapng --rebuild --association am-1
    """
    if embed_keys and (rebuild or not source.keylogs):
        raise click.UsageError("--embed-keys needs --keylog, and cannot go with --rebuild.")
    names = {name.strip() for joined in keys for name in joined.split(",")}
    selection = Selection(names, keep_lifecycles=rebuild)
    with opened_output(output) as stream, rereadable(source) as source:
        if stream.isatty():
            raise click.UsageError("A capture is not for the terminal: name a file with -o.")
        outcome = run_filtered(source, replace(options, keep_messages=rebuild), selection, filter)
        findings = selection.findings()
        if not rebuild:
            keylogs = [read_text(path).encode() for path in source.keylogs if embed_keys]
            packets = write_annotated(stream, source, findings, keylogs)
        elif selection.lifecycles:
            findings = [finding for finding in findings if finding.association is not None]
            packets = write_rebuilt(stream, selection.lifecycles, findings)
        elif outcome.summary.operations:
            raise click.UsageError("No association matches the selection.")
        else:
            raise CaptureError(f"there is no Npcf traffic to rebuild. {outcome.health.advice[0]}")
    held = f"{count(len(selection.lifecycles), 'association')} in " if rebuild else ""
    done = f"Wrote {held}{count(packets, 'packet')} with {count(len(findings), 'finding')}."
    hint = " Wireshark's filter for them is frame.comment" if findings else ""
    click.echo(done + hint, err=True)
