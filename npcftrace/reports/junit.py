"""`--format junit`: a test for each rule, so that its name is the same in every run."""

from collections import defaultdict
from typing import BinaryIO

from npcftrace.analysis import Outcome
from npcftrace.catalog import RULES
from npcftrace.records import SEVERITY_RANK, Finding
from npcftrace.reports import junit_xml
from npcftrace.reports.digest import Digest, Fold
from npcftrace.reports.finding_text import FindingText
from npcftrace.reports.reporter import Presentation, Reporter
from npcftrace.rules.rule import Rule
from npcftrace.text import count, printable


class JunitReporter(Reporter):
    def __init__(self, output: BinaryIO, presentation: Presentation) -> None:
        super().__init__(output, presentation)
        self._digest = Digest(presentation.everything)
        self._text = FindingText(presentation.inputs, colour=False)

    def on_finding(self, finding: Finding) -> None:
        self._digest.add_finding(finding)

    def finish(self, outcome: Outcome) -> None:
        summary, selected = outcome.summary, self.presentation.rules
        folds: dict[str, list[Fold]] = defaultdict(list)
        for fold in self._digest.folds():
            folds[fold.first.rule].append(fold)
        rules = [rule for rule in RULES.values() if selected is None or rule.name in selected]
        cases = [
            self._case(rule, folds[rule.name], judged=summary.operations > 0)
            for rule in sorted(rules, key=lambda rule: (rule.category, rule.name))
        ]
        properties = {
            "captures": printable(" ".join(self.presentation.inputs)),
            "packets": summary.packets,
            "operations": summary.operations,
            "associations": summary.associations,
            **{f"damage.{damage.kind}": damage.count for damage in outcome.health.damage},
        }
        self.output.write(junit_xml.document("npcftrace analyze", cases, properties).encode())

    def _case(self, rule: Rule, folds: list[Fold], judged: bool) -> junit_xml.Case:
        lines = [line for fold in folds for line in self._text.fold(fold)]
        case = junit_xml.Case(f"npcftrace.{rule.category}", rule.name, lines=lines)
        lowest = SEVERITY_RANK.get(self.presentation.fail_on, len(SEVERITY_RANK))
        grave = [fold for fold in folds if SEVERITY_RANK[fold.first.severity] >= lowest]
        new = [fold for fold in grave if fold.first.known is None]
        if new:
            total, first = sum(fold.count for fold in new), new[0].first
            message = f"{count(total, 'finding')}. Frame {first.frame}: {first.message}"
            return case._replace(result="failure", message=printable(message))
        if grave:
            message = f"Known: {grave[0].first.known}"
            return case._replace(result="skipped", message=printable(message))
        if not judged:
            return case._replace(result="skipped", message="No Npcf traffic was found.")
        return case
