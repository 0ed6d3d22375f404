"""Captures for Wireshark, with findings as packet comments.

`annotated` has the original packets. `rebuilt` has only some associations, in fresh connections.
"""
