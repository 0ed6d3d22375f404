"""`npcftrace.analyze`."""

import os
from collections.abc import Iterable, Mapping

from npcftrace.analysis import Source, run
from npcftrace.catalog import select_rules
from npcftrace.engine.options import Options
from npcftrace.records import Report
from npcftrace.reports.collector import Collector
from npcftrace.subscribers import normal_supis

FilePath = str | os.PathLike[str]


def analyze(
    *captures: FilePath,
    keylog: FilePath | None = None,
    release: int | None = None,
    openapi: FilePath | None = None,
    select: Iterable[str] = (),
    ignore: Iterable[str] = (),
    supi: Iterable[str] = (),
    hosts: Mapping[str, str] | None = None,
) -> Report:
    """Analyse capture files or folders as one capture. The keywords are `analyze`'s options.

    Raises `CaptureError` for an unreadable capture or key log, `ModelError` for a bad release or
    OpenAPI folder, and `ValueError` for an unknown rule.
    """
    if not captures:
        raise ValueError("analyze() needs at least one capture.")
    options = Options(
        release=release,
        openapi=None if openapi is None else os.fspath(openapi),
        rules=select_rules(_several(select), _several(ignore)),
        supis=normal_supis(_several(supi)),
        hosts=hosts or {},
    )
    keylogs = () if keylog is None else (os.fspath(keylog),)
    collector = Collector()
    return collector.report(
        run(Source([os.fspath(c) for c in captures], keylogs), options, collector)
    )


def _several(names: Iterable[str]) -> Iterable[str]:
    return (names,) if isinstance(names, str) else names
