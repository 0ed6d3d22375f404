"""Runs a view on a scenario."""

import json
import tempfile
from pathlib import Path

from tests.npcftrace.cli.flow_commands import run

TOKEN = "eyJhbGciOiJIUzI1NiJ9.c2VjcmV0LWNsYWltcw.c2lnbmF0dXJl"


def view(scenario, command, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        return run(command, scenario.save(Path(folder) / "scenario.pcap"), *arguments)


def listed(scenario, fields, *arguments):
    """A tuple for each message."""
    result = view(scenario, "messages", "--format=jsonl", "-e", fields, *arguments)
    assert result.exit_code == 0, result.stderr
    return [tuple(json.loads(line).values()) for line in result.stdout.splitlines()]


def words(text):
    """Of a ladder, without its lanes and its line breaks."""
    return " ".join(text.replace("│", " ").split())
