"""`--format json`: one document. `--format jsonl`: a line for each record, in flat memory."""

from typing import Any, BinaryIO

import msgspec

from npcftrace.analysis import Outcome
from npcftrace.json_text import json_text
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import FORMAT_VERSION, Finding
from npcftrace.reports.collector import Collector
from npcftrace.reports.reporter import Presentation, Reporter


class JsonReporter(Collector, Reporter):
    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        Collector.__init__(self)
        Reporter.__init__(self, output, presentation)

    def finish(self, outcome: Outcome) -> None:
        self.output.write(self.report(outcome).to_json().encode() + b"\n")


class JsonLinesReporter(Reporter):
    """Each line is a record of the JSON report with a `type` in front. The summary comes last."""

    streams = True

    def on_finding(self, finding: Finding) -> None:
        self._write("finding", finding)
        if self.live:
            self.output.flush()

    def on_association(self, lifecycle: Lifecycle) -> None:
        self._write("association", lifecycle.record())

    def finish(self, outcome: Outcome) -> None:
        self._write("health", outcome.health)
        summary = msgspec.structs.asdict(outcome.summary)
        self._write("summary", {"format_version": FORMAT_VERSION, **summary})

    def _write(self, kind: str, record: Any) -> None:
        self.output.write(f'{{"type":"{kind}",{json_text(record)[1:]}\n'.encode())
