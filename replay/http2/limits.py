"""What a peer can make us hold. Each limit is far above real policy traffic."""

from typing import Final

BODY_BYTES: Final = 4 << 20
"""One body as it is sent. The dissector's limits bound what it decompresses to."""
BUFFERED_BYTES: Final = 16 << 20
"""The unfinished bodies of one connection together."""
HEADER_BYTES: Final = 64 << 10
STREAMS: Final = 256
"""Open streams on one connection."""
CONNECTIONS: Final = 256
"""Open connections to one listener."""
STALL_SECONDS: Final = 30.0
"""How long a caller may take over its handshake, or over one request."""
