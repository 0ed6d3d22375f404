"""The findings and the associations that an export is about."""

from collections.abc import Collection

from npcftrace.engine.options import Observer
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import Finding
from npcftrace.text import printable


class Selection(Observer):
    def __init__(self, names: Collection[str], keep_lifecycles: bool) -> None:
        """`names` are keys or ids. With none, everything is selected."""
        self._names = names
        self._keep_lifecycles = keep_lifecycles
        self._keys: set[str | None] = set()
        self._findings: list[Finding] = []
        self.lifecycles: list[Lifecycle] = []

    def on_finding(self, finding: Finding) -> None:
        self._findings.append(finding)

    def on_association(self, lifecycle: Lifecycle) -> None:
        if self._names and lifecycle.key not in self._names and lifecycle.id not in self._names:
            return
        self._keys.add(lifecycle.key)
        if self._keep_lifecycles:
            self.lifecycles.append(lifecycle)

    def findings(self) -> list[Finding]:
        return [f for f in self._findings if not self._names or f.association in self._keys]


def comment_on(finding: Finding) -> str:
    subject = " ".join(filter(None, (finding.association, finding.operation, finding.pointer)))
    known = "" if finding.known is None else f" Known: {finding.known}"
    return printable(
        f"{finding.severity} {finding.rule}: {finding.message} "
        f"[{finding.clause}; {subject}; by {finding.peer}]{known}"
    )
