"""Capture bytes to HTTP exchanges. Knows nothing of policy.

A *packet* is one record of a capture, and its *frame* is Wireshark's number for it. A *segment* is
the TCP part of a packet. A *message* is one HTTP request or response, and an *exchange* is a
request with its response. *Damage* is a fault of the capture, never of a network function.
"""
