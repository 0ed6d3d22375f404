"""Tells from a connection's content what it carries, and who the client is."""

import re
from math import inf
from typing import Final

from dissect.sbi.http1.lines import START_LINE, LineSearch
from dissect.sbi.http2.boundary import FRAME_START, JSON_FRAME, BoundarySearch
from dissect.sbi.http2.inference import REQUEST_PSEUDO
from dissect.sbi.http2.reader import Http2Reader
from dissect.sbi.http2.wire import PREFACE
from dissect.sbi.ledger import Ledger
from dissect.sbi.limits import MAX_UNRECOGNISED
from dissect.sbi.link import SKIPPED, UNKNOWN_LENGTH, Hole, Link, Reader
from dissect.sbi.messages import HTTP1, HTTP2
from dissect.sbi.packets import Packet
from dissect.sbi.tls import KeyLog, looks_like_tls
from dissect.sbi.tls_reader import TlsReader

_PROXY_V1: Final = b"PROXY "
_PROXY_V1_MAX: Final = 107
_PROXY_V2: Final = b"\r\n\r\n\x00\r\nQUIT\n"
_PROXY_V2_FIXED: Final = 16
_TLS_HEADER: Final = 5
_HOLE_COST: Final = 64
_HTTP_START: Final = re.compile(
    b"|".join((FRAME_START.pattern, START_LINE.pattern, re.escape(PREFACE))), re.DOTALL
)
# IMS signalling shares captures with SBI and crosses the radio, so it often has holes.
_SIP: Final = re.compile(rb"[A-Z]+ (?:sips?|tel):|SIP/2\.0 ")
_UNFINISHED_REQUEST_LINE: Final = re.compile(rb"\s*[A-Z]+ [^\n]*\Z")


class _Side:
    """What one side has sent since its start or its last hole."""

    def __init__(self, at_start: bool) -> None:
        self.at_start = at_start
        """No hole has been seen, so these may be the connection's first bytes."""
        self.bytes = bytearray()
        self.proxy_checked = not at_start
        self.frames = BoundarySearch(headers_only=True)
        self.lines = LineSearch()


