"""Passes a TLS connection's plaintext on, and reports what could not be decrypted."""

from dataclasses import replace
from math import inf

from dissect.sbi.link import ENCRYPTED, SKIPPED, UNKNOWN_LENGTH, Hole, Link, Reader
from dissect.sbi.tls import KeyLog, TlsSession


class TlsReader(Reader):
    def __init__(self, link: Link, keylog: KeyLog) -> None:
        self._link = link
        self._session = TlsSession(keylog)
        self._decrypted = False
        self._counted = False
        self._unread_since = [inf, inf]
        """The time of each side's first bytes, or hole, since its last plaintext."""

    def data(self, side: int, data: bytes) -> None:
        link, session = self._link, self._session
        time = link.timeline.packet.time
        since = min(self._unread_since[side], time)
        plaintext = session.feed(side, data)
        lost = session.take_lost(side)
        if lost:
            detail = f"About {lost} bytes of TLS records could not be decrypted."
            hole = Hole(SKIPPED, detail, UNKNOWN_LENGTH, since, time)
            # While there is a problem, it has its own, periodic report.
            hole.reported = session.problem is not None
            link.plain.gap(side, hole)
        if plaintext:
            self._unread_since[side] = inf
            self._count(decrypted=True)
            link.plain.data(side, plaintext)
        elif session.problem is None:
            self._unread_since[side] = since
        else:
            self._unread_since[side] = time
            self._count(decrypted=False)
            detail = f"The connection is encrypted, and {session.problem}."
            link.report(side, Hole(ENCRYPTED, detail, UNKNOWN_LENGTH, since, time))

    def _count(self, decrypted: bool) -> None:
        if self._decrypted:
            return
        stats = self._link.timeline.stats
        if decrypted:
            stats.tls_decrypted += 1
            stats.tls_undecrypted -= self._counted
        elif not self._counted:
            stats.tls_undecrypted += 1
        self._decrypted, self._counted = decrypted, True

    def gap(self, side: int, hole: Hole) -> None:
        # The record that the hole starts in is lost too, and it began earlier.
        hole.since = self._unread_since[side] = min(self._unread_since[side], hole.since)
        self._link.report(side, hole)
        if hole.length > 0:
            self._session.gap(side, hole.length)
            self._link.plain.gap(side, replace(hole, length=UNKNOWN_LENGTH))

    def shut(self, side: int, reset: bool) -> None:
        self._link.plain.shut(side, reset)

    def finish(self) -> None:
        self._link.plain.finish()
