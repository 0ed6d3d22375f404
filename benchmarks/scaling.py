"""Wall time with `--jobs N` beside one process, and the shares of the work that bound it.

python -m benchmarks.scaling [--lifecycles N] [--jobs N] [--repeat N]
"""

import argparse
import hashlib
import os
import resource
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks.traffic import write_capture
from npcftrace.analysis import Source, run
from npcftrace.engine.options import Options
from npcftrace.parallel.coordinator import Split, run_split
from npcftrace.reports.json_report import JsonLinesReporter
from npcftrace.reports.reporter import Presentation


class Cost(NamedTuple):
    wall: float
    coordinator: float
    tasks: float
    digest: str


def _cpu(who: int) -> float:
    usage = resource.getrusage(who)
    return usage.ru_utime + usage.ru_stime


def _clocks() -> tuple[float, float, float]:
    return time.perf_counter(), _cpu(resource.RUSAGE_SELF), _cpu(resource.RUSAGE_CHILDREN)


def measure(path: Path, jobs: int) -> Cost:
    with tempfile.TemporaryFile() as output:
        reporter, source = JsonLinesReporter(output, Presentation()), Source([str(path)])
        before = _clocks()
        if jobs == 1:
            reporter.finish(run(source, Options(), reporter))
        else:
            reporter.finish(run_split(source, Options(), reporter, Split(jobs)))
        wall, own, tasks = (now - then for now, then in zip(_clocks(), before, strict=True))
        output.seek(0)
        return Cost(wall, own, tasks, hashlib.file_digest(output, "sha256").hexdigest())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lifecycles", type=int, default=20_000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--repeat", type=int, default=5, help="in turns; the fastest counts")
    arguments = parser.parse_args()
    print("workload      MB  one process  with jobs  speed-up  coordinator CPU  CPU of each task")
    with tempfile.TemporaryDirectory() as folder:
        for workload in ("n15", "mixed"):
            path = Path(folder, f"{workload}.pcap")
            write_capture(workload, arguments.lifecycles, path)
            turns = [
                (measure(path, 1), measure(path, arguments.jobs)) for _ in range(arguments.repeat)
            ]
            alone, split = (min(costs) for costs in zip(*turns, strict=True))
            if alone.digest != split.digest:
                raise SystemExit(f"The reports on {workload} differ.")
            print(
                f"{workload:<10}{path.stat().st_size / 1e6:6.0f}{alone.wall:11.1f} s"
                f"{split.wall:9.1f} s{alone.wall / split.wall:10.2f}"
                f"{split.coordinator:15.1f} s{split.tasks / arguments.jobs:16.1f} s"
            )


if __name__ == "__main__":
    main()
