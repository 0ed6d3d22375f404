"""Packets to TCP segments, through link layers, tags, tunnels and IP fragments.

A *flow* is one direction of a connection: the innermost addresses and ports, as bytes.
"""

from dissect.sbi.layers.decoder import LayerDecoder, endpoints

__all__ = ["LayerDecoder", "endpoints"]
