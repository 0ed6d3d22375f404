"""The directions of imports, read from the source."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest

from tests.needs import ROOT

MAY_IMPORT = {
    "dissect": {"dissect"},
    "replay": {"replay", "dissect"},
    "npcftrace": {"npcftrace", "replay", "dissect"},
}
OURS = {*MAY_IMPORT, "samples", "tests", "benchmarks"}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in MAY_IMPORT
    for path in (ROOT / package).rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


IMPORTS = {
    name: {other for other in imported_by(path) if other.partition(".")[0] in OURS} - {name}
    for name, path in MODULES.items()
}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_import_directions(package):
    own = {name: others for name, others in IMPORTS.items() if name.partition(".")[0] == package}
    used = {other.partition(".")[0] for others in own.values() for other in others}
    assert used == MAY_IMPORT[package]


def test_no_cycle_of_modules():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) >= len(MODULES)


def test_no_cycle_between_the_parts_of_npcftrace():
    parts = defaultdict(set)
    for name, others in IMPORTS.items():
        if name.startswith("npcftrace."):
            part = name.split(".")[1]
            parts[part] |= {o.split(".")[1] for o in others if o.startswith("npcftrace.")} - {part}
    order = list(TopologicalSorter(parts).static_order())
    assert order.index("model") < order.index("rules") < order.index("engine") < order.index("cli")
