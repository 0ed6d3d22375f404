"""`npcftrace serve`."""

import asyncio
import sys

import click

from npcftrace.analysis import Source
from npcftrace.cli.common import reads_captures
from npcftrace.cli.flow_options import Shared, exit_status, plays_flows, positive, say
from npcftrace.engine.options import Options
from npcftrace.flows.report import progress_line
from npcftrace.text import count
from replay.flows import PCF
from replay.results import FlowResult, Run, StepResult
from replay.settings import Settings
from replay.standin import StandIn

_DEFAULT_PORT = 7777
_IDLE_SECONDS = 60.0


@click.command("serve")
@click.option("--once", is_flag=True, help="End when each flow has been played; all must be.")
@click.option(
    "--idle",
    type=positive,
    metavar="SECONDS",
    help="End after this long without a request.  [default: 60 with --once]",
)
@click.option("-q", "--quiet", is_flag=True, help="Do not print each step as it happens.")
@reads_captures
@plays_flows
def command(
    source: Source, options: Options, shared: Shared, once: bool, idle: float | None, quiet: bool
) -> None:
    """Stand in for the PCF of a recording, and report how a live consumer differs.

    The input is a flow file, or captures. It listens on 127.0.0.1:7777 unless told otherwise, and
    sends the recorded notifications to the URI that the consumer gives, at the consumer's own
    address. Ctrl-C ends it and prints the report.

    \b
    Examples:
      npcftrace serve flows.json
      npcftrace serve flows.json --listen 192.0.2.20:7777 --nrf http://192.0.2.1:7777 --once
    """
    settings = shared.settings(_DEFAULT_PORT)
    flows = shared.flows(source, options)

    def show(flow: FlowResult, step: StepResult) -> None:
        if not quiet:
            say(progress_line(flow, step))

    async def serve(settings: Settings) -> Run:
        stand_in = StandIn(flows, settings, show)
        try:
            await stand_in.serve(
                once,
                idle or (_IDLE_SECONDS if once else None),
                lambda root: say(f"Serving {count(len(flows), 'flow')} at {root}"),
            )
        finally:
            await stand_in.close()
        return stand_in.run

    settings = shared.with_rules(settings, flows, options, PCF)
    sys.exit(exit_status(shared.play(settings, lambda ready: asyncio.run(serve(ready)))))
