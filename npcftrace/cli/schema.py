"""`npcftrace schema`."""

from importlib.resources import files

import click


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of analyze's reports.

    It describes the document of --format json, and each line of --format jsonl.

    \b
    Example:
      npcftrace schema > report.schema.json
    """
    click.echo(files("npcftrace.reports").joinpath("report.schema.json").read_bytes(), nl=False)
