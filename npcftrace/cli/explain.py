"""`npcftrace explain`."""

import click

from npcftrace.catalog import RULES, rule_named
from npcftrace.reports.rule_reference import explanation


def _complete(_context: click.Context, _parameter: click.Parameter, start: str) -> list[str]:
    return [name for name in sorted(RULES) if name.startswith(start)]


@click.command("explain")
@click.argument("rule", shell_complete=_complete)
def command(rule: str) -> None:
    """Say what a rule checks, and why.

    \b
    Example:
      npcftrace explain trigger-not-armed
    """
    click.echo("\n".join(explanation(rule_named(rule))))
