"""HTTP/2 frames to messages."""

from math import inf
from typing import Final

from dissect.sbi import limits
from dissect.sbi.http2 import wire
from dissect.sbi.http2.frames import FrameReader
from dissect.sbi.http2.header_table import TOO_LARGE, Block, HeaderTable
from dissect.sbi.http2.inference import Inference
from dissect.sbi.ledger import Ledger
from dissect.sbi.link import LIMIT, MALFORMED, Hole, Link, Reader
from dissect.sbi.messages import REFUSED, RESET, Message
from dissect.sbi.unfinished import Unfinished

_NO_HEADERS: Final[dict[str, str]] = {}
_MAX_GOAWAYS: Final = 8
_MAX_EXAMPLE_FIELDS: Final = 32


class Http2Reader(Reader):
    def __init__(self, link: Link, ledger: Ledger, from_start: bool) -> None:
        self._link = link
        self._ledger = ledger
        self._requests = _Direction(link, ledger, ledger.client, from_start)
        self._responses = _Direction(link, ledger, 1 - ledger.client, from_start)
        self._requests.peer, self._responses.peer = self._responses, self._requests
        both = [self._requests, self._responses]
        self._sides = both[::-1] if ledger.client else both

    def data(self, side: int, data: bytes) -> None:
        self._sides[side].feed(data)

    def gap(self, side: int, hole: Hole) -> None:
        self._sides[side].gap(hole)

    def shut(self, side: int, reset: bool) -> None:
        for direction in (self._requests, self._responses):
            if reset or direction.side == side or side != self._ledger.client:
                direction.abandon()
        self._ledger.shut(side, reset)

    def expire(self, now: float) -> None:
        self._requests.expire(now)
        self._responses.expire(now)
        self._ledger.expire(now)

    def hurry(self) -> None:
        for direction in (self._requests, self._responses):
            direction.give_up(direction.messages.in_doubt_before(inf))
        self._link.timeline.set_barrier(self._link, 0)

    def finish(self) -> None:
        self._requests.abandon()
        self._responses.abandon()
        self._ledger.finish()
        self._link.timeline.set_barrier(self._link, 0)
        # Without the cycle, the memory is freed at once.
        self._requests.peer = self._responses.peer = None


