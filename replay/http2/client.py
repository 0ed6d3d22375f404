"""Sends requests to one origin over one multiplexed connection, and reconnects when it ends."""

import asyncio
import os
import ssl
from collections import deque
from dataclasses import dataclass

from h2.errors import ErrorCodes

from dissect.sbi.messages import ANSWERED, CLOSED, REFUSED, RESET, TIMED_OUT, Exchange, Message
from replay.errors import Unreachable
from replay.http2 import limits
from replay.http2.connection import Headers, Peer
from replay.http2.origin import Origin
from replay.http2.tap import Tap, now

_ATTEMPTS = 8
_ENDED_EARLY = "the connection ended before it could be sent"
# A server gives no reason for either mistake: it only hangs up.
_SILENT_TLS = "; it may want a client certificate (--cert), or may not speak HTTP/2"
_SILENT_PLAIN = "; if it speaks TLS, the scheme must be https"
_LAST_STREAM = (1 << 31) - 3
_SHORTEST_SECRET = 16  # a shorter token is a lab's dummy, and may be any word of a body


class NoAnswer(Exception):
    """A request got no usable response. The message says why."""


class Refused(NoAnswer):
    """The server is known not to have acted on the request, so it is safe to send again."""


@dataclass(slots=True, eq=False)
class _Call:
    headers: Headers
    body: bytes
    token: str | None
    answer: asyncio.Future[Exchange]
    exchange: Exchange | None = None
    """None while it waits for a free stream."""


class _ClientPeer(Peer):
    def __init__(self, tap: Tap) -> None:
        super().__init__(tap, client_side=True)
        self.greeted: asyncio.Future[bool] = self.loop.create_future()
        self.usable = True
        self.hung_up = False
        self.rotated = False
        """It took some requests before it sent GOAWAY."""
        self._open: dict[int, _Call] = {}
        self._queued: deque[_Call] = deque()

    async def call(
        self, headers: Headers, body: bytes, token: str | None, timeout: float
    ) -> Exchange:
        if not self.usable:
            raise Refused(_ENDED_EARLY)
        call = _Call(headers, body, token, self.loop.create_future())
        timer = self.loop.call_later(timeout, self._time_out, call, timeout)
        self._queued.append(call)
        self._start_queued()
        try:
            return await call.answer
        finally:
            timer.cancel()

    def _start_queued(self) -> None:
        while self._queued and self.usable and not self.transport.is_closing():
            allowed = min(self.machine.remote_settings.max_concurrent_streams, limits.STREAMS)
            if len(self._open) >= allowed:
                return
            call = self._queued.popleft()
            if not call.answer.done():
                self._start(call)

    def _start(self, call: _Call) -> None:
        stream = self.machine.get_next_available_stream_id()
        call.exchange = Exchange(self.connection, stream, self.tap.message(call.headers, call.body))
        self._open[stream] = call
        # The token goes on the wire only, so that nothing saved or reported can hold it.
        secret = {"authorization": f"Bearer {call.token}"} if call.token else {}
        self.send(stream, call.headers | secret, call.body)
        self.tap.begin(call.exchange)
        if stream >= _LAST_STREAM:
            self._retire()

    def _finish(self, stream: int, outcome: str, result: Message | NoAnswer) -> None:
        call = self._open.pop(stream, None)
        if call is None or call.exchange is None:
            return
        if isinstance(result, Message):
            call.exchange.response = result
            _strike_token(result, call.token)
        self.tap.end(call.exchange, outcome)
        if not call.answer.done():
            if isinstance(result, Message):
                call.answer.set_result(call.exchange)
            else:
                call.answer.set_exception(result)
        # Not at once: h2 has already seen the rest of this read, and we have not.
        if self._queued or not self.usable:
            self.loop.call_soon(self._move_on)

    def _move_on(self) -> None:
        if self.usable:
            self._start_queued()
        elif not self._open:
            self.close()

    def _retire(self) -> None:
        self.usable = False
        while self._queued:
            call = self._queued.popleft()
            if not call.answer.done():
                call.answer.set_exception(Refused(_ENDED_EARLY))

    def _time_out(self, call: _Call, timeout: float) -> None:
        if call.exchange is not None:
            self.reset(call.exchange.stream)
            self._finish(
                call.exchange.stream, TIMED_OUT, NoAnswer(f"timed out after {timeout:g} s")
            )
        elif not call.answer.done():
            call.answer.set_exception(NoAnswer(f"no stream became free within {timeout:g} s"))

    def on_settings(self) -> None:
        if not self.greeted.done():
            self.greeted.set_result(True)
        self.loop.call_soon(self._move_on)

    def on_message(self, stream: int, message: Message) -> None:
        status = message.headers.get(":status", "")
        if not (len(status) == 3 and status.isdecimal() and "200" <= status <= "599"):
            self.drop(stream, "it has no valid status")
            return
        # The time that we spend on the answers before it in the same read is not the peer's.
        message.time = self.read_at
        if self.is_sending(stream):
            self.reset(stream)
        self._finish(stream, ANSWERED, message)

    def on_unusable(self, stream: int, reason: str) -> None:
        self._finish(stream, RESET, NoAnswer(f"the answer was dropped: {reason}"))

    def on_reset(self, stream: int, code: int) -> None:
        if code == ErrorCodes.REFUSED_STREAM:
            self._finish(stream, REFUSED, Refused("the stream was refused"))
        else:
            self._finish(stream, RESET, NoAnswer(f"the stream was reset with {_name(code)}"))

    def on_goaway(self, last_stream: int, code: int) -> None:
        if code != ErrorCodes.NO_ERROR:
            self.failure = f"it sent GOAWAY with {_name(code)}"
        refusal = self.failure or "the request was turned away with GOAWAY"
        self.rotated = last_stream > 0
        self._retire()
        for stream in [stream for stream in self._open if stream > last_stream]:
            self._finish(stream, REFUSED, Refused(refusal))
        self.loop.call_soon(self._move_on)

    def connection_lost(self, exc: Exception | None) -> None:
        self.hung_up = not self.failure
        self.failure = self.failure or (_describe(exc) if exc else "it closed the connection")
        self._retire()
        for stream in list(self._open):
            self._finish(stream, CLOSED, NoAnswer(self.failure))
        if not self.greeted.done():
            self.greeted.set_result(False)


