"""JUnit XML, as CI servers read it. Callers give text that is printable."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Final, NamedTuple
from xml.etree import ElementTree

_COUNTERS: Final = {"failure": "failures", "error": "errors", "skipped": "skipped"}


class Case(NamedTuple):
    group: str
    name: str
    result: str | None = None
    """`failure`, `error` or `skipped`. None has passed."""
    message: str = ""
    lines: Sequence[str] = ()


def document(
    name: str, cases: Sequence[Case], properties: Mapping[str, object], seconds: float = 0.0
) -> str:
    results = Counter(case.result for case in cases)
    counts = {"tests": str(len(cases))}
    counts |= {counter: str(results[result]) for result, counter in _COUNTERS.items()}
    counts["time"] = f"{seconds:.3f}"
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", {"name": name, **counts})
    listed = ElementTree.SubElement(suite, "properties")
    for key, value in properties.items():
        if value is not None:
            ElementTree.SubElement(listed, "property", name=key, value=str(value))
    for case in cases:
        element = ElementTree.SubElement(suite, "testcase", classname=case.group, name=case.name)
        text = "\n".join(case.lines)
        if case.result is not None:
            ElementTree.SubElement(element, case.result, message=case.message).text = text
        elif text:
            ElementTree.SubElement(element, "system-out").text = text
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"
