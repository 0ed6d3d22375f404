"""The Npcf services. Each package holds a declaration, and the rules that only that service has."""

from typing import Final

from npcftrace.services.am import AM
from npcftrace.services.ampa import AMPA
from npcftrace.services.pa import PA
from npcftrace.services.sm import SM
from npcftrace.services.ue import UE

SERVICES: Final = (AM, SM, PA, UE, AMPA)
