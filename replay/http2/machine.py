"""h2's state machine, set up for speed, and to lose no more than a fault has spoilt."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from h2.config import H2Configuration
from h2.connection import H2Connection
from h2.errors import ErrorCodes
from h2.events import ConnectionTerminated, Event
from h2.exceptions import InvalidBodyLengthError
from h2.settings import SettingCodes, Settings
from hpack import Encoder, NeverIndexedHeaderTuple
from hyperframe.frame import DataFrame, Frame, GoAwayFrame

from replay.http2 import limits

_WINDOW = 1 << 24
_DEFAULT_WINDOW = 65_535


@lru_cache(maxsize=1024)
def _encode_field(field: tuple[bytes, bytes]) -> bytes:
    return _STATIC_ONLY.encode([NeverIndexedHeaderTuple(*field)], huffman=False)


_STATIC_ONLY = Encoder()


class _StatelessEncoder(Encoder):
    """Uses neither the dynamic table nor Huffman codes, so a field's bytes can be remembered."""

    def encode(self, headers: Iterable[Any], huffman: bool = False) -> bytes:
        # With no fields, the base class gives the table size update that the peer may be owed.
        resized = super().encode(()) if self.header_table.resized else b""
        return resized + b"".join(map(_encode_field, headers))


class WrongLength(Event):
    """A body does not have the length that its header gives. Its stream has been reset."""

    def __init__(self, stream_id: int) -> None:
        self.stream_id = stream_id


class Machine(H2Connection):
    def __init__(self, client_side: bool) -> None:
        # What we send was checked when the flow file was read. What we receive is checked as far
        # as replay depends on it, and judged by the rules beyond that.
        super().__init__(
            H2Configuration(
                client_side=client_side,
                validate_outbound_headers=False,
                normalize_outbound_headers=False,
                validate_inbound_headers=False,
                normalize_inbound_headers=False,
            )
        )
        self._events: list[Event] = []
        self.encoder = _StatelessEncoder()
        self.decoder.max_header_list_size = limits.HEADER_BYTES
        self.local_settings = Settings(
            client=client_side,
            initial_values={
                SettingCodes.ENABLE_PUSH: 0,
                SettingCodes.INITIAL_WINDOW_SIZE: _WINDOW,
                SettingCodes.MAX_CONCURRENT_STREAMS: limits.STREAMS,
                SettingCodes.MAX_HEADER_LIST_SIZE: limits.HEADER_BYTES,
            },
        )

    def start(self) -> None:
        self.initiate_connection()
        self.increment_flow_control_window(_WINDOW - _DEFAULT_WINDOW)

    def take_events(self) -> list[Event]:
        """In place of the result of `receive_data`, which is lost when a later frame is invalid."""
        events, self._events = self._events, []
        return events

    def _receive_frame(self, frame: Frame) -> list[Event]:
        self._events += super()._receive_frame(frame)
        return []

    def _receive_data_frame(self, frame: DataFrame) -> tuple[list[Frame], list[Event]]:
        try:
            return super()._receive_data_frame(frame)
        except InvalidBodyLengthError:
            # h2 would end the connection, but only this message is malformed (RFC 9113 8.1.1).
            self.reset_stream(frame.stream_id, ErrorCodes.PROTOCOL_ERROR)
            self.acknowledge_received_data(frame.flow_controlled_length, frame.stream_id)
            return [], [WrongLength(frame.stream_id)]

    def _receive_goaway_frame(self, frame: GoAwayFrame) -> tuple[list[Frame], list[Event]]:
        # h2 would refuse every later frame, but the streams up to the last one named may still
        # be answered (RFC 9113 6.8).
        event = ConnectionTerminated()
        event.error_code = frame.error_code
        event.last_stream_id = frame.last_stream_id
        return [], [event]
