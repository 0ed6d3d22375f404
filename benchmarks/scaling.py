"""Wall time of `analyze --jobs N` beside one process, and the shares of the work that bound it.

    python -m benchmarks.scaling [--lifecycles N] [--jobs N] [--repeat N]

It measures the npcftrace that is installed beside this interpreter.
"""

import argparse
import hashlib
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.speed import NPCFTRACE
from benchmarks.traffic import write_capture


class Cost(NamedTuple):
    wall: float
    coordinator: float
    tasks: float
    digest: str


def measure(path: Path, jobs: int) -> Cost:
    command = [NPCFTRACE, "analyze", str(path), "--format", "jsonl", "--jobs", str(jobs)]
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=output) as process:
            # Until it is reaped, its own time can be told from its children's.
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            wall, cpu = time.perf_counter() - started, psutil.Process(process.pid).cpu_times()
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed with status {process.returncode}")
        output.seek(0)
        digest = hashlib.file_digest(output, "sha256").hexdigest()
    return Cost(wall, cpu.user + cpu.system, cpu.children_user + cpu.children_system, digest)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lifecycles", type=int, default=20_000)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--repeat", type=int, default=5, help="in turns; the fastest counts")
    arguments = parser.parse_args()
    subprocess.run([NPCFTRACE, "--version"], check=True)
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
