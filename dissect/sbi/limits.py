"""Bounds on what one input can make the dissector hold or wait for. See docs/decoding.md."""

from typing import Final

# Sizes in bytes, and counts. Each is far above real use. Those that tests lower are not `Final`,
# because the compiled build would copy their values into the code.
MAX_HEADER_BLOCK: Final = 256 * 1024
MAX_HEADER_TABLE: Final = 1024 * 1024
MAX_BODY: Final = 16 * 1024 * 1024
MAX_OPEN_BODIES: Final = 64 * 1024 * 1024  # unfinished bodies of one direction, together
MAX_INFLATION: Final = 200  # decompressed size over compressed size
MAX_MULTIPART_PARTS: Final = 1000
MAX_OPEN_STREAMS = 20_000  # on one connection
MAX_CONNECTIONS = 50_000
MAX_HELD_BYTES = 8 * 1024 * 1024  # out-of-order data of one connection
MAX_HELD_SEGMENTS: Final = 8192
MAX_HELD_TOTAL: Final = 64 * 1024 * 1024  # out-of-order data of all connections
MAX_BARRIER_PACKETS = 50_000  # whose events wait behind a hole, to stay in capture order
MAX_UNRECOGNISED: Final = 32 * 1024  # bytes searched for HTTP before a connection is set aside

# Seconds of capture time.
REORDER_WAIT: Final = 1.0  # for data that its receiver has acknowledged
RETRANSMIT_WAIT: Final = 10.0  # for data that its receiver may lack too
REQUEST_TIMEOUT: Final = 60.0
CLOSED_LINGER: Final = 10.0  # a closed connection still absorbs its retransmissions
DAMAGE_PERIOD: Final = 10.0  # lasting damage is reported this far ahead
