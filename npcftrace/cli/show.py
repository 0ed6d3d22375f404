"""`npcftrace show`."""

import os
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import BinaryIO, Final, NamedTuple

import click

from dissect.sbi.messages import Exchange, Message
from npcftrace.analysis import Source
from npcftrace.cli.common import FILE, format_by_suffix, opened_output, reads_captures, wants_colour
from npcftrace.cli.filter_option import filter_option
from npcftrace.cli.viewing import explain_nothing, tell, write_lines
from npcftrace.engine.options import Observer, Options
from npcftrace.filter.parser import Filter
from npcftrace.filter.sieve import run_filtered
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import Finding
from npcftrace.subscribers import normal_supis
from npcftrace.text import WIDTH, count, printable
from npcftrace.views.diagrams import mermaid, plantuml
from npcftrace.views.ladder import Ladder, ladder_of, stories
from npcftrace.views.ladder_text import ladder_lines
from npcftrace.views.paint import Paint
from npcftrace.views.policy_text import policy_lines
from npcftrace.views.svg import svg

_DIAGRAMS: Final = {"mermaid": mermaid, "plantuml": plantuml, "svg": svg}
_SUFFIXES: Final = {".mmd": "mermaid", ".puml": "plantuml", ".svg": "svg"}
_SELECTION: Final = re.compile(
    r"(?P<supi>(?:imsi-)?[0-9]{5,15})|(?P<association>[a-z]{2,4}-[0-9]+)"
)
_MOST_UES: Final = 20
_WIDEST_LADDER: Final = 160


class _Frame(NamedTuple):
    file: str
    """The end of its path, or "" for the only file."""
    number: int

    def is_in(self, path: str) -> bool:
        return not self.file or f"{os.sep}{path}".endswith(f"{os.sep}{self.file}")


def _frame(text: str) -> _Frame:
    match = re.fullmatch(r"(?:(.+):)?([1-9][0-9]{0,17})", text)
    if match is None:
        raise click.BadParameter("Expected a frame number, or FILE:FRAME.", param_hint="--at")
    return _Frame(match[1] or "", int(match[2]))


@click.command("show")
@click.option("--supi", "supis", multiple=True, metavar="SUPI", help="Only this subscriber.")
@click.option(
    "--association", "keys", multiple=True, metavar="KEY", help="Only this key, or this id."
)
@filter_option("Only the associations in which a message passes this display filter.")
@click.option(
    "--at",
    type=_frame,
    metavar="FRAME",
    help="Print the policy in force after this frame. Among several files, give FILE:FRAME.",
)
@click.option("-V", "--verbose", is_flag=True, help="Cut no change of policy short.")
@click.option("--all", "everything", is_flag=True, help=f"Do not stop at {_MOST_UES} UEs.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", *_DIAGRAMS]),
    help="Of the ladder.  [default: text, unless the output ends in .mmd, .puml or .svg]",
)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write the ladder here.")
@reads_captures
def command(
    source: Source,
    options: Options,
    supis: Sequence[str],
    keys: Sequence[str],
    filter: Filter | None,
    at: _Frame | None,
    verbose: bool,
    everything: bool,
    form: str | None,
    output: str | None,
) -> None:
    """Draw a ladder for each UE, with its findings and its changes of policy.

    \b
    Examples:
      npcftrace show capture.pcap --supi 001010000000001
      npcftrace show capture.pcap --association sm-1 --at 120
      npcftrace show capture.pcap -Y 'rule == "trigger-not-armed"' -o evidence.svg
    """
    _refuse_stray_selection(source.paths)
    form = form or format_by_suffix(output, _SUFFIXES)
    if at is not None and form != "text":
        raise click.UsageError("--at prints text, not a diagram.")
    options = replace(options, keep_messages=True, supis=normal_supis(supis))
    chosen = _Chosen({key for joined in keys for key in joined.split(",")}, everything, at)
    with opened_output(output) as stream:
        outcome = run_filtered(source, options, chosen, filter, every_finding=True)
        if not chosen.lifecycles:
            explain_nothing(outcome, "association", narrowed=bool(supis or keys or filter))
            click.get_current_context().exit(1)  # which leaves any earlier output as it is
        paint = Paint(wants_colour(stream))
        if at is not None:
            latest = chosen.latest_message(outcome.summary.packets)
            write_lines(stream, _policies(chosen.lifecycles, latest, paint))
        elif form == "text":
            for number, ladder in enumerate(chosen.ladders(options)):
                lines = ladder_lines(ladder, paint, verbose, _ladder_width(stream))
                write_lines(stream, [*[""] * bool(number), *lines])
        else:
            write_lines(stream, _DIAGRAMS[form](list(chosen.ladders(options)), verbose))
    if chosen.left_out:
        tell(
            f"Left out {count(chosen.left_out, 'association')} of other UEs. Choose with --supi, "
            "--association or -Y, or give --all."
        )


