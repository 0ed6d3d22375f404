"""Unsigned integers in bytes. Compiled, these are many times faster than `struct`."""


def u16(data: bytes, at: int) -> int:
    return data[at] << 8 | data[at + 1]


def u32(data: bytes, at: int, big_endian: bool = True) -> int:
    if big_endian:
        return data[at] << 24 | data[at + 1] << 16 | data[at + 2] << 8 | data[at + 3]
    return data[at] | data[at + 1] << 8 | data[at + 2] << 16 | data[at + 3] << 24
