"""Answers requests from a handler, within fixed limits."""

import asyncio
import os
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from h2.exceptions import H2Error

from dissect.sbi.messages import ANSWERED, CANCELLED, Exchange, Message
from replay.errors import ReplayError
from replay.http2 import limits
from replay.http2.connection import Headers, Peer
from replay.http2.origin import Origin
from replay.http2.tap import Tap, now


class Reply(NamedTuple):
    status: int
    headers: Headers
    body: bytes


Handler = Callable[[Exchange, Message], Reply]
"""Takes the exchange and its request."""


@dataclass(frozen=True, slots=True)
class Listen:
    host: str | None = None
    """None leaves the choice to whoever opens the listener."""
    port: int = 0
    tls: ssl.SSLContext | None = None
    advertise: str | None = None
    """The URI by which peers reach the listener, where that is not its own address."""


class Server:
    def __init__(self, handler: Handler, tap: Tap, on_problem: Callable[[str], None]) -> None:
        self.handler = handler
        self.tap = tap
        self.on_problem = on_problem
        self.peers: set[_ServerPeer] = set()
        self._listener: asyncio.Server | None = None

    async def open(self, listen: Listen, default_host: str) -> Origin:
        """Starts to listen, and tells where."""
        host = listen.host or default_host
        try:
            self._listener = await asyncio.get_running_loop().create_server(
                lambda: _ServerPeer(self),
                host,
                listen.port,
                ssl=listen.tls,
                ssl_handshake_timeout=limits.STALL_SECONDS if listen.tls else None,
            )
        except (OSError, UnicodeError) as error:
            code = getattr(error, "errno", None) or 0
            reason = os.strerror(code).lower() if code > 0 else error
            raise ReplayError(f"cannot listen on {host}:{listen.port}: {reason}") from error
        address, port = self._listener.sockets[0].getsockname()[:2]
        return Origin("https" if listen.tls else "http", address, port)

    def close(self) -> None:
        if self._listener is not None:
            self._listener.close()
        for peer in list(self.peers):
            peer.close()


class _ServerPeer(Peer):
    def __init__(self, server: Server) -> None:
        super().__init__(server.tap, client_side=False)
        self._server = server
        self._greeted = False
        self._watch = self.loop.call_later(limits.STALL_SECONDS, self._drop_stalled)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        if len(self._server.peers) >= limits.CONNECTIONS:
            self.give_up(f"{limits.CONNECTIONS} connections are open already")
        else:
            self._server.peers.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.cancel()
        self._server.peers.discard(self)
        if self.failure:
            caller = self.connection.client.address
            self._server.on_problem(f"closed a connection from {caller}: {self.failure}")

    # A caller that does not read its answers gets no more of them.
    def pause_writing(self) -> None:
        self.transport.pause_reading()

    def resume_writing(self) -> None:
        self.transport.resume_reading()

    def _drop_stalled(self) -> None:
        if not hasattr(self, "transport"):  # its TLS handshake failed
            return
        if not self._greeted:
            self.give_up(f"no HTTP/2 handshake in {limits.STALL_SECONDS:g} s")
            return
        oldest = now() - limits.STALL_SECONDS
        for stream in [key for key, incoming in self.incoming.items() if incoming.since < oldest]:
            self.drop(stream, f"it was unfinished after {limits.STALL_SECONDS:g} s")
        self._watch = self.loop.call_later(limits.STALL_SECONDS, self._drop_stalled)

    def on_settings(self) -> None:
        self._greeted = True

    def on_unusable(self, stream: int, reason: str) -> None:
        caller = self.connection.client.address
        self._server.on_problem(f"dropped a request from {caller}: {reason}")

    def on_message(self, stream: int, message: Message) -> None:
        if ":method" not in message.headers or ":path" not in message.headers:
            self.drop(stream, "it has no method or no path")
            return
        exchange = Exchange(self.connection, stream, message)
        self.tap.begin(exchange)
        reply = self._server.handler(exchange, message)
        headers = {":status": str(reply.status), **reply.headers}
        if reply.body:
            headers["content-length"] = str(len(reply.body))
        body = b"" if message.headers[":method"] == "HEAD" else reply.body
        try:
            self.send(stream, headers, body)
        except H2Error:  # the caller reset the stream in the same read
            self.tap.end(exchange, CANCELLED)
        else:
            exchange.response = self.tap.message(headers, body)
            self.tap.end(exchange, ANSWERED)
