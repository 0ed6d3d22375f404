"""Link types that are left to scapy, which is slow to import and to run."""

import logging
from functools import cache
from typing import Any

from dissect.sbi.layers.cursor import Cursor, Layer


def rare_link(cursor: Cursor) -> str:
    """Moves to the first IP header that scapy finds."""
    link_type = cursor.packet.link_type
    decoder = _decoders().get(link_type)
    if decoder is None:
        return f"link type {link_type}"
    try:
        for layer in decoder(cursor.data).iterpayloads():
            if type(layer).__name__ in ("IP", "IPv6"):
                offset = cursor.data.find(layer.original)
                return cursor.skip(offset, Layer.IP) if offset >= 0 else Layer.MALFORMED
    except Exception:  # scapy raises errors of any type on bad bytes
        return Layer.MALFORMED
    return "not IP"


@cache
def _decoders() -> dict[int, Any]:
    from importlib import import_module

    from scapy.config import conf

    logging.getLogger("scapy").setLevel(logging.CRITICAL)
    for module in ("inet", "inet6", "ppp", "ppi", "dot11", "clns"):
        import_module(f"scapy.layers.{module}")
    import_module("scapy.contrib.chdlc")
    return dict(conf.l2types.num2layer)
