"""`npcftrace rules`."""

import json

import click

from npcftrace.catalog import list_rules
from npcftrace.reports import rule_reference


@click.command("rules")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "markdown"]),
    default="text",
    help="Of the list.",
)
def command(form: str) -> None:
    """List the rules.

    \b
    Example:
      npcftrace rules --format json
    """
    if form == "json":
        click.echo(json.dumps([rule._asdict() for rule in list_rules()], indent=2))
    else:
        render = rule_reference.as_text if form == "text" else rule_reference.as_markdown
        click.echo("\n".join(render(list_rules())))
