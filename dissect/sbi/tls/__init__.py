"""Passive decryption of TLS 1.2 and 1.3 from a key log.

A *secret* is a line of the key log. A *key* is derived from one, and opens the records of one
direction during one *stage* of a connection. Every record is authenticated, so keys and sequence
numbers are found by trial, and a wrong guess can never yield wrong plaintext.
"""

from dissect.sbi.tls.keylog import KeyLog, KeyLogError
from dissect.sbi.tls.records import looks_like_tls
from dissect.sbi.tls.session import TlsSession

__all__ = ["KeyLog", "KeyLogError", "TlsSession", "looks_like_tls"]
