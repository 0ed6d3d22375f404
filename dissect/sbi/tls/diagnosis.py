"""Says why a record could not be decrypted."""

from typing import Final

from dissect.sbi.tls import keylog as labels
from dissect.sbi.tls.handshake import TLS12, TLS13, Handshake
from dissect.sbi.tls.keylog import KeyLog
from dissect.sbi.tls.suites import TLS12_SUITES, TLS13_SUITES

_OLD_VERSIONS: Final = {0x0300: "SSL 3.0", 0x0301: "TLS 1.0", 0x0302: "TLS 1.1"}
_LONGEST_FLIGHT: Final = 8
"""Records of a TLS 1.3 handshake that one side may send."""


def why_unreadable(keylog: KeyLog, handshake: Handshake, side: int, failures: int) -> str | None:
    """A clause for the user, or None while the record may be a part of the handshake."""
    if not keylog.connections:
        return "the key log holds no secrets" if keylog.given else "no key log was given"
    version, suite = handshake.version, handshake.suite
    if version is not None and version not in (TLS12, TLS13):
        return f"{_OLD_VERSIONS.get(version, f'TLS version {version:#06x}')} is not supported"
    if suite is not None and suite not in (TLS13_SUITES if version == TLS13 else TLS12_SUITES):
        return f"its cipher suite, {suite:#06x}, is not supported"
    if handshake.client_random is None:
        if keylog.trials_left <= 0:
            return "its handshake is not in the capture, and the limit on trying keys was reached"
        return "its handshake is not in the capture, and no TLS 1.3 secret in the key log fits"
    secrets = keylog.connections.get(handshake.client_random)
    if secrets is None:
        return "the key log has no secret for it"
    if version is None and labels.MASTER in secrets:
        return "the server's hello is not in the capture, and TLS 1.2 needs it"
    return _why_secrets_fail(secrets, handshake, side, failures)


def _why_secrets_fail(
    secrets: dict[str, bytes], handshake: Handshake, side: int, failures: int
) -> str | None:
    if handshake.version == TLS12:
        needed, earlier = labels.MASTER, []
    elif side == handshake.client_side:
        needed, earlier = labels.CLIENT_TRAFFIC, [labels.CLIENT_HANDSHAKE]
        earlier += [labels.EARLY] if handshake.offers_early_data else []
    else:
        needed, earlier = labels.SERVER_TRAFFIC, [labels.SERVER_HANDSHAKE]
    if needed not in secrets:
        return f"the key log has no {needed} line for it"
    if failures <= _LONGEST_FLIGHT and not all(label in secrets for label in earlier):
        return None
    return "its secret in the key log does not decrypt it"
