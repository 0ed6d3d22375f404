"""The ranges of the numbers in an RFC 3339 time."""

from typing import Final

_DAYS: Final = [0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def is_real_time(text: str) -> bool:
    """`text` has the right form. Unlike `datetime`, this takes a leap second."""
    month, day, end = _pair(text, 5), _pair(text, 8), len(text)
    if not (1 <= month <= 12 and 1 <= day <= _DAYS[month]):
        return False
    if (month, day) == (2, 29) and (_pair(text, 2) or _pair(text, 0)) % 4:
        return False
    if not text.endswith(("Z", "z")):
        if _pair(text, end - 5) > 23 or _pair(text, end - 2) > 59:
            return False
    return _pair(text, 11) <= 23 and _pair(text, 14) <= 59 and _pair(text, 17) <= 60


def _pair(text: str, at: int) -> int:
    return (ord(text[at]) - ord("0")) * 10 + ord(text[at + 1]) - ord("0")
