"""What the capture readers and the layer decoder hand to TCP reassembly."""

from dataclasses import dataclass
from typing import Final

FIN: Final = 0x01
SYN: Final = 0x02
RST: Final = 0x04
PSH: Final = 0x08
ACK: Final = 0x10


class CaptureError(Exception):
    """An input cannot be read at all. The message is one line for the user."""


@dataclass(slots=True)
class Packet:
    data: bytes
    link_type: int
    time: float
    wire_length: int
    frame: int
    """Wireshark's number within `file`."""
    file: str


@dataclass(slots=True)
class Segment:
    flow: bytes
    """Source address, destination address, source port, destination port, as on the wire."""
    seq: int
    ack: int
    flags: int
    payload: bytes
    missing: int = 0
    """Payload bytes that were on the wire after `payload`, but were cut from the capture."""
