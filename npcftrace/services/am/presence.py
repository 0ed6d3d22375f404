"""The presence reporting areas of an AM association."""

from npcftrace.rules.presence import presence_areas
from npcftrace.services.am.declaration import AM
from npcftrace.services.association.attributes import presence_rows

presence_areas(AM, "pras", "praStatuses")
presence_rows(AM, "5.6.2.9")
