"""What `messages`, `show` and `stats` share."""

from collections.abc import Iterable
from typing import BinaryIO

import click

from npcftrace.analysis import Outcome
from npcftrace.text import wrap


def write_lines(output: BinaryIO, lines: Iterable[str]) -> None:
    output.write("".join(f"{line}\n" for line in lines).encode())


def tell(text: str) -> None:
    click.echo("\n".join(wrap(text)), err=True)


def explain_nothing(outcome: Outcome, noun: str, narrowed: bool) -> None:
    """An empty result must not look like a quiet network when the capture could not be read."""
    if narrowed and outcome.summary.exchanges:
        tell(f"No {noun} matches.")
    else:
        tell(f"The capture holds no {noun} that can be read.")
    for advice in outcome.health.advice:
        tell(advice)
