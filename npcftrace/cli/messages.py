"""`npcftrace messages`."""

import os
from collections.abc import Sequence
from typing import Any

import click

from npcftrace.analysis import Source
from npcftrace.cli.common import FILE, opened_output, reads_captures, wants_colour
from npcftrace.cli.filter_option import complete_field, filter_option
from npcftrace.cli.viewing import explain_nothing, write_lines
from npcftrace.engine.options import Options
from npcftrace.filter.fields import FAMILIES, FIELDS, JSON, Field
from npcftrace.filter.parser import Filter, field_at
from npcftrace.filter.tokens import WORD, FilterError, Token
from npcftrace.json_text import json_text
from npcftrace.reports.csv_report import csv_row
from npcftrace.text import printable
from npcftrace.views.message import MessageView
from npcftrace.views.message_text import MessageText
from npcftrace.views.paint import Paint
from npcftrace.views.stream import read_messages

_USUAL_FIELDS = (
    "file", "frame", "time", "request", "src", "dst", "service", "operation", "status", "cause",
    "latency", "supi", "association",
)  # fmt: skip


def _list_fields(context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:
        for field in FIELDS.values():
            click.echo(f"{field.name:22}{field.kind:9}{field.help}")
        for name, help in FAMILIES.items():
            click.echo(f"{name:22}{'json' if 'body' in name else 'text':9}{help}")
        context.exit()


def _fields(_context: click.Context, _option: click.Parameter, terms: Sequence[str]) -> list[Field]:
    names = [name.strip() for term in terms for name in term.split(",") if name.strip()]
    try:
        return [field_at(Token(WORD, name, 0, len(name))) for name in names]
    except FilterError as error:
        raise click.UsageError(printable(str(error))) from None


@click.command("messages")
@filter_option("List only the messages that pass this display filter.")
@click.option("-V", "--verbose", is_flag=True, help="Add headers and bodies.")
@click.option("-n", "--addresses", is_flag=True, help="Show IP addresses in place of names.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "csv", "jsonl"]),
    help="Of the list.  [default: text, or csv with -e]",
)
@click.option(
    "-e",
    "--field",
    "fields",
    multiple=True,
    metavar="FIELD",
    callback=_fields,
    shell_complete=complete_field,
    help="A column of csv or a member of jsonl: any field of the filter.",
)
@click.option("-o", "--output", type=FILE, metavar="FILE", help="Write the list here.")
@click.option(
    "--fields",
    "list_fields",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_fields,
    help="List the fields of the filter, and exit.",
)
@reads_captures
def command(
    source: Source,
    options: Options,
    filter: Filter | None,
    verbose: bool,
    addresses: bool,
    form: str | None,
    fields: list[Field],
    output: str | None,
) -> None:
    """List the requests and responses of every SBI service.

    A filter that names findings shows them too, once the whole capture has been read.

    \b
    Examples:
      npcftrace messages capture.pcap -Y 'supi == "imsi-001010000000001" && status >= 400'
      npcftrace messages capture.pcap -V -Y 'body.triggers contains "LOC_CH"'
      npcftrace messages capture.pcap -Y 'severity == error'
      npcftrace messages capture.pcap -Y 'request && service == sm' -e frame,supi,body.dnn
    """
    form = form or ("csv" if fields else "text")
    if form == "text" and fields:
        raise click.UsageError("-e goes with --format csv or jsonl.")
    if form != "text" and verbose:
        raise click.UsageError("-V is for text. For the body as a column, give -e body.")
    fields = fields or [FIELDS[name] for name in _USUAL_FIELDS]
    with_findings = any(each.of_findings for each in (filter, *fields) if each)
    listed = 0
    with opened_output(output) as stream:
        several = len(source.paths) > 1 or os.path.isdir(source.paths[0])
        text = MessageText(
            Paint(wants_colour(stream)), verbose, addresses, bool(options.hosts), several
        )
        on_screen = stream.isatty()

        def write(message: MessageView) -> None:
            nonlocal listed
            if form == "text":
                write_lines(stream, text.lines(message))
            elif form == "jsonl":
                write_lines(stream, [json_text({f.name: _value(f, message) for f in fields})])
            else:
                if not listed:
                    stream.write(csv_row(field.name for field in fields))
                stream.write(csv_row(_cell(_value(field, message)) for field in fields))
            listed += 1
            if on_screen:
                stream.flush()

        outcome = read_messages(source, options, write, filter and filter.matches, with_findings)
    if not listed:
        explain_nothing(outcome, "message", narrowed=filter is not None)


def _value(field: Field, message: MessageView) -> Any:
    """Of a field with a second spelling, as service has, the first."""
    values = field.values(message)
    if field.of_findings or (field.kind == JSON and len(values) > 1):
        return values
    return values[0] if values else None


def _cell(value: Any) -> Any:
    if type(value) is list and all(type(item) is str for item in value):
        return ",".join(value)
    return json_text(value) if type(value) in (list, dict, bool) else value
