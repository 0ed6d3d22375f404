"""Requests per second of `npcftrace replay`, beside h2load on the same server.

    python -m benchmarks.replay_rate [--requests N]

Each figure is given by the wall clock, and by the client's own CPU time, which is what one core
can do whatever else the machine is busy with. Replay's figures include its start-up.
"""

import argparse
import json
import resource
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msgspec import structs

from benchmarks.speed import NPCFTRACE
from npcftrace.analysis import Source
from npcftrace.engine.options import Options
from npcftrace.flows.extraction import Selection, extract
from replay import flowfile
from replay.flows import CONSUMER, RESOURCE, Flow
from replay.http2.origin import path_of
from replay.payloads import encode

SAMPLE = Path(__file__).parent.parent / "samples" / "lawful.pcap"
STREAMS = "32"


def measure(command: list[str], requests: int) -> tuple[float, float, str]:
    """Requests per second by the wall clock and by CPU time, and the output."""
    before, started = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    wall, after = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return requests / wall, requests / cpu, output


@contextmanager
def server(command: list[str]) -> Iterator[str]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    words = [word.replace("PORT", str(port)) for word in command]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
        try:
            for _ in range(300):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def compare(title: str, url: str, flow: Flow, folder: Path, requests: int, rules: bool) -> None:
    """h2load can repeat only one request, so it gets the flow's first."""
    flows, body, first = folder / "flows.json", folder / "body.json", flow.steps[0].request
    flows.write_bytes(flowfile.render([flow]))
    body.write_bytes(encode(first.body))
    rounds = requests // len(flow.steps)
    requests = rounds * len(flow.steps)
    load = ["h2load", "-n", str(requests), "-m", STREAMS, "-d", str(body), url + first.path]
    *reference, output = measure(load, requests)
    if f"{requests} 2xx" not in output:
        sys.exit(f"h2load did not get every answer:\n{output}")
    print(f"{title}\n  {'h2load':26}{reference[0]:10,.0f}{reference[1]:10,.0f}")
    replay = [NPCFTRACE, "replay", str(flows), "--pcf", url, "--format", "json"]
    replay += ["--repeat", str(rounds), "--concurrency", STREAMS, "--timeout", "60"]
    variants = {"replay, comparing": ["--no-rules"]}
    if rules:
        variants["replay, with rules too"] = []
    for name, options in variants.items():
        wall, cpu, output = measure([*replay, *options], requests)
        if json.loads(output)["summary"]["requests_sent"] != requests:
            sys.exit("replay did not send every request")
        ratios = f"{wall / reference[0]:12.3f}{cpu / reference[1]:11.3f}"
        print(f"  {name:26}{wall:10,.0f}{cpu:10,.0f}{ratios}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Requests per second of replay and h2load.")
    parser.add_argument("--requests", type=int, default=30_000)
    requests = parser.parse_args().requests
    recorded = extract(Source([str(SAMPLE)]), Options(), Selection()).flows[0]
    lifecycle = structs.replace(recorded, steps=[s for s in recorded.steps if s.sender == CONSUMER])
    print(f"{'Requests a second':28}{'wall':>10}{'CPU':>10}{'wall ratio':>12}{'CPU ratio':>11}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # nghttpd answers a POST with a file, so it can stand for a PCF that is asked for updates.
        update = lifecycle.steps[1]
        resource_path = path_of(lifecycle.steps[0].response.headers["location"])
        request = structs.replace(
            update.request, path=update.request.path.replace(RESOURCE, resource_path)
        )
        answer = folder / request.path.lstrip("/")
        answer.parent.mkdir(parents=True)
        answer.write_bytes(encode(update.response.body))
        updates = structs.replace(lifecycle, steps=[structs.replace(update, request=request)] * 3)
        with server(["nghttpd", "--no-tls", "-a", "127.0.0.1", "-d", name, "PORT"]) as url:
            compare("nghttpd: updates", url, updates, folder, requests, rules=False)
        served = folder / "served.json"
        served.write_bytes(flowfile.render([lifecycle]))
        serve = [NPCFTRACE, "serve", str(served), "--listen", "PORT", "--quiet", "--no-rules"]
        with server(serve) as url:
            compare(
                "npcftrace serve: create, update, delete", url, lifecycle, folder, requests, True
            )


if __name__ == "__main__":
    main()
