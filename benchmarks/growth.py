"""Whether time grows faster than the input: CPU time for each byte of a flood, at two sizes.

python -m benchmarks.growth [FLOOD...] [--commands NAME...] [--number N] [--factor F]

A figure is the cost of a byte in the larger capture over that in the smaller, so 1 is linear.
"""

import argparse
import io
import tempfile
import time
from contextlib import redirect_stderr
from pathlib import Path

from tests.fuzz.commands import COMMANDS, run_command
from tests.fuzz.floods import FLOODS

WORST_GROWTH = 2.0


def cpu_seconds(command: str, capture: Path) -> float:
    with redirect_stderr(io.StringIO()):
        start = time.process_time()
        run_command(command, capture)
        return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("floods", nargs="*", default=list(FLOODS), metavar="FLOOD")
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=["analyze"])
    parser.add_argument("--number", type=int, default=5000)
    parser.add_argument("--factor", type=int, default=4)
    arguments = parser.parse_args()
    numbers = (100, arguments.number, arguments.number * arguments.factor)  # the first warms up
    print(f"{'flood':<38}{'command':<12}{'MB':>6}{'CPU':>10}{'growth':>8}")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.pcap") for number in numbers]
        for name in arguments.floods:
            _, small, large = (
                path.write_bytes(FLOODS[name](n)) for path, n in zip(paths, numbers, strict=True)
            )
            for command in arguments.commands:
                _, short, long = (cpu_seconds(command, path) for path in paths)
                growth = long / large / (short / small)
                worst = max(worst, growth)
                figures = f"{large / 1e6:6.1f}{long:8.2f} s{growth:8.1f}"
                print(f"{name:<38}{command:<12}{figures}", flush=True)
    raise SystemExit(worst > WORST_GROWTH)


if __name__ == "__main__":
    main()
