"""One TLS connection, from ciphertext to plaintext."""

from typing import Final

from dissect.sbi.tls.diagnosis import why_unreadable
from dissect.sbi.tls.handshake import TLS12, Handshake, HelloReader
from dissect.sbi.tls.key import DATA_STAGE, EARLY_STAGE, HANDSHAKE_STAGE, Key
from dissect.sbi.tls.keylog import KeyLog
from dissect.sbi.tls.records import (
    APPLICATION_DATA,
    CHANGE_CIPHER_SPEC,
    HANDSHAKE,
    HEADER,
    SMALLEST_SEALED_RECORD,
    RecordSplitter,
)

MAX_SEQUENCE_TRIALS: Final = 20_000
"""What one direction may spend at once on finding its place. Each record earns a little back."""
MAX_EARLY_DATA: Final = 1 << 17

_TRIALS_PER_RECORD: Final = 8
_EAGER_SEARCHES: Final = 16
_BLIND_SEARCHES: Final = 2
_END_OF_EARLY_DATA: Final = b"\x05\0\0\0"


class _Direction:
    def __init__(self) -> None:
        self.records = RecordSplitter()
        self.hellos = HelloReader()
        self.sealed = False  # TLS 1.2: ChangeCipherSpec was sent
        self.key: Key | None = None
        self.seq = 0
        self.failures = 0  # records in a row that no key opened
        self.unread = 0  # bytes since the last record that was opened
        self.lost = 0  # plaintext that is missing, and that the caller has not been told of
        self.may_carry_data = False
        self.trials_left = MAX_SEQUENCE_TRIALS
        self.early_data = b""  # handed on, but not known to be accepted
        self.problem: str | None = None


