"""Captures from a network interface."""

import errno
import logging
import select
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import Any, Final

from dissect.sbi.capture.inputs import FileProblem, OnProblem
from dissect.sbi.capture.merge import ignore
from dissect.sbi.packets import CaptureError, Packet

IDLE_SECONDS: Final = 0.5

_LONGEST_PACKET: Final = 1 << 18  # scapy's default would cut what offloading has joined
_KERNEL_BUFFER: Final = 32 << 20
_SO_RCVBUFFORCE: Final = 33
_ALL_PROTOCOLS: Final = 3
_LOOPBACK_DEVICE: Final = 772
_RAW_IP: Final = 101
_LINK_TYPES: Final = {"Loopback": 0, "Ether": 1, "CookedLinux": 113, "CookedLinuxV2": 276}


def sniff_packets(interface: str, on_problem: OnProblem = ignore) -> Iterator[Packet | None]:
    """Yields None once capture has begun, and whenever `IDLE_SECONDS` pass with no packet.

    It ends only if the interface fails or goes away, and tells `on_problem` of that.
    """
    with closing(_open(interface)) as tap:
        yield None
        frame = 0
        while True:
            try:
                ready = tap.wait()
                received = tap.receive() if ready else None
            except OSError as error:
                detail = f"The capture on {interface} stopped: {error.strerror or error}."
                on_problem(FileProblem("cut-file", detail, interface, frame, time.time()))
                return
            if received is not None:
                frame += 1
                data, link_type, stamp = received
                yield Packet(data, link_type, stamp, len(data), frame, interface)
            elif not ready:
                yield None


class _ScapyTap:
    def __init__(self, interface: str) -> None:
        logging.getLogger("scapy").setLevel(logging.CRITICAL)
        import scapy.layers.inet  # noqa: F401 (it registers the link types)
        from scapy.config import conf

        known = {name for item in conf.ifaces.values() for name in (item.name, item.network_name)}
        if interface not in known:
            names = ", ".join(sorted(known)[:12])
            raise CaptureError(f"there is no interface {interface!r}: choose from {names}")
        # Linux shows a loopback packet going out and coming in. L2socket takes only the second.
        twice = sys.platform == "linux" and interface == conf.loopback_name
        opener: Any = conf.L2socket if twice else conf.L2listen
        self._socket = opener(iface=interface, promisc=interface != conf.loopback_name)
        _enlarge_buffer(getattr(self._socket, "ins", None))

    def wait(self) -> bool:
        return bool(self._socket.select([self._socket], IDLE_SECONDS))

    def receive(self) -> tuple[bytes, int, float] | None:
        layer, data, stamp = self._socket.recv_raw(_LONGEST_PACKET)
        if not data:
            return None
        return data, _LINK_TYPES.get(layer.__name__, _RAW_IP), float(stamp or time.time())

    def close(self) -> None:
        self._socket.close()


class _AnyTap:
    """Linux's "any", which scapy lacks. It includes interfaces that appear later, as pods' do."""

    def __init__(self) -> None:
        protocol = socket.htons(_ALL_PROTOCOLS)
        self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, protocol)
        _enlarge_buffer(self._socket)

    def wait(self) -> bool:
        return bool(select.select([self._socket], [], [], IDLE_SECONDS)[0])

    def receive(self) -> tuple[bytes, int, float] | None:
        data, (_, ether_type, direction, device, _) = self._socket.recvfrom(_LONGEST_PACKET)
        if device == _LOOPBACK_DEVICE and direction == socket.PACKET_OUTGOING:
            return None
        header = bytes(14) + ether_type.to_bytes(2, "big")
        return header + data, _LINK_TYPES["CookedLinux"], time.time()

    def close(self) -> None:
        self._socket.close()


def _open(interface: str) -> _ScapyTap | _AnyTap:
    try:
        return _AnyTap() if interface == "any" and sys.platform == "linux" else _ScapyTap(interface)
    except CaptureError:
        raise
    except Exception as error:  # outside Linux, scapy raises errors of several types of its own
        if getattr(error, "errno", 0) in (errno.EPERM, errno.EACCES) or "ermission" in str(error):
            raise CaptureError(
                f"no permission to capture on {interface}: run as root or with CAP_NET_RAW, "
                f"or pipe in `sudo tcpdump -i {interface} -U -w -`"
            ) from None
        reason = getattr(error, "strerror", None) or error
        raise CaptureError(f"cannot capture on {interface}: {reason}") from None


def _enlarge_buffer(handle: object) -> None:
    """The default holds a few hundred packets, which one burst overruns."""
    if isinstance(handle, socket.socket):
        for option in (socket.SO_RCVBUF, _SO_RCVBUFFORCE):  # only root may pass the system's limit
            with suppress(OSError):
                handle.setsockopt(socket.SOL_SOCKET, option, _KERNEL_BUFFER)