class Sniffer(Reader):
    """Keeps what it is fed until it knows the protocol, then hands it all to the right reader."""

    def __init__(self, link: Link, keylog: KeyLog) -> None:
        self._link = link
        self._keylog = keylog
        self._sides: dict[int, _Side] = {}
        self._kept: list[tuple[int, bytes | Hole, Packet, int]] = []
        self._size = 0
        self._asleep = False
        """Set aside as another protocol: only the start of each segment is looked at."""
        self._foreign_start = False
        """It began as another protocol, so TLS later on is that protocol's."""
        self._ignored_from = inf
        self._ignored_until = -inf

    def data(self, side: int, data: bytes) -> None:
        timeline = self._link.timeline
        if self._asleep:
            tls = not self._foreign_start and looks_like_tls(data)
            if not (tls or _HTTP_START.match(data)):
                self._ignored_until = timeline.packet.time
                return
            self._asleep = False
        state = self._sides.get(side)
        if state is None:
            state = self._sides[side] = _Side(at_start=self._ignored_from == inf)
        state.bytes += data
        if not state.proxy_checked:
            length = _proxy_length(state.bytes)
            if length < 0:
                return
            state.proxy_checked = True
            del state.bytes[:length]
            data = bytes(state.bytes)
        self._kept.append((side, data, timeline.packet, timeline.order))
        self._size += len(data)
        if self._recognise(side, state, data):
            return
        if self._starts_as_other(side, state):
            self._foreign_start = True
            self._sleep()
        elif self._size > MAX_UNRECOGNISED or _SIP.match(data):
            self._sleep()

    def gap(self, side: int, hole: Hole) -> None:
        if self._asleep:
            self._ignored_until = max(self._ignored_until, hole.until)
            return
        self._link.report(side, hole)
        timeline = self._link.timeline
        self._kept.append((side, hole, timeline.packet, timeline.order))
        self._sides[side] = _Side(at_start=False)
        self._size += _HOLE_COST
        if self._size <= MAX_UNRECOGNISED:
            return
        if any(isinstance(kept[1], bytes) for kept in self._kept):
            self._sleep()
        else:
            del self._kept[2:]  # nothing but holes, so it may still be HTTP
            self._size = 0

    def shut(self, side: int, reset: bool) -> None:
        if reset and self._settle_for_bodies():
            self._link.plain.shut(side, reset)

    def finish(self) -> None:
        if self._settle_for_bodies():
            self._link.plain.finish()

    def _recognise(self, side: int, state: _Side, data: bytes) -> bool:
        link = self._link
        if state.bytes.startswith(PREFACE):
            self._start_http2(side, from_start=True)
        elif state.at_start and PREFACE.startswith(state.bytes):
            return False
        elif not link.tls and self._is_tls(state, data):
            link.tls = True
            link.plain = Sniffer(link, self._keylog)
            link.reader = TlsReader(link, self._keylog)
            self._replay(link.reader)
        elif state.frames.feed(data) is not None and state.frames.block is not None:
            # The method and the scheme come from the static table, so a request always shows.
            asks = not REQUEST_PSEUDO.isdisjoint(state.frames.block.headers)
            self._start_http2(side if asks else 1 - side, from_start=False)
        else:
            line = state.lines.find(state.bytes)
            if line is None:
                return False
            self._start_http1(side if line["method"] else 1 - side)
        return True

    def _is_tls(self, state: _Side, data: bytes) -> bool:
        header_just_completed = len(state.bytes) - len(data) < _TLS_HEADER
        if header_just_completed and looks_like_tls(bytes(state.bytes)):
            return True
        return not (state.at_start and self._link.opener >= 0) and looks_like_tls(data)

    def _starts_as_other(self, side: int, state: _Side) -> bool:
        if side != self._link.opener or not state.at_start or len(state.bytes) < len(PREFACE):
            return False
        return not (_UNFINISHED_REQUEST_LINE.match(state.bytes) or FRAME_START.match(state.bytes))

    def _sleep(self) -> None:
        self._ignored_from = min(self._ignored_from, self._kept[0][2].time)
        self._ignored_until = self._link.timeline.packet.time
        self._sides, self._kept, self._size, self._asleep = {}, [], 0, True

    def _settle_for_bodies(self) -> bool:
        """No HEADERS frame came. If a JSON body did, take the higher port for the client's."""
        if not any(JSON_FRAME.search(state.bytes) for state in self._sides.values()):
            return False
        first, second = self._link.ends(0)
        opener = self._link.opener
        self._start_http2(opener if opener >= 0 else int(first.port < second.port), False)
        return True

    def _start_http2(self, client: int, from_start: bool) -> None:
        link = self._link
        connection = link.identify(HTTP2, client, not from_start and link.opener < 0)
        link.install(Http2Reader(link, Ledger(link, connection, client), from_start))
        self._replay(link.plain, from_start)

    def _start_http1(self, client: int) -> None:
        # h11 is slow to import, and seldom needed.
        from dissect.sbi.http1.reader import Http1Reader

        link = self._link
        connection = link.identify(HTTP1, client, link.opener < 0)
        link.install(Http1Reader(link, Ledger(link, connection, client)))
        self._replay(link.plain)

    def _replay(self, reader: Reader, from_start: bool = False) -> None:
        link, timeline = self._link, self._link.timeline
        if self._ignored_from < inf and not from_start:
            detail = "The connection was not recognised at first, and part of it was skipped."
            hole = Hole(SKIPPED, detail, UNKNOWN_LENGTH, self._ignored_from, self._ignored_until)
            link.report(0, hole)
            link.report(1, hole)
        outer = reader is link.reader
        current = timeline.packet, timeline.order
        for side, item, packet, order in self._kept:
            timeline.packet, timeline.order = packet, order
            # A reader may hand over to another on the way, as in an upgrade to HTTP/2.
            reader = link.reader if outer else link.plain
            if isinstance(item, Hole):
                reader.gap(side, item)
            elif item:
                reader.data(side, item)
        timeline.packet, timeline.order = current


def _proxy_length(start: bytearray) -> int:
    """The size of the PROXY protocol header: 0 if there is none, -1 if it is too soon to say."""
    if _PROXY_V1.startswith(start[: len(_PROXY_V1)]):
        end = start.find(b"\n", 0, _PROXY_V1_MAX)
        return end + 1 if end >= 0 or len(start) >= _PROXY_V1_MAX else -1
    if _PROXY_V2.startswith(start[: len(_PROXY_V2)]):
        length = _PROXY_V2_FIXED + int.from_bytes(start[_PROXY_V2_FIXED - 2 : _PROXY_V2_FIXED])
        return length if len(start) >= length else -1
    return 0