class TlsSession:
    """Sides are 0 and 1, and either may be the client."""

    def __init__(self, keylog: KeyLog) -> None:
        self._keylog = keylog
        self._handshake = Handshake()
        self._directions = (_Direction(), _Direction())
        self._blind_searches_left = _BLIND_SEARCHES
        self.joined_late = False
        """No hello was seen, so the plaintext starts in mid-stream."""

    @property
    def client_side(self) -> int | None:
        return self._handshake.client_side

    @property
    def problem(self) -> str | None:
        """Why the latest application data could not be decrypted, as a clause."""
        return self._directions[0].problem or self._directions[1].problem

    def feed(self, side: int, data: bytes) -> bytes:
        """The plaintext that `data` completes. It is contiguous: see `take_lost`."""
        direction = self._directions[side]
        plaintext: list[bytes] = []
        for passed_over, record in direction.records.feed(data):
            direction.unread += passed_over
            lost = direction.lost
            content = self._take_record(side, record) if record else b""
            if direction.lost != lost:
                direction.lost += sum(map(len, plaintext))
                plaintext.clear()
            plaintext.append(content)
        return b"".join(plaintext)

    def gap(self, side: int, length: int) -> None:
        direction = self._directions[side]
        direction.unread += length + direction.records.discard()
        direction.hellos = HelloReader()
        direction.failures = 0

    def take_lost(self, side: int) -> int:
        """About how much plaintext is missing before what `feed` last returned."""
        direction = self._directions[side]
        lost, direction.lost = direction.lost, 0
        return lost

    def _take_record(self, side: int, record: bytes) -> bytes:
        direction = self._directions[side]
        kind = record[0]
        if kind == CHANGE_CIPHER_SPEC and not (direction.sealed and len(record) > HEADER + 1):
            self._change_cipher(direction)
            return b""
        content = record[HEADER:]
        if kind == APPLICATION_DATA or direction.sealed:
            opened = self._open(side, record)
            if opened is None:
                return b""
            kind, content = opened
            if kind == APPLICATION_DATA:
                return _without_repeated_early_data(direction, content)
            if self._handshake.version != TLS12:
                if kind == HANDSHAKE and content == _END_OF_EARLY_DATA:
                    direction.early_data = b""  # only sent when the server took the early data
                return b""
        if kind == CHANGE_CIPHER_SPEC:
            self._change_cipher(direction)
        elif kind == HANDSHAKE:
            for hello in direction.hellos.feed(content):
                self._handshake.take_hello(side, *hello)
                if side == self.client_side:
                    direction.may_carry_data |= self._handshake.offers_early_data
        return b""

    def _change_cipher(self, direction: _Direction) -> None:
        """In TLS 1.3 the message is only there to please middleboxes."""
        if (self._handshake.version or TLS12 + 1) <= TLS12:
            direction.sealed = True
            direction.key = None
            direction.failures = 0

    def _open(self, side: int, record: bytes) -> tuple[int, bytes] | None:
        direction = self._directions[side]
        key, seq = direction.key, direction.seq + direction.failures
        opened = key.open(seq, record) if key else None
        if opened is None and (found := self._search(side, record)):
            key, seq = found
            opened = key.open(seq, record)
        if key is None or opened is None:
            direction.failures += 1
            direction.unread += len(record)
            if record[0] == APPLICATION_DATA:
                direction.problem = self._diagnose(side)
            return None
        if key is not direction.key or direction.unread:
            self._resume(direction, key, seq)
        direction.seq = seq + 1
        direction.trials_left = min(direction.trials_left + _TRIALS_PER_RECORD, MAX_SEQUENCE_TRIALS)
        return opened

    def _resume(self, direction: _Direction, key: Key, seq: int) -> None:
        """Takes up a new key, or the old one after something unread, and counts what was lost."""
        if key is direction.key:
            skipped = key.stage != HANDSHAKE_STAGE and seq != direction.seq
        elif direction.key is None and self.joined_late:
            skipped = False
        else:
            skipped = (direction.may_carry_data and direction.unread > 0) or (
                key.stage != HANDSHAKE_STAGE and seq > key.first_data_record
            )
        if skipped:
            direction.lost += max(1, direction.unread)
            direction.early_data = b""
        direction.key = key
        direction.sealed = self._handshake.version == TLS12
        direction.may_carry_data = key.stage != HANDSHAKE_STAGE
        direction.failures = direction.unread = 0
        direction.problem = None

    def _search(self, side: int, record: bytes) -> tuple[Key, int] | None:
        """Searches ever more rarely while nothing fits, so the cost stays in step with the data."""
        direction, handshake, keylog = self._directions[side], self._handshake, self._keylog
        attempt = direction.failures + 1
        if attempt > _EAGER_SEARCHES and attempt.bit_count() > 1:
            return None
        keylog.refresh()
        if not keylog.connections:
            return None
        # Imported here because it loads `cryptography`, which most runs never need.
        from dissect.sbi.tls import search

        keys = []
        for key in search.later_keys(keylog, handshake, side, direction.key):
            if key.open(0, record):
                return key, 0
            keys.append(key)
        if handshake.client_random in keylog.connections:
            return self._locate(direction, keys, record)
        if not self._blind_searches_left:
            return None
        self._blind_searches_left -= 1
        no_hello = handshake.client_side is None
        found = search.try_every_secret(keylog, handshake, side, record)
        self.joined_late = no_hello and found is not None
        return found

    def _locate(
        self, direction: _Direction, later: list[Key], record: bytes
    ) -> tuple[Key, int] | None:
        unseen = direction.unread // SMALLEST_SEALED_RECORD + 2
        if direction.key is None and self.joined_late:
            unseen = MAX_SEQUENCE_TRIALS
        starts = [(direction.key, direction.seq)] if direction.key else []
        for key, start in starts + [(key, 0) for key in later]:
            window = range(start, start + min(unseen, direction.trials_left // 2))
            seq, tried = key.locate(record, window)
            direction.trials_left = max(0, direction.trials_left - tried)
            if seq is not None:
                return key, seq
        return None

    def _diagnose(self, side: int) -> str | None:
        direction = self._directions[side]
        if direction.key is not None and direction.key.stage == DATA_STAGE:
            return "some of its records are damaged, or follow a hole too long to recover from"
        return why_unreadable(self._keylog, self._handshake, side, direction.failures)


def _without_repeated_early_data(direction: _Direction, content: bytes) -> bytes:
    """Early data is handed on at once. A client whose early data was refused sends it again."""
    if direction.key is not None and direction.key.stage == EARLY_STAGE:
        if len(direction.early_data) < MAX_EARLY_DATA:
            direction.early_data += content
        return content
    early = direction.early_data
    if not early:
        return content
    if early.startswith(content) or content.startswith(early):
        direction.early_data = early[len(content) :]
        return content[len(early) :]
    direction.early_data = b""
    direction.lost += 1  # the stream starts afresh, so what came before does not lead up to this
    return content
