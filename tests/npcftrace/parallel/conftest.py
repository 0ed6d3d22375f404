import io

import pytest

from npcftrace.analysis import Source, run
from npcftrace.engine.options import Options
from npcftrace.parallel.coordinator import run_split
from npcftrace.reports.json_report import JsonLinesReporter
from npcftrace.reports.reporter import Presentation


@pytest.fixture
def lines():
    """The report as JSON lines, which also show the order in which results came."""

    def lines(*paths, split=None, keylogs=(), reporter=JsonLinesReporter):
        output, source = io.BytesIO(), Source([str(path) for path in paths], keylogs)
        observer = reporter(output, Presentation())
        arguments = (source, Options(), observer)
        observer.finish(run_split(*arguments, split) if split else run(*arguments))
        return output.getvalue().splitlines()

    return lines
