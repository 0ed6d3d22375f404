"""`npcftrace analyze` beside tshark: CPU time and memory of the whole process, in one run.

    python -m benchmarks.speed [--lifecycles N] [--open N] [--repeat N] [--cache FOLDER]

It measures the npcftrace that is installed beside this interpreter, and says whether that is
compiled. The captures are kept in the cache folder; at the default sizes they take 2 GB.
"""

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Final, NamedTuple

from benchmarks import conversations, traffic
from samples.busy import busy_core
from samples.scenario import PCF

NPCFTRACE: Final = str(Path(sys.executable).with_name("npcftrace"))
SAMPLE: Final = Path(__file__).parent.parent / "samples" / "faulty.pcap"
TSHARK_FIELDS: Final = (
    "frame.number", "http2.streamid", "http2.headers.path", "http2.headers.status",
    "json.member_with_value",
)  # fmt: skip
EXCHANGES_PER_LIFECYCLE: Final = {"n15": 5, "mixed": 25, "faulty": 5, "open": 1}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost_of(command: list[str], output: Path) -> Cost:
    with output.open("wb") as file:
        process = subprocess.Popen(command, stdout=file, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed with status {process.returncode}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


class Bench:
    def __init__(self, cache: Path, repeat: int) -> None:
        self._cache = cache
        self._repeat = repeat
        self._output = cache / "output"

    def capture(self, workload: str, lifecycles: int) -> Path:
        source = b"".join(Path(str(m.__file__)).read_bytes() for m in (conversations, traffic))
        path = (
            self._cache / f"{workload}-{lifecycles}-{hashlib.sha256(source).hexdigest()[:8]}.pcap"
        )
        if not path.exists():
            print(f"writing {path}", file=sys.stderr)
            traffic.write_capture(workload, lifecycles, path.with_suffix(".part"))
            path.with_suffix(".part").rename(path)
        return path

    def analyze(self, capture: Path, form: str = "jsonl") -> Cost:
        command = [NPCFTRACE, "analyze", str(capture), "--format", form, "--fail-on", "never"]
        return cost_of(command, self._output)

    def tshark(self, capture: Path, port: int) -> Cost:
        command = ["tshark", "-r", str(capture), "-d", f"tcp.port=={port},http2"]
        command += ["-Y", "http2", "-T", "fields"]
        return cost_of(command + [w for name in TSHARK_FIELDS for w in ("-e", name)], self._output)

    def confirm(self, workload: str, lifecycles: int) -> None:
        """A fast run counts only if its report is right."""
        due = {
            "exchanges": lifecycles * EXCHANGES_PER_LIFECYCLE[workload],
            "associations": lifecycles,
            "errors": lifecycles if workload == "faulty" else 0,
            "warnings": 0,
        }
        self._confirm(workload, due)

    def _confirm(self, workload: str, due: dict[str, int]) -> None:
        with self._output.open("rb") as file:
            file.seek(max(0, self._output.stat().st_size - 1000))
            summary = json.loads(file.readlines()[-1])
        if not due.items() <= summary.items():
            sys.exit(f"the report on {workload} is {summary}, but {due} is due")

    def speed(self, workload: str, lifecycles: int) -> str:
        ratio = self._ratio(self.capture(workload, lifecycles), conversations.PORT)
        self.confirm(workload, lifecycles)
        return ratio

    def voice_speed(self, ues: int) -> str:
        ratio = self._ratio(busy_core(0, ues).save(self._cache / "voice.pcap"), PCF.port)
        self._confirm("voice", {"associations": 3 * ues, "errors": 0, "warnings": 0})
        return ratio

    def _ratio(self, capture: Path, port: int) -> str:
        runs = [(self.tshark(capture, port), self.analyze(capture)) for _ in range(self._repeat)]
        theirs, ours = (min(costs).seconds for costs in zip(*runs, strict=True))
        return f"{theirs / ours:.1f} times tshark ({ours:.2f} s, tshark {theirs:.1f} s)"

    def growth(self, lifecycles: int, form: str) -> str:
        small, large = (self.analyze(self.capture("n15", n * lifecycles), form) for n in (1, 10))
        sizes = f"{small.megabytes:.0f} MB, then {large.megabytes:.0f} MB"
        return f"{large.megabytes / small.megabytes:.2f} times ({sizes})"

    def each_open(self, associations: int) -> str:
        few = max(1, associations // 100)
        base, peak = (self.analyze(self.capture("open", n)) for n in (few, associations))
        self.confirm("open", associations)
        each = (peak.megabytes - base.megabytes) * 1000 / (associations - few)
        return f"{each:.2f} KB ({peak.megabytes:,.0f} MB for {associations:,})"

    def start_up(self) -> str:
        return f"{min(self.analyze(SAMPLE, 'text') for _ in range(5)).seconds:.2f} s"


def row(workload: str, target: str, measured: str) -> None:
    print(f"| {workload} | {target} | {measured} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure npcftrace analyze beside tshark.")
    parser.add_argument("--lifecycles", type=int, default=20_000, help="20 packets each")
    parser.add_argument("--open", type=int, default=1_000_000, help="associations left open")
    parser.add_argument(
        "--repeat", type=int, default=1, help="timed runs, of which the best counts"
    )
    parser.add_argument(
        "--cache", type=Path, default=Path(tempfile.gettempdir(), "npcftrace-bench")
    )
    parser.add_argument("--only", choices=("speed", "memory"))
    arguments = parser.parse_args()
    if arguments.only != "memory" and not shutil.which("tshark"):
        sys.exit("The comparison needs tshark. --only memory does not.")
    arguments.cache.mkdir(parents=True, exist_ok=True)
    bench, size = Bench(arguments.cache, arguments.repeat), arguments.lifecycles

    subprocess.run([NPCFTRACE, "--version"], check=True)
    print("\n| Workload | Target | Measured |\n|---|---|---|")
    # Memory first: a child's peak counts this process's, which the voice capture raises.
    if arguments.only != "speed":
        for form in ("text", "jsonl"):
            target = "1.5 times, under 200 MB"
            row(f"Memory at ten times the input, {form}", target, bench.growth(size, form))
        row("Each open association", "under 4 KB", bench.each_open(max(2, arguments.open)))
    if arguments.only != "memory":
        row("N15 only", "6 times", bench.speed("n15", size))
        row("Mixed SBI, one in five Npcf", "10 times", bench.speed("mixed", max(1, size // 5)))
        row("N15, a fault in every association", "4 times", bench.speed("faulty", size))
        row("Voice calls: AM, SM and app sessions", "none", bench.voice_speed(max(1, size // 4)))
        row("A sample", "under 0.4 s", bench.start_up())


if __name__ == "__main__":
    main()
