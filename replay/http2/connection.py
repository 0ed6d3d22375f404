"""What both ends of a connection do: gather messages, and send them under flow control."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

from h2 import events
from h2.errors import ErrorCodes
from h2.exceptions import H2Error, NoSuchStreamError

from dissect.sbi.codings import CodingError, remove_codings
from dissect.sbi.messages import Connection, Endpoint, Message
from replay.credentials import CREDENTIAL_HEADERS
from replay.http2 import limits
from replay.http2.machine import Machine, WrongLength
from replay.http2.tap import Tap, now

Headers = dict[str, str]

_PARTS_OF_AN_ANSWER = (events.ResponseReceived, events.DataReceived, events.StreamEnded)


@dataclass(slots=True)
class _Incoming:
    headers: Headers
    since: float
    body: bytearray = field(default_factory=bytearray)


class Peer(asyncio.Protocol):
    def __init__(self, tap: Tap, client_side: bool) -> None:
        self.tap = tap
        self.loop = asyncio.get_running_loop()
        self.machine = Machine(client_side)
        self.failure = ""
        """Why we gave the connection up."""
        self.incoming: dict[int, _Incoming] = {}
        self.read_at = 0.0
        self._buffered = 0
        self._unsent: dict[int, memoryview] = {}
        self._flush_due = False

    def on_settings(self) -> None:
        """The other end has sent SETTINGS, so it speaks HTTP/2."""

    def on_message(self, stream: int, message: Message) -> None:
        """A whole request or response has arrived."""

    def on_unusable(self, stream: int, reason: str) -> None:
        """A message is past a limit, or cannot be decoded."""

    def on_reset(self, stream: int, code: int) -> None:
        """The other end has reset a stream."""

    def on_goaway(self, last_stream: int, code: int) -> None:
        """The other end takes no more streams."""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        # A peer that has already hung up has no address any more.
        ends = [
            Endpoint(*(transport.get_extra_info(name) or ("0.0.0.0", 0))[:2])
            for name in ("sockname", "peername")
        ]
        client, server = ends if self.machine.config.client_side else reversed(ends)
        secure = transport.get_extra_info("ssl_object") is not None
        self.connection = Connection(self.tap.next_number(), client, server, tls=secure)
        self.machine.start()
        self.flush()

    def data_received(self, data: bytes) -> None:
        if not self.read_at and (protocol := _other_protocol(data)):
            self.give_up(f"it speaks {protocol}")
            return
        self.read_at = now()
        try:
            self.machine.receive_data(data)
        # h2 lets a few malformed frames through as a ValueError or a failed assertion.
        except (H2Error, ValueError, AssertionError) as error:
            self.give_up(f"it sent invalid HTTP/2 ({str(error)[:100] or type(error).__name__})")
            # The answers before the fault count, and may name associations that must be deleted.
            for event in self.machine.take_events():
                if self.machine.config.client_side and isinstance(event, _PARTS_OF_AN_ANSWER):
                    self._dispatch(event)
            return
        for event in self.machine.take_events():
            self._dispatch(event)
        self.flush_soon()

    def _dispatch(self, event: events.Event) -> None:
        if isinstance(event, events.DataReceived):
            self._gather(event.stream_id, event.data)
            self.machine.acknowledge_received_data(event.flow_controlled_length, event.stream_id)
        elif isinstance(event, events.StreamEnded):
            self._complete(event.stream_id)
        elif isinstance(event, events.ResponseReceived | events.RequestReceived):
            headers = {
                name.decode("latin-1"): value.decode("latin-1") for name, value in event.headers
            }
            for name in CREDENTIAL_HEADERS.intersection(headers):
                del headers[name]  # so that nothing saved or reported can hold it
            self.incoming[event.stream_id] = _Incoming(headers, self.read_at)
        elif isinstance(event, events.WindowUpdated):
            self._resume_bodies()
        elif isinstance(event, events.RemoteSettingsChanged):
            self._resume_bodies()
            self.on_settings()
        elif isinstance(event, events.StreamReset):
            self._forget(event.stream_id)
            self.on_reset(event.stream_id, event.error_code)
        elif isinstance(event, events.ConnectionTerminated):
            self.on_goaway(event.last_stream_id or 0, event.error_code or 0)
        elif isinstance(event, WrongLength):
            self._forget(event.stream_id)
            self.on_unusable(event.stream_id, "its body does not match its content-length")

    def _gather(self, stream: int, data: bytes) -> None:
        incoming = self.incoming.get(stream)
        if incoming is None:
            return
        incoming.body += data
        self._buffered += len(data)
        if len(incoming.body) > limits.BODY_BYTES:
            self.drop(stream, f"its body is over the limit of {limits.BODY_BYTES} bytes")
        elif self._buffered > limits.BUFFERED_BYTES:
            self.drop(stream, f"unfinished bodies are over {limits.BUFFERED_BYTES} bytes")

    def _complete(self, stream: int) -> None:
        incoming = self._take(stream)
        if incoming is None:
            return
        headers, body = incoming.headers, bytes(incoming.body)
        if body and "content-encoding" in headers:
            headers.pop("content-length", None)
            try:
                body, _ = remove_codings(body, headers.pop("content-encoding"))
            except CodingError as error:
                self.drop(stream, str(error).rstrip("."))
                return
        self.on_message(stream, self.tap.message(headers, body))

    def _take(self, stream: int) -> _Incoming | None:
        incoming = self.incoming.pop(stream, None)
        if incoming is not None:
            self._buffered -= len(incoming.body)
        return incoming

    def _forget(self, stream: int) -> None:
        self._take(stream)
        self._unsent.pop(stream, None)

    def drop(self, stream: int, reason: str) -> None:
        self.on_unusable(stream, reason)
        self.reset(stream)

    def reset(self, stream: int) -> None:
        self._forget(stream)
        with suppress(H2Error):  # it may have closed already
            self.machine.reset_stream(stream, ErrorCodes.CANCEL)
        self.flush_soon()

    def send(self, stream: int, headers: Headers, body: bytes) -> None:
        fields = [
            (name.encode(), value.encode("latin-1", "replace")) for name, value in headers.items()
        ]
        self.machine.send_headers(stream, fields, end_stream=not body)
        if body:
            self._send_body(stream, memoryview(body))
        self.flush_soon()

    def _send_body(self, stream: int, rest: memoryview) -> None:
        machine = self.machine
        while rest:
            room = min(machine.local_flow_control_window(stream), machine.max_outbound_frame_size)
            if room <= 0:
                self._unsent[stream] = rest
                return
            machine.send_data(stream, bytes(rest[:room]), end_stream=len(rest) <= room)
            rest = rest[room:]

    def _resume_bodies(self) -> None:
        waiting, self._unsent = self._unsent, {}
        for stream, rest in waiting.items():
            # Its reset may be among the events that are still to be dispatched.
            with suppress(NoSuchStreamError):
                self._send_body(stream, rest)

    def is_sending(self, stream: int) -> bool:
        return stream in self._unsent

    def flush_soon(self) -> None:
        """One write for all that this turn of the event loop produces."""
        if not self._flush_due:
            self._flush_due = True
            self.loop.call_soon(self.flush)

    def flush(self) -> None:
        self._flush_due = False
        data = self.machine.data_to_send()
        if data and not self.transport.is_closing():
            self.transport.write(data)

    def give_up(self, reason: str) -> None:
        self.failure = reason
        self.flush()
        self.transport.abort()

    def close(self) -> None:
        if not self.transport.is_closing():
            self.machine.close_connection()
            self.flush()
            # A graceful close would wait on a peer that has stopped reading.
            self.transport.abort()


def _other_protocol(first: bytes) -> str | None:
    """The two usual mistakes, which h2 would take for the start of a huge frame."""
    if first.startswith((b"HTTP/1.", b"GET ", b"POST ", b"DELETE ", b"PUT ", b"PATCH ")):
        return "HTTP/1.1, and not HTTP/2"
    return "TLS, so the scheme must be https" if first[:2] in (b"\x15\x03", b"\x16\x03") else None
