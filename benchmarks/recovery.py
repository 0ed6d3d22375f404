"""How many creates are recovered when a capture starts in mid-connection, beside tshark.

    python -m benchmarks.recovery [--cuts N] [--no-tshark] [CAPTURE...]

Each capture, and synthetic ones that index every header as Go does, is cut at N points. A create
counts when all packets of one of its legs follow the cut. npcftrace recovers it when it reports a
create of the right service, SUPI, id and status; tshark, when it shows the request's path.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from dissect.sbi.capture import read_packets
from dissect.sbi.packets import Packet
from npcftrace.analysis import Analysis
from npcftrace.engine.options import Observer, Options
from npcftrace.lifecycle.history import Lifecycle
from samples.busy import busy_core
from samples.scenario import SCP


class Create(NamedTuple):
    identity: tuple[object, ...]
    starts: tuple[int, ...]
    """The first frame of each leg."""
    ends: frozenset[int]
    """The last frame of each leg's request."""
    ports: frozenset[int]


class Tally(NamedTuple):
    surviving: int
    ours: int
    tshark: int


class _Creates(Observer):
    def __init__(self) -> None:
        self.found: list[Create] = []

    def on_association(self, lifecycle: Lifecycle) -> None:
        operation = lifecycle.steps[0].operation if lifecycle.steps else None
        if operation is None or not lifecycle.created:
            return
        legs = [leg for leg in operation.legs if leg.request is not None]
        # An app session has a SUPI only through an SM create, which the cut may have taken.
        supi = None if lifecycle.service.short == "pa" else lifecycle.supi
        self.found.append(
            Create(
                (lifecycle.service.api, supi, lifecycle.id, operation.status),
                tuple(leg.first_message.first_frame for leg in legs),
                frozenset(leg.first_message.frame for leg in legs),
                frozenset(leg.exchange.connection.server.port for leg in legs),
            )
        )


def _creates(packets: Iterable[Packet], keylogs: Sequence[str]) -> list[Create]:
    observer = _Creates()
    analysis = Analysis(Options(keep_messages=True), observer, keylogs)
    for packet in packets:
        analysis.dissector.feed(packet)
    analysis.finish()
    return observer.found


def _shown_by_tshark(path: Path, cut: int, ports: set[int], keylogs: Sequence[str]) -> set[int]:
    """The frames, numbered as in the whole file, in which tshark shows an Npcf path."""
    options = [f"-otls.keylog_file:{keylog}" for keylog in keylogs]
    options += [] if keylogs else [f"-dtcp.port=={port},http2" for port in ports]
    shows = 'http2.headers.path contains "/npcf-" || http.request.uri contains "/npcf-"'
    with tempfile.NamedTemporaryFile() as rest:
        subprocess.run(["editcap", str(path), rest.name, f"1-{cut}"], check=True)
        command = ["tshark", "-nr", rest.name, *options, "-Y", shows, "-Tfields", "-eframe.number"]
        output = subprocess.run(command, check=True, capture_output=True).stdout
    return {int(number) + cut for number in output.split()}


def measure(path: Path, cuts: int, with_tshark: bool = False) -> Tally:
    keylogs = [str(keylog) for keylog in [path.with_suffix(".keylog")] if keylog.exists()]
    packets = list(read_packets([str(path)], lambda _: None, lambda _: None))
    truth = _creates(packets, keylogs)
    last = max((max(create.starts) for create in truth), default=1)
    ports = {port for create in truth for port in create.ports}
    surviving = ours = tshark = 0
    for cut in sorted({(last - 1) * step // cuts for step in range(1, cuts + 1)} - {0}):
        found = _creates(packets[cut:], keylogs)
        shown = _shown_by_tshark(path, cut, ports, keylogs) if with_tshark else set()
        for create in truth:
            if max(create.starts) > cut:
                surviving += 1
                ours += any(c.identity == create.identity and c.ends & create.ends for c in found)
                tshark += not shown.isdisjoint([*create.starts, *create.ends])
    return Tally(surviving, ours, tshark)


def synthetic(folder: Path, ues: int = 12) -> Iterator[Path]:
    yield busy_core(1, ues).save(folder / "go-direct.pcap")
    yield busy_core(2, ues, scp=SCP).save(folder / "go-through-scp.pcap")


def _row(name: str, tally: Tally, with_tshark: bool) -> str:
    theirs = f"{tally.tshark / tally.surviving:8.1%}" if with_tshark else ""
    return f"{name:<44}{tally.surviving:8}{tally.ours / tally.surviving:10.1%}{theirs}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("captures", nargs="*", type=Path)
    parser.add_argument("--cuts", type=int, default=25)
    parser.add_argument("--tshark", action=argparse.BooleanOptionalAction, default=True)
    arguments = parser.parse_args()
    print(f"{'capture':<44}{'creates':>8}{'npcftrace':>10}{'tshark':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for title, paths in (("given", arguments.captures), ("synthetic", synthetic(Path(folder)))):
            tallies = {path.name: measure(path, arguments.cuts, arguments.tshark) for path in paths}
            if tallies:
                tallies[f"all {title}"] = Tally(*map(sum, zip(*tallies.values(), strict=True)))
            for name, tally in tallies.items():
                if tally.surviving:
                    print(_row(name, tally, arguments.tshark), flush=True)


if __name__ == "__main__":
    main()
