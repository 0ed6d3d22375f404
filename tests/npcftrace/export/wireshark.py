"""What tshark makes of a file."""

import subprocess

from tests.needs import program


def rows(path, *fields, where="frame", options=()):
    """For each packet, a list of values for each field."""
    command = [program("tshark"), "-n", "-r", path, "-Y", where, *options, "-T", "fields"]
    command += ["-E", "aggregator=|", *(word for field in fields for word in ("-e", field))]
    text = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    cells = (line.split("\t") for line in text.splitlines())
    return [[cell.split("|") if cell else [] for cell in row] for row in cells]
