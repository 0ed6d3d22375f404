"""What the capture readers and the layer decoder hand to TCP reassembly."""

from typing import Final

from mypy_extensions import mypyc_attr

FIN: Final = 0x01
SYN: Final = 0x02
RST: Final = 0x04
PSH: Final = 0x08
ACK: Final = 0x10


@mypyc_attr(allow_interpreted_subclasses=True)
class CaptureError(Exception):
    """An input cannot be read at all. The message is one line for the user."""


@mypyc_attr(acyclic=True, free_list_len=1)
class Packet:
    __slots__ = ("data", "file", "frame", "link_type", "time", "wire_length")

    def __init__(
        self, data: bytes, link_type: int, time: float, wire_length: int, frame: int, file: str
    ) -> None:
        self.data = data
        self.link_type = link_type
        self.time = time
        self.wire_length = wire_length
        self.frame = frame
        """Wireshark's number within `file`."""
        self.file = file

    def at(self, time: float) -> "Packet":
        return Packet(self.data, self.link_type, time, self.wire_length, self.frame, self.file)


@mypyc_attr(acyclic=True, free_list_len=1)
class Segment:
    __slots__ = ("ack", "flags", "flow", "missing", "payload", "seq")

    def __init__(
        self, flow: bytes, seq: int, ack: int, flags: int, payload: bytes, missing: int = 0
    ) -> None:
        self.flow = flow
        """Source address, destination address, source port, destination port, as on the wire."""
        self.seq = seq
        self.ack = ack
        self.flags = flags
        self.payload = payload
        self.missing = missing
        """Payload bytes that were on the wire after `payload`, but were cut from the capture."""
