"""Key logs in the SSLKEYLOGFILE format."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Final

from dissect.sbi.packets import CaptureError
from dissect.sbi.textfile import TextFileError, decode_text, read_text

MASTER: Final = "CLIENT_RANDOM"
EARLY: Final = "CLIENT_EARLY_TRAFFIC_SECRET"
CLIENT_HANDSHAKE: Final = "CLIENT_HANDSHAKE_TRAFFIC_SECRET"
SERVER_HANDSHAKE: Final = "SERVER_HANDSHAKE_TRAFFIC_SECRET"
CLIENT_TRAFFIC: Final = "CLIENT_TRAFFIC_SECRET_0"
SERVER_TRAFFIC: Final = "SERVER_TRAFFIC_SECRET_0"

MAX_KEY_TRIALS: Final = 300_000
"""For all connections together whose secret must be found by trying each in turn."""

_LABELS: Final = (MASTER, EARLY, CLIENT_HANDSHAKE, SERVER_HANDSHAKE, CLIENT_TRAFFIC, SERVER_TRAFFIC)
_HEX: Final = "[0-9a-fA-F]"
_SECRET: Final = rf"({_HEX}{{96}}|{_HEX}{{64}})\b"
# Not anchored, because lines taken from a container's log have a prefix.
_LINE: Final = re.compile(rf"\b({'|'.join(_LABELS)})[ \t]+({_HEX}{{64}})[ \t]+{_SECRET}")
_SESSION_LINE: Final = re.compile(rf"\bRSA Session-ID:({_HEX}{{64}}) Master-Key:{_SECRET}")
_LONGEST_LINE: Final = 512


class KeyLogError(CaptureError):
    """A file is no key log. The message is one line for the user."""


class KeyLog:
    def __init__(self, paths: Iterable[str] = ()) -> None:
        self.connections: dict[bytes, dict[str, bytes]] = {}
        """Secrets by client random and label."""
        self.given = False
        self.trials_left = MAX_KEY_TRIALS
        self._count = 0
        self._sizes: dict[str, int] = {}
        for path in paths:
            self._load(os.fspath(path))

    def __len__(self) -> int:
        return self._count

    def add_secrets(self, data: bytes) -> None:
        """Takes the text of a key log, and passes over whatever in it is not a secret."""
        try:
            self._add_text(decode_text(data, ""))
        except TextFileError:
            self._add_text(data.decode("latin-1"))

    def refresh(self) -> None:
        """Reads what was appended to the files, as happens during a live capture."""
        for path, known in self._sizes.items():
            with suppress(OSError):
                size = os.path.getsize(path)
                if size != known:
                    with open(path, "rb") as file:
                        # The last line may have been half written when it was read.
                        file.seek(max(0, known - _LONGEST_LINE) if size > known else 0)
                        self.add_secrets(file.read())
                    self._sizes[path] = size

    def _load(self, path: str) -> None:
        if os.path.isfile(path):
            self._sizes[path] = os.path.getsize(path)
        try:
            text = read_text(path)
        except TextFileError as error:
            raise KeyLogError(f"bad key log: {error}") from None
        if self._add_text(text) or not any(map(_has_content, text.split("\n"))):
            return
        if "PRIVATE KEY-----" in text or "CERTIFICATE-----" in text:
            raise KeyLogError(
                f"{path} is a private key or a certificate, not a key log: "
                "sessions are decrypted with the file that SSLKEYLOGFILE names"
            )
        raise KeyLogError(
            f"{path} is not a key log: no line has a label such as {MASTER} or {CLIENT_TRAFFIC}, "
            "then 64 hex digits, then a secret"
        )

    def _add_text(self, text: str) -> bool:
        """Whether it held any secret."""
        self.given = True
        found = _LINE.findall(text)
        found += [(MASTER, *pair) for pair in _SESSION_LINE.findall(text)]
        for label, random, secret in found:
            secrets = self.connections.setdefault(bytes.fromhex(random), {})
            self._count += label not in secrets
            secrets[label] = bytes.fromhex(secret)
        return bool(found)


def _has_content(line: str) -> bool:
    return line.strip()[:1] not in ("", "#")
