"""Unsigned integers in bytes. Compiled, these are many times faster than `struct`."""

from mypy_extensions import i64


def u16(data: bytes, at: i64) -> int:
    high: i64 = data[at]
    return high << 8 | data[at + 1]


def u32(data: bytes, at: i64, big_endian: bool = True) -> int:
    if big_endian:
        high: i64 = data[at]
        return ((high << 8 | data[at + 1]) << 8 | data[at + 2]) << 8 | data[at + 3]
    high = data[at + 3]
    return ((high << 8 | data[at + 2]) << 8 | data[at + 1]) << 8 | data[at]
