"""Which triggers are reported at once, and which attributes only with their trigger."""

from typing import Final

from npcftrace.services.am.declaration import AM
from npcftrace.services.association.procedures import immediate_reports, updates

# Table 5.6.2.9-1.
_REPORTED_AT_ONCE: Final = (
    "LOC_CH", "PRA_CH", "ACCESS_TYPE_CH", "RAT_TYPE_CH", "ALLOWED_NSSAI_CH",
    "PARTIALLY_ALLOWED_NSSAI_CH", "SNSSAIS_PARTIALLY_REJECTED_CH", "REJECTED_SNSSAIS_CH",
    "PENDING_NSSAI_CH",
)  # fmt: skip

# Clause 4.2.3.1 has these sent only when their trigger is met.
_REPORTS: Final = {
    "userLoc": "LOC_CH",
    "praStatuses": "PRA_CH",
    "servAreaRes": "SERV_AREA_CH",
    "rfsp": "RFSP_CH",
    "ueAmbr": "UE_AMBR_CH",
    "smfSelInfo": "SMF_SELECT_CH",
}

immediate_reports(AM, _REPORTED_AT_ONCE)
updates(AM, _REPORTS)
