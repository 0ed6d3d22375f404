"""What every kind of key can do."""

from typing import Final

EARLY_STAGE: Final = 0
HANDSHAKE_STAGE: Final = 1
DATA_STAGE: Final = 2


class Key:
    stage: int = DATA_STAGE
    first_data_record: int = 0
    """No record before this one holds application data."""

    def open(self, seq: int, record: bytes) -> tuple[int, bytes] | None:
        """The content type and the plaintext, if this is the key's record number `seq`."""
        raise NotImplementedError

    def guess(self, record: bytes) -> list[int] | None:
        """Sequence numbers that the record itself suggests, or None if no other is possible."""
        return []

    def updates(self) -> list["Key"]:
        """The keys that follow this one after a key update, or after a few."""
        return []

    def locate(self, record: bytes, window: range) -> tuple[int | None, int]:
        """The record's sequence number if it can be found, and how many were tried."""
        guesses = self.guess(record)
        if guesses is None:
            return None, 1
        for seq in guesses:
            if self.open(seq, record):
                return seq, 1
        for seq in window:
            if self.open(seq, record):
                return seq, 1 + seq - window.start
        return None, 1 + len(window)
