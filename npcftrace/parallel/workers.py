"""Where the tasks run: in local processes, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Final

from dissect.sbi.packets import CaptureError
from npcftrace.parallel.spool import SpoolGone
from npcftrace.parallel.task import Plan, decode_share

Check = Callable[[int], None]
"""Raises if the task of this share has failed."""

CONNECT_SECONDS: Final = 10
_NICENESS: Final = 10
"""The coordinator's work cannot be shared, so it must never wait for a core."""


@contextmanager
def local_processes(plan: Plan) -> Iterator[Check]:
    # Forking spares each process the imports, but is safe only with no other thread.
    forks = "fork" in multiprocessing.get_all_start_methods() and threading.active_count() == 1
    context: Any = multiprocessing.get_context("fork" if forks else "spawn")
    processes = [
        context.Process(target=_work, args=(plan, index), daemon=True)
        for index in range(plan.shares)
    ]

    def check(index: int) -> None:
        status = processes[index].exitcode
        if status:
            how = f"was killed by signal {-status}" if status < 0 else "failed"
            raise CaptureError(f"a decoding process {how}. Is memory or the scratch folder full?")

    try:
        for process in processes:
            process.start()
        yield check
    finally:
        for process in processes:
            if process.pid is not None:
                process.kill()
                process.join()


def _work(plan: Plan, index: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the coordinator reports it, and ends us
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if sys.platform != "win32":
        os.nice(_NICENESS)
    try:
        decode_share(plan, index)
    except (SpoolGone, OSError, MemoryError):
        os._exit(1)


def _die_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A Dask client."""
    try:
        from distributed import Client
    except ImportError:
        raise CaptureError("--scheduler needs Dask: pip install 'npcftrace[cluster]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    connect: Any = Client
    try:
        client = connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise CaptureError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        yield client


@contextmanager
def dask_tasks(client: Any, plan: Plan) -> Iterator[Check]:
    futures = [client.submit(decode_share, plan, index, pure=False) for index in range(plan.shares)]

    def check(index: int) -> None:
        future = futures[index]
        if future.status == "cancelled" or client.status != "running":
            raise CaptureError("the connection to the Dask scheduler was lost")
        if future.status == "error":
            error = future.exception()
            if isinstance(error, SpoolGone):
                raise CaptureError(
                    f"a Dask worker cannot write to {error}. Name a folder that all machines "
                    "share with --scratch."
                )
            raise CaptureError(f"a Dask task failed: {error!r}")

    try:
        yield check
    finally:
        with suppress(OSError, RuntimeError):  # the scheduler may be what failed
            client.cancel(futures)
