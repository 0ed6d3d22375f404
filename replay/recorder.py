"""Saves live traffic as a capture."""

from typing import BinaryIO

from dissect.sbi.messages import Connection, Exchange, Listener, Message
from dissect.sbi.writer import CLIENT, SERVER, Http2Writer, PcapWriter

_CANCEL = 8


class Recorder(Listener):
    """Writes the messages in clear text, in packets that are made up around them."""

    def __init__(self, file: BinaryIO) -> None:
        self.error: OSError | None = None
        """A failure to write must not break into a connection, so it is kept for the end."""
        self._sink = PcapWriter(file)
        self._writers: dict[Connection, Http2Writer] = {}
        self._streams: dict[Exchange, int] = {}

    def _write(self, time: float, data: bytes) -> int:
        try:
            return self._sink(time, data) if self.error is None else 0
        except OSError as error:
            self.error = error
            return 0

    def on_request(self, exchange: Exchange) -> None:
        connection, request = exchange.connection, exchange.request
        assert request is not None
        if connection not in self._writers:
            ends = (connection.client, connection.server)
            self._writers[connection] = Http2Writer(self._write, *ends, request.time)
        # Requests are written as they complete, which may not be the order of their streams.
        stream = self._streams[exchange] = self._writers[connection].new_stream()
        self._send(connection, CLIENT, stream, request)

    def on_exchange(self, exchange: Exchange) -> None:
        connection, stream = exchange.connection, self._streams.pop(exchange)
        if exchange.response is not None:
            self._send(connection, SERVER, stream, exchange.response)
        else:
            side = CLIENT if exchange.outcome in ("cancelled", "timed-out") else SERVER
            self._writers[connection].reset(side, stream, _CANCEL, exchange.end_time)

    def _send(self, connection: Connection, side: int, stream: int, message: Message) -> None:
        headers = message.headers.items()
        self._writers[connection].send(side, stream, headers, message.body, message.time, False)
