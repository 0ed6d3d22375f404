"""What ties a UE's associations to each other, and to the PCF's calls on other interfaces.

A UE's *story* is all its associations. An app session is *bound* to the SM association of its PDU
session, and an application AM context to the AM association. A *related call* is a request that
the PCF makes to the UDR, BSF, CHF or NRF on the UE's behalf.
"""
