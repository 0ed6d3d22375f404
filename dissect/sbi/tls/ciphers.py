"""Key derivation and record protection: RFC 8446 for TLS 1.3, and RFC 5246 for TLS 1.2."""

import hashlib
import hmac
from typing import Final

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESCCM, AESGCM, ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.hkdf import HKDFExpand

from dissect.sbi.tls.key import DATA_STAGE, Key
from dissect.sbi.tls.records import HEADER
from dissect.sbi.tls.suites import CBC, CCM_8, CHACHA, GCM, Suite

_BLOCK: Final = 16
_SEQ_LIMIT: Final = 1 << 64
_UPDATES_TRIED: Final = 3
_FIRST_COUNTER: Final = b"\0\0\0\1"


class Tls13Key(Key):
    def __init__(self, suite: Suite, secret: bytes, stage: int) -> None:
        self.stage = stage
        self._suite = suite
        self._secret = secret
        self._key = self._expand(b"key", suite.key_length)
        self._iv = _integer(self._expand(b"iv", 12))
        self._aead = _aead(suite, self._key)

    def open(self, seq: int, record: bytes) -> tuple[int, bytes] | None:
        nonce = (self._iv ^ seq).to_bytes(12, "big")
        try:
            inner = self._aead.decrypt(nonce, record[HEADER:], record[:HEADER]).rstrip(b"\0")
        except InvalidTag:
            return None
        return (inner[-1], inner[:-1]) if inner else None

    def guess(self, record: bytes) -> list[int] | None:
        """With GCM the key reveals the nonce, however many records went unseen.

        A tag is GHASH(header, ciphertext) xor AES(nonce, 1), and GHASH does not depend on the
        nonce. Sealing the same ciphertext under a known nonce therefore isolates AES(nonce, 1).
        """
        if self._suite.cipher != GCM:
            return []
        known = bytes(12)
        sealed, tag = record[HEADER:-_BLOCK], record[-_BLOCK:]
        unmasked = self._aead.encrypt(known, sealed, None)[:-_BLOCK]
        known_tag = self._aead.encrypt(known, unmasked, record[:HEADER])[-_BLOCK:]
        aes = Cipher(algorithms.AES(self._key), modes.ECB())
        known_mask = aes.encryptor().update(known + _FIRST_COUNTER)
        mask = _integer(tag) ^ _integer(known_tag) ^ _integer(known_mask)
        block = aes.decryptor().update(mask.to_bytes(_BLOCK, "big"))
        seq = _integer(block[:12]) ^ self._iv
        return [seq] if block.endswith(_FIRST_COUNTER) and seq < _SEQ_LIMIT else None

    def updates(self) -> list[Key]:
        keys: list[Key] = []
        key = self
        while self.stage == DATA_STAGE and len(keys) < _UPDATES_TRIED:
            key = Tls13Key(self._suite, key._expand(b"traffic upd", len(key._secret)), DATA_STAGE)
            keys.append(key)
        return keys

    def _expand(self, label: bytes, length: int) -> bytes:
        label = b"tls13 " + label
        info = length.to_bytes(2, "big") + bytes([len(label)]) + label + b"\0"
        algorithm = hashes.SHA384() if self._suite.hash == "sha384" else hashes.SHA256()
        return HKDFExpand(algorithm, length, info).derive(self._secret)


class _Tls12Aead(Key):
    first_data_record = 1  # record 0 is Finished

    def __init__(self, suite: Suite, key: bytes, iv: bytes) -> None:
        self._aead = _aead(suite, key)
        self._iv = iv
        self._explicit = 12 - len(iv)
        self._tag = 8 if suite.cipher == CCM_8 else 16
        self._nonce_less_seq = 0

    def open(self, seq: int, record: bytes) -> tuple[int, bytes] | None:
        start = HEADER + self._explicit
        length = len(record) - start - self._tag
        if length < 0:
            return None
        explicit = record[HEADER:start]
        nonce = self._iv + explicit if explicit else (_integer(self._iv) ^ seq).to_bytes(12, "big")
        try:
            plain = self._aead.decrypt(nonce, record[start:], _tls12_header(seq, record, length))
        except InvalidTag:
            return None
        self._nonce_less_seq = _integer(explicit) - seq
        return record[0], plain

    def guess(self, record: bytes) -> list[int] | None:
        """Senders count their explicit nonces up, from zero or from a random start."""
        explicit = record[HEADER : HEADER + self._explicit]
        return [(_integer(explicit) - self._nonce_less_seq) % _SEQ_LIMIT] if explicit else []


class _Tls12Cbc(Key):
    first_data_record = 1

    def __init__(self, suite: Suite, key: bytes, mac_key: bytes, mac_outside: bool) -> None:
        self._aes = algorithms.AES(key)
        self._mac = suite.mac
        self._mac_key = mac_key
        self._mac_outside = mac_outside  # encrypt-then-MAC, RFC 7366

    def open(self, seq: int, record: bytes) -> tuple[int, bytes] | None:
        if self._mac_outside:
            plain = self._decrypt(self._verify(seq, record, record[HEADER:]))
        else:
            plain = self._verify(seq, record, self._decrypt(record[HEADER:]))
        return None if plain is None else (record[0], plain)

    def _decrypt(self, data: bytes | None) -> bytes | None:
        if data is None or len(data) < 2 * _BLOCK or len(data) % _BLOCK:
            return None
        padded = Cipher(self._aes, modes.CBC(data[:_BLOCK])).decryptor().update(data[_BLOCK:])
        return padded[: -1 - padded[-1]]

    def _verify(self, seq: int, record: bytes, data: bytes | None) -> bytes | None:
        if data is None:
            return None
        content, mac = data[: -len(self._mac_key)], data[-len(self._mac_key) :]
        signed = _tls12_header(seq, record, len(content)) + content
        return content if hmac.digest(self._mac_key, signed, self._mac) == mac else None


def tls12_keys(suite: Suite, master: bytes, randoms: bytes, client: bool) -> list[Key]:
    """The keys that one side may be using. `randoms` is the server's, then the client's."""
    mac_length = hashlib.new(suite.mac).digest_size if suite.mac else 0
    lengths = (mac_length, suite.key_length, {CHACHA: 12, CBC: 0}.get(suite.cipher, 4))
    block = _prf(suite.hash, master, b"key expansion" + randoms, 2 * sum(lengths))
    parts = []
    for length in lengths:
        parts.append(block[:length] if client else block[length : 2 * length])
        block = block[2 * length :]
    mac_key, key, iv = parts
    if suite.cipher == CBC:
        return [_Tls12Cbc(suite, key, mac_key, mac_outside) for mac_outside in (True, False)]
    return [_Tls12Aead(suite, key, iv)]


def _prf(digest: str, secret: bytes, seed: bytes, length: int) -> bytes:
    output, link = b"", seed
    while len(output) < length:
        link = hmac.digest(secret, link, digest)
        output += hmac.digest(secret, link + seed, digest)
    return output


def _tls12_header(seq: int, record: bytes, length: int) -> bytes:
    return (seq % _SEQ_LIMIT).to_bytes(8, "big") + record[:3] + length.to_bytes(2, "big")


def _aead(suite: Suite, key: bytes) -> AESGCM | AESCCM | ChaCha20Poly1305:
    if suite.cipher == GCM:
        return AESGCM(key)
    if suite.cipher == CHACHA:
        return ChaCha20Poly1305(key)
    return AESCCM(key, 8 if suite.cipher == CCM_8 else 16)


def _integer(data: bytes) -> int:
    return int.from_bytes(data, "big")
