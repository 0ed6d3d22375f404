import io

import pytest

from dissect.sbi.messages import Endpoint
from dissect.sbi.writer import CLIENT, PcapWriter, TcpWriter
from tests.needs import shared
from tests.npcftrace.cli.flow_commands import run


@pytest.fixture
def told(tmp_path):
    def analyze(data):
        (path := tmp_path / "c.pcap").write_bytes(data)
        result = run("analyze", path)
        assert result.exit_code == 0
        return " ".join(result.stdout.split())

    return analyze


def test_no_packets(told, scenario):
    text = told(scenario.pcap())
    assert "0 packets, 0 HTTP exchanges" in text and "Check its interface and its filter" in text


def test_no_http(told):
    sink = PcapWriter(file := io.BytesIO())
    ssh = TcpWriter(sink, Endpoint("192.0.2.1", 50000), Endpoint("192.0.2.2", 22), 1.0)
    ssh.send(CLIENT, b"SSH-2.0-client\r\n", 1.0)
    sink(2.0, bytes(12) + b"\x08\x06" + bytes(28))
    text = told(file.getvalue())
    assert "No Npcf traffic was found." in text
    assert "1 other TCP" in text and "1 ARP" in text and "tcpdump -i any" in text


def test_only_other_services(told, scenario):
    scenario.wait(1)
    text = told(scenario.pcap())
    assert "Other requests: 1 nnrf-nfm" in text and "Capture at the PCF" in text


def test_only_tls(told):
    text = told(shared("captures/lab-tls.pcap").read_bytes())
    assert "TLS not decrypted" in text and "--keylog" in text


def test_a_cut_file_is_damage_and_no_fault(told, am):
    am.create()
    am.delete()
    text = told(am.scenario.pcap()[:-5])
    assert "0 errors, 0 warnings" in text
    assert "cut-file: 1" in text and "Stop the capture before copying it." in text