class _Direction(FrameReader):
    def __init__(self, link: Link, ledger: Ledger, side: int, from_start: bool) -> None:
        self.messages = Unfinished(link, side)
        super().__init__(link, side, from_start, self.messages.open)
        self.peer: _Direction | None = None
        self._timeline = link.timeline
        self._ledger = ledger
        self._is_client = side == ledger.client
        self._table = HeaderTable(from_start)
        self._inference = Inference(self._table, self._is_client)
        self._lossy = not from_start
        """Some HEADERS frames may be missing."""
        self._hole_since = inf
        """Finite from a hole to the next block, which shows whether the table has shifted."""
        self._extra_blocks = False
        """It sends blocks that stream numbers do not count: trailers, 1xx or promises."""
        self._goaways = 0
        self._most_open = limits.MAX_OPEN_STREAMS
        self._last_stream = -1 if from_start else -2
        # The server has begun to answer `_answers` of the streams from `_counted_from` on, and
        # earlier streams may be answered until `_uncounted_until`.
        self._answers = 0
        self._counted_from = 1 if from_start else wire.STREAM_MASK + 1
        self._uncounted_until = -inf

    def on_headers(self, stream: int, block: bytes, ends: bool, whole: bool) -> None:
        if self._hole_since < inf:
            self._judge_hole(stream)
        cache = self._table.cache
        decoded = cache.get(block) if whole and cache else None
        if decoded is None:
            decoded = self._decode(block, whole, stream, ends)
        headers = decoded.headers
        if not stream & 1:
            return  # a pushed response
        if stream in self.messages.open:
            if ":status" not in headers:
                self._extra_blocks = True
                self.on_data(stream, b"", ends)
                return
            self.messages.discard(stream)  # an interim response whose status was unknown
        elif self._is_client:
            if stream > self._last_stream:
                self._last_stream = stream
            elif self.messages.was_cut(stream):
                return
        elif not ends and headers.get(":status", "2") < "2":
            self._extra_blocks = True
            return
        elif stream >= self._counted_from:
            self._answers += 1
        timeline = self._timeline
        packet = timeline.packet
        frame = packet.frame
        message = Message(headers, b"", frame, packet.time, timeline.order, packet.file, frame)
        if decoded.unknown or decoded.fault or not whole:
            message.headers_complete, message.unknown = False, decoded.unknown
        if self._lossy and ends and _are_trailers(decoded):
            self._extra_blocks = True
            message.headers, message.unknown = _NO_HEADERS, ()
            message.headers_complete = message.body_complete = False
        if ends:
            self._deliver(stream, message)
        else:
            self._begin(stream, message)

    def _decode(self, block: bytes, whole: bool, stream: int, ends: bool) -> Block:
        table = self._table
        decoded = table.decode(block)
        if table.met_unseen and stream not in self.messages.open:
            self._timeline.outbox.flush()  # earlier events must not see what is learned now
            self._inference.learn(decoded, ends and self._extra_blocks)
        if decoded.fault or not whole:
            if whole:
                kind = LIMIT if decoded.fault == TOO_LARGE else MALFORMED
                detail = f"A header block cannot be decoded: {decoded.fault}."
                self.link.complain(self.side, kind, detail, hides_messages=False)
            self._forget_table()
        else:
            count = len(decoded.headers) + len(decoded.unknown)
            if count < _MAX_EXAMPLE_FIELDS:
                self._inference.examples[count] = decoded
        return decoded

    def _judge_hole(self, stream: int) -> None:
        """Keep the table if the stream numbers prove that the hole held no header block."""
        since, self._hole_since = self._hole_since, inf
        peer = self.peer
        assert peer is not None
        if self._is_client:
            intact = stream == self._last_stream + 2
        else:
            asked = (peer._last_stream - self._counted_from) // 2 + 1
            intact = (
                self._counted_from <= stream <= peer._last_stream
                and self._answers + 1 == asked
                and since > self._uncounted_until
                and peer._hole_since == inf
                and stream not in self.messages.open
            )
        if not intact or self._extra_blocks:
            self._forget_table()

    def _forget_table(self) -> None:
        self._inference.forget()
        if not self._is_client and self.peer is not None and self.peer._last_stream > 0:
            self._answers, self._counted_from = 0, self.peer._last_stream + 2
            self._uncounted_until = self._timeline.packet.time + limits.REQUEST_TIMEOUT

    def on_promise(self, block: bytes, whole: bool) -> None:
        self._extra_blocks = True
        if self._hole_since < inf:
            self._judge_hole(0)
        if self._table.decode(block).fault or not whole:
            self._forget_table()

    def _begin(self, stream: int, message: Message) -> None:
        messages = self.messages
        if len(messages.open) >= self._most_open:
            self.give_up(messages.surplus())
        messages.open[stream] = message
        if self.link.due == inf:
            self.link.wake_after(message.time + limits.REQUEST_TIMEOUT)

    def on_data(self, stream: int, data: bytes, ends: bool) -> None:
        messages = self.messages
        message = messages.open.get(stream) or self._headless(stream)
        if message is None:
            return
        timeline = self._timeline
        packet = timeline.packet
        message.frame = packet.frame
        message.time = packet.time
        message.order = timeline.order
        message.file = packet.file
        if ends and not messages.intricate:
            del messages.open[stream]
            message.body = data
            self._deliver(stream, message)
            return
        messages.extend(stream, data)
        if ends:
            self._deliver(stream, messages.take(stream, ended=True))
            self._review_barrier()

    def _headless(self, stream: int) -> Message | None:
        """Begin a message whose HEADERS frame is not in the capture."""
        if not self._lossy or not stream & 1 or self.messages.was_cut(stream):
            return None
        packet = self._timeline.packet
        message = Message(_NO_HEADERS, b"", packet.frame, packet.time, first_frame=packet.frame)
        message.headers_complete = message.body_complete = False
        self._begin(stream, message)
        return message

    def on_lost_data(self, stream: int) -> None:
        message = self.messages.open.get(stream) or self._headless(stream)
        if message is not None:
            message.body_complete = False

    def on_lost_frames(self, hole: Hole) -> None:
        self._lossy = True
        self._hole_since = min(self._hole_since, hole.since)
        order = self.messages.doubt_all(hole.until)
        if order:
            # Their ends may be in the hole. Later events wait for them, but not for long.
            self._timeline.set_barrier(self.link, min(order, self.link.barrier or order))
            self.link.wake_after(hole.until + limits.REORDER_WAIT)

    def _review_barrier(self) -> None:
        if self.link.barrier and self.peer is not None:
            orders = (self.messages.oldest_doubt(), self.peer.messages.oldest_doubt())
            self._timeline.set_barrier(self.link, min(filter(None, orders), default=0))

    def _deliver(self, stream: int, message: Message) -> None:
        if self._is_client:
            self._ledger.request(stream, message)
            return
        peer = self.peer
        if peer is not None and stream in peer.messages.open:
            peer.give_up([stream])
        self._ledger.response(stream, message)

    def give_up(self, streams: list[int]) -> None:
        """Deliver these messages as they stand."""
        for stream in streams:
            if stream in self.messages.open:
                self._deliver(stream, self.messages.take(stream, ended=False))
        self._review_barrier()

    def abandon(self) -> None:
        self.flush()
        self.give_up(list(self.messages.open))

    def expire(self, now: float) -> None:
        self.give_up(self.messages.overdue(now))

    def on_control(self, kind: int, stream: int, payload: bytes) -> None:
        peer = self.peer
        assert peer is not None
        requests, responses = (self, peer) if self._is_client else (peer, self)
        if kind == wire.RST_STREAM:
            refused = int.from_bytes(payload[:4]) == wire.REFUSED_STREAM
            requests.give_up([stream])
            responses.give_up([stream])
            if self._is_client:
                self._ledger.cancel(stream)
            else:
                self._ledger.end(stream, REFUSED if refused else RESET)
        elif kind == wire.GOAWAY and len(payload) >= 8 and not self._is_client:
            self._goaways += 1
            if self._goaways <= _MAX_GOAWAYS:
                self._ledger.refuse_after(int.from_bytes(payload[:4]) & wire.STREAM_MASK)


def _are_trailers(block: Block) -> bool:
    """Whether the block surely starts with a regular field, as no request or response does."""
    if not block.headers or (block.places and block.places[0] == 0):
        return False
    return not any(name.startswith(":") for name in block.headers)
