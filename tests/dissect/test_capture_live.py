import socket
import sys
import time
from contextlib import closing

import pytest

from dissect.sbi.capture.live import sniff_packets
from dissect.sbi.layers import LayerDecoder, endpoints
from dissect.sbi.packets import CaptureError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the interface is named lo")

MESSAGE = bytes(range(256)) * 100


def test_loopback_traffic_is_captured_once_or_refused_with_advice():
    with closing(sniff_packets("lo")) as packets:
        try:
            assert next(packets) is None
        except CaptureError as error:
            assert "no permission to capture on lo" in str(error)
            return
        with socket.create_server(("127.0.0.1", 0)) as server:
            address = server.getsockname()
            with socket.create_connection(address) as client:
                client.sendall(MESSAGE)
        decoder, heard, deadline = LayerDecoder(), [], time.time() + 20
        while sum(len(s.payload) for s in heard) < len(MESSAGE) and time.time() < deadline:
            packet = next(packets)
            segment = packet and decoder.segment(packet)
            if segment and endpoints(segment.flow)[1] == address:
                heard.append(segment)
                assert abs(packet.time - time.time()) < 60
    assert b"".join(segment.payload for segment in heard) == MESSAGE
    assert sum(segment.flags == 0x02 for segment in heard) == 1


def test_an_unknown_interface_is_an_error_that_lists_the_known():
    with pytest.raises(CaptureError, match="no interface 'absent0': choose from "):
        next(sniff_packets("absent0"))
