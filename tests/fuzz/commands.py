"""Every way from a capture to an output, as the command line takes it."""

import json
from xml.etree import ElementTree

from npcftrace.cli import main
from replay import flowfile

COMMANDS = {
    "analyze": "analyze",
    **{name: f"analyze --format {name}" for name in ("json", "jsonl", "csv", "junit", "html")},
    "filtered": "analyze -Y finding||status>=400",
    "messages": "messages -V",
    "rows": "messages --format jsonl",
    "show": "show",
    **{name: f"show --format {name}" for name in ("mermaid", "plantuml", "svg")},
    "stats": "stats",
    "extract": "extract --keep-incomplete",
    "anonymize": "extract --anonymize",
    "export": "export",
    "rebuild": "export --rebuild",
}


def run_command(name, capture):
    """The exit status, and the path of the output. A crash is raised."""
    output = capture.with_suffix(".out")
    output.unlink(missing_ok=True)
    try:
        main([*COMMANDS[name].split(), str(capture), "--no-settings", "-o", str(output)])
    except SystemExit as end:
        return end.code, output


def check_command(name, capture):
    """It must not crash, no rule may fail, and what it writes must be well formed."""
    status, output = run_command(name, capture)
    assert status in (0, 1, 2)
    if status == 2 or not output.exists():
        return
    data = output.read_bytes()
    assert b"could not judge" not in data
    if name in ("json", "jsonl", "rows"):
        for text in [data] if name == "json" else data.splitlines():
            json.loads(text, parse_constant=_refuse)
    elif name in ("junit", "svg") and data:
        ElementTree.fromstring(data)
    elif name in ("extract", "anonymize"):
        flowfile.load(str(output))


def _refuse(constant):
    raise AssertionError(f"JSON has no {constant}")
