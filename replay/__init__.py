"""Plays recorded policy flows against a live peer. Knows nothing of rules or of the services.

A *flow* is one association as it was recorded, and a *step* is one request with its answer. The
*consumer* is the AMF, SMF or AF. A *callback* is a URI that the consumer gives the PCF, and a
*notification* is any request that the PCF sends to one. A *story* is the flows of one UE, whose
steps keep their order. A *difference* is a change of meaning between the recording and the peer.
"""
