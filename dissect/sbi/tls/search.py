"""Finds the key and the sequence number of a record that the current key does not open."""

import hashlib
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Final

from dissect.sbi.tls import keylog as labels
from dissect.sbi.tls.ciphers import Tls13Key, tls12_keys
from dissect.sbi.tls.handshake import TLS12, TLS13, Handshake
from dissect.sbi.tls.key import DATA_STAGE, EARLY_STAGE, HANDSHAKE_STAGE, Key
from dissect.sbi.tls.keylog import KeyLog
from dissect.sbi.tls.suites import TLS12_SUITES, TLS13_SUITES, Suite

_CLIENT_STAGES: Final = {
    labels.EARLY: EARLY_STAGE,
    labels.CLIENT_HANDSHAKE: HANDSHAKE_STAGE,
    labels.CLIENT_TRAFFIC: DATA_STAGE,
}
_SERVER_STAGES: Final = {
    labels.SERVER_HANDSHAKE: HANDSHAKE_STAGE,
    labels.SERVER_TRAFFIC: DATA_STAGE,
}
_GCM_SUITES: Final = (0x1301, 0x1302)
_CHACHA_SUITE: Final = 0x1303
_BLIND_TRIALS: Final = 20_000
"""Shared among the secrets, when both the secret and the sequence number must be guessed."""
_BLIND_TRIALS_PER_TRIAL: Final = 10

# A TLS 1.3 key holds no state, so one serves every connection that it is tried on.
_tls13_key = lru_cache(maxsize=4096)(Tls13Key)


def later_keys(
    keylog: KeyLog, handshake: Handshake, side: int, current: Key | None
) -> Iterator[Key]:
    """The keys that `side` may have changed to, the likeliest first."""
    secrets = keylog.connections.get(handshake.client_random or b"", {})
    client = side == handshake.client_side
    if handshake.version == TLS12:
        yield from _from_master(secrets, handshake.client_random or b"", handshake, client)
        return
    newest = [] if current is None else [current]
    for label, stage in (_CLIENT_STAGES if client else _SERVER_STAGES).items():
        if label in secrets and (current is None or stage > current.stage):
            suites = _suites(handshake.suite, secrets[label])
            newest = [_tls13_key(suite, secrets[label], stage) for suite in suites]
            yield from newest
    for key in newest:
        yield from key.updates()


def try_every_secret(
    keylog: KeyLog, handshake: Handshake, side: int, record: bytes
) -> tuple[Key, int] | None:
    """For a connection whose client random is unknown, or is not in the key log.

    What a match reveals is put into `handshake`, so the other direction needs no such search.
    """
    if handshake.version == TLS12:
        return _try_masters(keylog, handshake, side, record)
    if handshake.client_random is not None or handshake.version not in (None, TLS13):
        return None
    window = range(max(1, _BLIND_TRIALS // (2 * len(keylog.connections))))
    for random, client, number, key in _blind_keys(keylog, handshake):
        if keylog.trials_left <= 0:
            return None
        seq, tried = key.locate(record, window)
        keylog.trials_left -= 1 + tried // _BLIND_TRIALS_PER_TRIAL
        if seq is not None:
            handshake.client_random, handshake.suite = random, number
            handshake.client_side, handshake.version = side if client else 1 - side, TLS13
            return key, seq
    return None


def _blind_keys(keylog: KeyLog, handshake: Handshake) -> Iterator[tuple[bytes, bool, int, Key]]:
    """Each with its client random, whether it is the client's, and its suite."""
    if handshake.suite is not None:
        yield from _logged_keys(keylog, (handshake.suite,), HANDSHAKE_STAGE)
        return
    yield from _logged_keys(keylog, _GCM_SUITES, DATA_STAGE)
    # Guessing sequence numbers is dear, and must leave trials for the GCM connections to come.
    if keylog.trials_left > labels.MAX_KEY_TRIALS // 2:
        yield from _logged_keys(keylog, (_CHACHA_SUITE,), DATA_STAGE)


def _logged_keys(
    keylog: KeyLog, numbers: tuple[int, ...], first_stage: int
) -> Iterator[tuple[bytes, bool, int, Key]]:
    stages = {**_CLIENT_STAGES, **_SERVER_STAGES}
    # The newest connections are the likeliest to be still open.
    for random, secrets in reversed(keylog.connections.items()):
        for (label, secret), number in product(secrets.items(), numbers):
            stage = stages.get(label, EARLY_STAGE)
            for suite in _suites(number, secret) if stage >= first_stage else ():
                yield random, label in _CLIENT_STAGES, number, _tls13_key(suite, secret, stage)


def _try_masters(
    keylog: KeyLog, handshake: Handshake, side: int, record: bytes
) -> tuple[Key, int] | None:
    """Some libraries log no line for a resumed session, which uses an earlier master secret."""
    for logged_random, secrets in reversed(keylog.connections.items()):
        if keylog.trials_left <= 0:
            return None
        keylog.trials_left -= 1
        random = handshake.client_random or logged_random
        for key in _from_master(secrets, random, handshake, side == handshake.client_side):
            seq, _ = key.locate(record, range(2))
            if seq is not None:
                handshake.client_random = random
                keylog.connections.setdefault(random, {})[labels.MASTER] = secrets[labels.MASTER]
                return key, seq
    return None


def _from_master(
    secrets: dict[str, bytes], client_random: bytes, handshake: Handshake, client: bool
) -> list[Key]:
    suite = TLS12_SUITES.get(handshake.suite or 0)
    if suite is None or handshake.server_random is None or labels.MASTER not in secrets:
        return []
    randoms = handshake.server_random + client_random
    return tls12_keys(suite, secrets[labels.MASTER], randoms, client)


def _suites(chosen: int | None, secret: bytes) -> list[Suite]:
    """Before the server's hello, or without it, the length of the secret is the only clue."""
    return [
        suite
        for number, suite in TLS13_SUITES.items()
        if chosen in (None, number) and _secret_length(suite.hash) == len(secret)
    ]


@lru_cache
def _secret_length(digest: str) -> int:
    return hashlib.new(digest).digest_size
