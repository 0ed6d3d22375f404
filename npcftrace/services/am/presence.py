"""What a presence reporting area must and may not hold, in each direction."""

from npcftrace.rules.conditional import forbidden, required
from npcftrace.rules.presence import presence_areas
from npcftrace.services.am.declaration import AM, DELTAS

_WHOLE = "create.answer read.answer"
_IS_KEY = "which must repeat the key of the map"
_AMF_ONLY = "which only the AMF may supply"

presence_areas(AM, "pras", "praStatuses")

required(AM, _WHOLE, "pras/*/praId", "5.6.2.2", _IS_KEY)
forbidden(AM, _WHOLE, "pras/*/presenceState", "5.6.2.2", _AMF_ONLY)
forbidden(AM, _WHOLE, "pras/*/additionalPraId", "5.6.2.2", "which the PCF may not supply")

required(AM, DELTAS, "pras/*/praId", "5.6.2.5", _IS_KEY)
forbidden(AM, DELTAS, "pras/*/presenceState", "5.6.2.5", _AMF_ONLY)

required(AM, "update.request", "praStatuses/*/praId", "5.6.2.4", _IS_KEY)
required(AM, "update.request", "praStatuses/*/presenceState", "5.6.2.4", "which a report must hold")
forbidden(
    AM, "update.request", "praStatuses/*/additionalPraId", "5.6.2.4",
    "but the individual area belongs in praId",
)  # fmt: skip
required(AM, "notify.answer", "praStatuses/*/praId", "5.6.2.9", _IS_KEY)
