"""The option -Y."""

from collections.abc import Callable
from string import ascii_letters
from typing import TYPE_CHECKING, Any

import click

from npcftrace.filter.tokens import FilterError
from npcftrace.text import WIDTH, printable

if TYPE_CHECKING:
    from npcftrace.filter.parser import Filter


def filter_option(help: str) -> Callable[[Any], Any]:
    """Gives the command `filter`: a `Filter`, or None."""
    return click.option(
        "-Y",
        "--filter",
        multiple=True,
        metavar="FILTER",
        callback=_parsed,
        shell_complete=complete_field,
        help=help,
    )


def complete_field(_context: click.Context, _option: click.Parameter, typed: str) -> list[str]:
    from npcftrace.filter.fields import FIELDS

    before = typed.rstrip(ascii_letters)
    return [before + name for name in FIELDS if (before + name).startswith(typed)]


def _parsed(
    _context: click.Context, _option: click.Parameter, texts: tuple[str, ...]
) -> "Filter | None":
    """Several must all hold. An empty one selects everything, as in Wireshark."""
    texts = tuple(text for text in texts if text.strip())
    if not texts:
        return None
    from npcftrace.filter.parser import parse_filter

    try:
        for text in texts:
            filter = parse_filter(text)
        if len(texts) > 1:
            text = " && ".join(f"({each})" for each in texts)
            filter = parse_filter(text)
    except FilterError as error:
        raise click.UsageError(_pointed_at(text, error)) from None
    return filter


def _pointed_at(text: str, error: FilterError) -> str:
    room = WIDTH // 2 - 5
    before, wrong = printable(text[: error.start]), printable(text[error.start : error.end])[:room]
    if len(before) + len(wrong) > 2 * room:
        before = "..." + before[-room:]
    line = (before + wrong + printable(text[error.end :]))[: WIDTH - 2]
    return f"{printable(str(error))}\n\n  {line}\n  {' ' * len(before)}{'^' * (len(wrong) or 1)}"
