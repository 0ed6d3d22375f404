"""The findings and the associations that an export is about."""

from collections.abc import Callable

from npcftrace.engine.options import Observer
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import Finding
from npcftrace.reports.reporter import printable


class Selection(Observer):
    def __init__(self, wanted: Callable[[Lifecycle], bool] | None) -> None:
        self._wanted = wanted
        self._keys: set[str | None] = set()
        self._findings: list[Finding] = []
        self.lifecycles: list[Lifecycle] = []
        """Filled only when the analysis keeps messages."""

    def on_finding(self, finding: Finding) -> None:
        self._findings.append(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        if self._wanted is not None and not self._wanted(lifecycle):
            return
        self._keys.add(lifecycle.key)
        if lifecycle.steps is not None:
            self.lifecycles.append(lifecycle)

    def findings(self) -> list[Finding]:
        return [f for f in self._findings if self._wanted is None or f.association in self._keys]


def comment_on(finding: Finding) -> str:
    subject = " ".join(filter(None, (finding.association, finding.operation, finding.pointer)))
    known = "" if finding.known is None else f" Known: {finding.known}"
    return printable(
        f"{finding.severity} {finding.rule}: {finding.message} "
        f"[{finding.clause}; {subject}; by {finding.peer}]{known}"
    )
