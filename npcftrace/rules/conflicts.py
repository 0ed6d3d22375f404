"""Where a specification disagrees with itself. Each service adds its checks."""

from npcftrace.records import NOTE
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

TEXT_AND_ANNEX_DIFFER = Rule(
    "text-and-annex-differ",
    NOTE,
    "schema",
    "TS 29.514 A.1",
    """
    A message follows the specification's text, but breaks its OpenAPI annex.

    The sender did as it was told, so it is not blamed. A receiver that was generated from the annex
    rejects the message all the same.
    """,
)


def conflict(scene: Scene, seen: str, pointer: str, clause: str) -> Fault:
    message = f"{scene.who} {seen}, as clause {clause} says, but Annex A rules that out."
    return Fault(message, pointer, clause, explains=(pointer,))
