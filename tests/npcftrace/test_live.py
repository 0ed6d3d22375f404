import json
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager

import pytest
from h2.config import H2Configuration
from h2.connection import H2Connection

from tests.needs import lacking
from tests.npcftrace.cli.flow_commands import started


@contextmanager
def watching(*arguments):
    """A run that hangs is ended, so that the test fails and does not wait for ever."""
    with started("analyze", *arguments, stdin=subprocess.PIPE) as process:
        timer = threading.Timer(40, process.kill)
        timer.start()
        try:
            yield process
        finally:
            timer.cancel()


def pipe(process, data):
    process.stdin.buffer.write(data)
    process.stdin.flush()


def shows(process, text):
    return any(text in line for line in process.stdout)


def test_findings_are_printed_as_they_occur_and_ctrl_c_gives_the_summary(am):
    am.create({"rfsp": 3})
    early = am.scenario.pcap()
    am.update({"triggers": ["LOC_CH"]})
    with watching("-") as process:
        pipe(process, early)
        assert shows(process, "answer-attribute-missing")
        pipe(process, am.scenario.pcap()[len(early) :])
        assert shows(process, "trigger-not-armed")
        process.send_signal(signal.SIGINT)
        assert shows(process, "2 Npcf operations")
        assert shows(process, "create 201, update 200")
        assert (process.wait(), process.stderr.read()) == (1, "")


def test_json_lines_come_as_they_occur_and_sigterm_ends_them(am):
    am.create({"rfsp": 3})
    with watching("-", "--format=jsonl") as process:
        pipe(process, am.scenario.pcap())
        assert json.loads(process.stdout.readline())["rule"] == "answer-attribute-missing"
        process.terminate()
        assert json.loads(process.stdout.readlines()[-1])["errors"] == 1


def test_a_pipe_that_holds_no_capture_gets_one_line():
    with watching("-") as process:
        output, errors = process.communicate("listening on any, link-type LINUX_SLL2\n" * 9)
    assert (process.returncode, output, errors.count("\n")) == (2, "", 1)
    assert "standard input" in errors


def create_on_loopback(am):
    """The PCF answers with no Location."""
    with (
        socket.create_server(("127.0.0.1", 0)) as listener,
        socket.create_connection(listener.getsockname(), timeout=10) as near,
        listener.accept()[0] as far,
    ):
        amf, pcf = H2Connection(), H2Connection(H2Configuration(client_side=False))
        media = ("content-type", "application/json")
        target = {":method": "POST", ":scheme": "http", ":authority": "pcf", ":path": am.collection}
        amf.initiate_connection()
        amf.send_headers(1, [*target.items(), media])
        amf.send_data(1, json.dumps(am.usual_create() | {"suppFeat": "0"}).encode(), True)
        near.sendall(request := amf.data_to_send())
        pcf.initiate_connection()
        pcf.receive_data(far.recv(len(request), socket.MSG_WAITALL))
        pcf.send_headers(1, [(":status", "201"), media])
        pcf.send_data(1, b'{"suppFeat":"0"}', True)
        far.sendall(answer := pcf.data_to_send())
        near.recv(len(answer))


@pytest.mark.skipif(not hasattr(socket, "AF_PACKET"), reason="the interface is Linux's")
def test_an_interface(am):
    am.supi = "imsi-001017777777777"  # other tests use loopback too
    with watching("-i", "lo", "--supi", am.supi) as process:
        greeting = process.stderr.readline()
        if "no permission" in greeting:
            lacking("capturing needs CAP_NET_RAW")
        assert greeting == "Capturing on lo. Ctrl-C gives the summary.\n"
        create_on_loopback(am)
        assert shows(process, "201 with no Location")
        process.send_signal(signal.SIGINT)
        assert shows(process, "1 error, 0 warnings, 0 notes in 1 association")
        process.stdout.read()
        assert process.wait() == 1
