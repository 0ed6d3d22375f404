"""`npcftrace replay`."""

import asyncio
import sys
from dataclasses import replace
from typing import Any

import click

from dissect.sbi.atomic import atomic_output
from npcftrace.analysis import Source
from npcftrace.cli.common import reads_captures
from npcftrace.cli.flow_options import (
    Shared,
    api_root,
    exit_status,
    is_flow_file,
    plays_flows,
    positive,
    say,
)
from npcftrace.engine.options import Options
from npcftrace.flows.dryrun import plan
from npcftrace.masking import masked
from npcftrace.text import printable
from replay import baseline, flowfile
from replay.consumer import play_consumer
from replay.errors import ReplayError
from replay.flows import CONSUMER, PCF, Flow
from replay.http2.origin import Url
from replay.notifier import play_notifier
from replay.nrf import TOKEN_FORM
from replay.results import Run
from replay.settings import Settings


@click.command("replay")
@click.option("--pcf", type=api_root, metavar="URL", help="Play the consumers against this PCF.")
@click.option("--amf", type=api_root, metavar="URL", help="Send the notifications to this AMF.")
@click.option("--smf", type=api_root, metavar="URL", help="Or to this SMF.")
@click.option("--af", type=api_root, metavar="URL", help="Or to this AF.")
@click.option("--via-scp", type=api_root, metavar="URL", help="Send everything through this SCP.")
@click.option("--token", envvar="NPCFTRACE_TOKEN", show_envvar=True, help="An OAuth2 access token.")
@click.option("--dry-run", is_flag=True, help="Print what would be sent, and send nothing.")
@click.option("--update", is_flag=True, help="Accept the live answers into the flow file.")
@click.option("--rate", type=positive, metavar="N", help="At most so many requests a second.")
@click.option(
    "--concurrency", type=click.IntRange(1), metavar="N", help="UEs at a time.  [default: 32]"
)
@click.option(
    "--repeat", type=click.IntRange(1), default=1, metavar="N", help="Play N times, with new SUPIs."
)
@click.option(
    "--wait",
    type=positive,
    default="5",
    show_default=True,
    metavar="SECONDS",
    help="For each recorded notification.",
)
@click.option(
    "--linger",
    type=positive,
    default="0.2",
    show_default=True,
    metavar="SECONDS",
    help="At the end, for unexpected notifications.",
)
@click.option(
    "--skip-external",
    is_flag=True,
    help="Do not expect notifications whose cause lies outside the flows.",
)
@click.option(
    "--cleanup",
    type=click.Choice(["failure", "always", "never"]),
    default="failure",
    show_default=True,
    help="When to delete the associations that the run leaves on the PCF.",
)
@reads_captures
@plays_flows
def command(
    source: Source,
    options: Options,
    shared: Shared,
    via_scp: Url | None,
    token: str | None,
    dry_run: bool,
    update: bool,
    **others: Any,
) -> None:
    """Play recorded flows against a live PCF or AMF, and report what changed.

    The input is a flow file, or captures. Only the hosts named here are contacted. The exit status
    is 0 when all is as recorded, 1 when something differs, and 2 when the target cannot be reached.

    \b
    Examples:
      npcftrace replay flows.json --pcf http://127.0.0.1:7777
      npcftrace replay capture.pcap --supi 001010000000001 --pcf http://127.0.0.1:7777
      npcftrace replay capture.pcap --amf http://127.0.0.1:8080 --dry-run
    """
    nf_type, target = _target(others)
    if token is not None and not TOKEN_FORM.fullmatch(token):
        raise click.UsageError("Give the token alone, without 'Bearer' or white space.")
    if update and (others["repeat"] > 1 or not is_flow_file(source)):
        raise click.UsageError("--update needs a flow file, and cannot go with --repeat.")
    if update and not shared.subset.is_everything:
        raise click.UsageError("--update rewrites the whole file, so it needs all of its flows.")
    settings = replace(shared.settings(scp=via_scp, token=token), keep_live=update, **others)
    flows = shared.flows(source, options, keep_incomplete=nf_type != "PCF")
    if dry_run:
        for line in plan(flows, nf_type, target, settings):
            click.echo(printable(line))
        return

    def play(settings: Settings) -> Run:
        if nf_type == "PCF":
            return asyncio.run(play_consumer(flows, target, settings))
        return asyncio.run(play_notifier(flows, nf_type, target, settings))

    our_side = CONSUMER if nf_type == "PCF" else PCF
    run = shared.play(shared.with_rules(settings, flows, options, our_side), play)
    sys.exit(0 if update and _accept(source.paths[0], flows, run) else exit_status(run))


def _target(arguments: dict[str, Any]) -> tuple[str, Url]:
    """Takes the options that name a target out of `arguments`."""
    given = {name.upper(): arguments.pop(name) for name in ("pcf", "amf", "smf", "af")}
    targets = [(nf_type, url) for nf_type, url in given.items() if url is not None]
    if len(targets) != 1:
        raise click.UsageError("Name one target, with --pcf, --amf, --smf or --af.")
    return targets[0]


def _accept(path: str, flows: list[Flow], run: Run) -> bool:
    try:
        text = masked(flowfile.render(baseline.updated(flows, run)).decode())
        flowfile.parse(text)
    except ReplayError as error:
        say(f"npcftrace: {path} was not updated: {error}")
        return False
    if run.failed:
        with atomic_output(path) as file:
            file.write(text.encode())
    say(f"Updated {path}." if run.failed else f"{path} needs no update.")
    return True