class Client:
    def __init__(
        self,
        origin: Origin,
        tap: Tap,
        timeout: float,
        tls: ssl.SSLContext | None = None,
        address: str | None = None,
    ) -> None:
        """`address` is connected to in place of the origin's host. `tls` is for https only."""
        self.origin = origin
        self._tap = tap
        self._timeout = timeout
        self._tls = tls
        self._address = address or origin.host
        self._peers: list[_ClientPeer] = []
        self._connecting: asyncio.Task[_ClientPeer | Unreachable] | None = None
        self._target = {":scheme": origin.scheme, ":authority": origin.authority}

    async def request(
        self, method: str, path: str, headers: Headers, body: bytes, token: str | None = None
    ) -> Exchange:
        """The answered exchange. Raises NoAnswer or Unreachable."""
        fields = {":method": method, **self._target, ":path": path, **headers}
        if body:
            fields["content-length"] = str(len(body))
        attempt, deadline = 0, now() + self._timeout
        while True:
            peer = await self._peer()
            try:
                return await peer.call(fields, body, token, self._timeout)
            except Refused:
                # A server that rotates its connections is making progress, however often this
                # request is the one left over.
                attempt += not peer.rotated
                if attempt == _ATTEMPTS or now() > deadline:
                    raise
                await asyncio.sleep(0.01 * attempt)

    async def local_address(self) -> str:
        """Connects, and gives the address that the server sees us by."""
        return (await self._peer()).connection.client.address

    async def _peer(self) -> _ClientPeer:
        if self._peers and self._peers[-1].usable:
            return self._peers[-1]
        if self._connecting is None or self._connecting.done():
            self._connecting = asyncio.create_task(self._connect())
        # One attempt serves every request that waits, and outlives any that is cancelled.
        result = await asyncio.shield(self._connecting)
        if isinstance(result, Unreachable):
            raise Unreachable(str(result))
        return result

    async def _connect(self) -> _ClientPeer | Unreachable:
        peer = None
        try:
            async with asyncio.timeout(self._timeout):
                _, peer = await asyncio.get_running_loop().create_connection(
                    lambda: _ClientPeer(self._tap),
                    self._address,
                    self.origin.port,
                    ssl=self._tls,
                    server_hostname=self.origin.host if self._tls else None,
                )
                self._peers = [old for old in self._peers if not old.transport.is_closing()]
                if await peer.greeted and not peer.failure:
                    self._peers.append(peer)
                    return peer
            reason = f"no HTTP/2 handshake: {peer.failure}"
            if peer.hung_up and not peer.read_at:
                reason += _SILENT_TLS if self._tls else _SILENT_PLAIN
        except TimeoutError:
            reason = f"no {'HTTP/2 handshake' if peer else 'connection'} in {self._timeout:g} s"
        except (OSError, UnicodeError) as error:
            reason = _describe(error)
        if peer is not None:
            peer.close()
        return Unreachable(f"cannot reach {self.origin}: {reason}")

    def close(self) -> None:
        if self._connecting is not None:
            self._connecting.cancel()
        for peer in self._peers:
            peer.close()


def _strike_token(answer: Message, token: str | None) -> None:
    """A peer that rejects a token may quote it. The length stays, as `content-length` gives it."""
    if token and len(token) >= _SHORTEST_SECRET:
        answer.body = answer.body.replace(token.encode(), b"*" * len(token))


def _name(code: int) -> str:
    return next((known.name for known in ErrorCodes if known == code), f"error {code}")


def _describe(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); name its CA with --ca"
    if isinstance(error, ssl.SSLError) and error.reason == "WRONG_VERSION_NUMBER":
        return "it does not speak TLS, so the scheme must be http"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason or 'no reason given'})"
    if isinstance(error, OSError) and error.errno and error.errno > 0:
        return os.strerror(error.errno).lower()
    return str(error) or "it closed the connection"
