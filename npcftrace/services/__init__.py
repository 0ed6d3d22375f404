"""The Npcf services. Each package holds a declaration, and the rules that only that service has."""

from typing import Final

from npcftrace.services.am import AM
from npcftrace.services.pa import PA
from npcftrace.services.sm import SM

SERVICES: Final = (AM, SM, PA)
