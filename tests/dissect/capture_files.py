"""Builds capture files in all their variants, and reads them back."""

import struct

from dissect.sbi.capture import read_packets


def pcap(packets, order="<", magic=0xA1B2C3D4, snap=65535, link_type=1):
    ticks = 10**9 if magic == 0xA1B23C4D else 10**6
    extra = bytes(8) if magic == 0xA1B2CD34 else b""
    parts = [struct.pack(order + "IHHIIII", magic, 2, 4, 0, 0, snap, link_type)]
    for time, data in packets:
        stamp = divmod(round(time * ticks), ticks)
        parts.append(struct.pack(order + "4I", *stamp, len(data), len(data)) + extra + data)
    return b"".join(parts)


class Blocks:
    """The blocks of pcapng, in one byte order."""

    def __init__(self, order="<"):
        self.order = order

    def block(self, kind, layout, *fields, data=b""):
        body = struct.pack(self.order + layout, *fields) + data + bytes(-len(data) % 4)
        length = struct.pack(self.order + "I", len(body) + 12)
        return struct.pack(self.order + "I", kind) + length + body + length

    def section(self):
        return self.block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1)

    def interface(self, link_type=1, snap=0, resolution=6, offset=0):
        options = (9, 1, resolution, 14, 8, offset, 0)
        return self.block(1, "HxxI HHBxxx HHq I", link_type, snap, *options)

    def packet(self, ticks, data, interface=0):
        fields = (interface, *divmod(ticks, 1 << 32), len(data), len(data))
        return self.block(6, "5I", *fields, data=data)

    def secrets(self, text):
        return self.block(10, "II", 0x544C534B, len(text), data=text)


def pcapng(packets):
    blocks = Blocks()
    body = b"".join(blocks.packet(round(time * 1e6), data) for time, data in packets)
    return blocks.section() + blocks.interface() + body


def read(*paths, engine=read_packets):
    """The packets, the problems and the embedded secrets."""
    problems, secrets = [], []
    packets = list(engine([str(path) for path in paths], problems.append, secrets.append))
    return packets, problems, secrets
