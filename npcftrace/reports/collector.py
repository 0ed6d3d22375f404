"""Gathers a whole analysis in memory."""

from npcftrace.analysis import Outcome
from npcftrace.engine.options import Observer
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import FORMAT_VERSION, Association, Finding, Report


class Collector(Observer):
    def __init__(self) -> None:
        self._associations: list[tuple[int, Association]] = []
        self._findings: list[Finding] = []

    def on_finding(self, finding: Finding) -> None:
        self._findings.append(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        self._associations.append((lifecycle.start, lifecycle.record()))

    def report(self, outcome: Outcome) -> Report:
        self._associations.sort(key=lambda entry: entry[0])
        one_file = len({finding.file for finding in self._findings}) < 2
        self._findings.sort(key=lambda finding: (0 if one_file else finding.time, finding.frame))
        associations = [association for _, association in self._associations]
        return Report(FORMAT_VERSION, outcome.summary, outcome.health, associations, self._findings)
