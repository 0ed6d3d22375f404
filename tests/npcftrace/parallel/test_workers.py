"""The same tasks on a Dask cluster, on loopback."""

import os
import signal
import socket
import sys

import pytest

from dissect.sbi.packets import CaptureError
from npcftrace.parallel.coordinator import Split
from npcftrace.reports.json_report import JsonLinesReporter
from samples.build import faulty
from tests.needs import shared


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **options) as cluster:
        yield cluster


def test_real_capture_named_by_a_relative_path(cluster, lines, monkeypatch):
    monkeypatch.chdir(shared("captures"))
    name, split = "open5gs-2.7.5-roaming-hr-filtered.pcapng", Split(3, cluster.scheduler_address)
    assert lines(name, split=split) == lines(name)


def test_worker_killed_midway(cluster, lines, tmp_path):
    scenario = faulty()
    for _ in range(1500):
        scenario.wait(0.01)
    path = scenario.save(tmp_path / "long.pcap")
    with cluster.get_client() as client:
        pids = client.run(os.getpid)
    interrupted = []

    class Killer(JsonLinesReporter):
        def on_finding(self, finding):
            super().on_finding(finding)
            workers = cluster.scheduler.workers
            busy = [
                address for address in pids if address in workers and workers[address].processing
            ]
            if busy and not interrupted:
                interrupted.append(busy[0])
                os.kill(pids[busy[0]], signal.SIGKILL)

    split = Split(None, cluster.scheduler_address, chunk_packets=1)
    assert lines(path, split=split, reporter=Killer) == lines(path)
    assert interrupted


def test_scheduler_that_is_down(lines, tmp_path, monkeypatch):
    monkeypatch.setattr("npcftrace.parallel.workers.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(CaptureError, match="cannot reach the Dask scheduler"):
            lines(faulty().save(tmp_path / "a.pcap"), split=Split(scheduler=address))


def test_missing_extra_names_its_install_command(lines, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(CaptureError, match=r"pip install 'npcftrace\[cluster\]'"):
        lines(faulty().save(tmp_path / "a.pcap"), split=Split(scheduler="tcp://127.0.0.1:1"))