def _ladder_width(stream: BinaryIO) -> int:
    """The lanes leave little of the usual width for words, so take what a terminal has."""
    if not stream.isatty():
        return WIDTH
    return min(shutil.get_terminal_size((WIDTH, 0)).columns, _WIDEST_LADDER)


def _refuse_stray_selection(paths: Sequence[str]) -> None:
    for path in paths:
        match = _SELECTION.fullmatch(path)
        if match and not os.path.exists(path):
            raise click.UsageError(f"There is no file {path}. Did you mean --{match.lastgroup}?")


def _policies(lifecycles: list[Lifecycle], latest: Message | None, paint: Paint) -> Iterator[str]:
    order = latest.order if latest else 0
    begun = [each for story in stories(lifecycles) for each in story if each.start <= order]
    if latest is None or not begun:
        yield "No association has begun by then."
        return
    for number, lifecycle in enumerate(begun):
        yield from [""] * bool(number)
        yield from policy_lines(lifecycle, latest, paint)


class _Chosen(Observer):
    def __init__(self, keys: set[str], everything: bool, at: _Frame | None) -> None:
        self.lifecycles: list[Lifecycle] = []
        self.left_out = 0
        self._keys = keys
        self._everything = everything
        self._at = at
        self._ues: set[str] = set()
        self._findings: dict[str | None, list[Finding]] = defaultdict(list)
        self._files: set[str] = set()
        self._latest: Message | None = None

    def on_finding(self, finding: Finding) -> None:
        self._findings[finding.association].append(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        if self._keys and self._keys.isdisjoint((lifecycle.key, lifecycle.id)):
            return
        ue = lifecycle.supi or lifecycle.key
        if self._everything or ue in self._ues or len(self._ues) < _MOST_UES:
            self._ues.add(ue)
            self.lifecycles.append(lifecycle)
        else:
            self.left_out += 1

    def on_exchange(self, exchange: Exchange) -> None:
        for message in (exchange.request, exchange.response):
            if message is not None and self._at is not None and self._at.is_in(message.file):
                self._files.add(message.file)
                is_later = self._latest is None or message.order > self._latest.order
                if is_later and message.frame <= self._at.number:
                    self._latest = message

    def latest_message(self, packets: int) -> Message | None:
        """The last one up to the frame of --at."""
        assert self._at is not None
        if len(self._files) > 1:
            example = f"{min(self._files)}:{self._at.number}"
            raise click.UsageError(printable(f"Several files have frames. Give --at {example}."))
        if not self._files:
            raise click.UsageError(
                printable(f"No capture with messages is called {self._at.file}.")
            )
        if self._at.number > packets:
            raise click.UsageError(f"The capture has only {count(packets, 'frame')}.")
        return self._latest

    def ladders(self, options: Options) -> Iterator[Ladder]:
        for story in stories(self.lifecycles):
            findings = (finding for each in story for finding in self._findings[each.key])
            yield ladder_of(story, findings, options.hosts)
