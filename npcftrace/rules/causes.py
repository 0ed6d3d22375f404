"""Application errors that are used out of place. Each service adds its checks."""

from collections.abc import Iterator, Mapping, Sequence

from npcftrace.lifecycle.declaration import Service
from npcftrace.lifecycle.values import either
from npcftrace.records import PCF, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

CAUSE_NOT_APPLICABLE = Rule(
    "cause-not-applicable",
    WARNING,
    "http",
    "TS 29.514 5.7.3",
    """
    A rejection has a cause that belongs to other operations, or to other features.

    The notes of each API's table of causes say where a cause is used. A create cannot fail because
    its app session is not found, for example, and the agreed features decide between
    PCC_RULE_EVENT and RULE_PERMANENT_ERROR. The receiver may take the wrong way to recover.
    """,
)


def causes_by_operation(service: Service, table: Mapping[str, Sequence[str]]) -> None:
    """Declare the operations that the PCF may reject with each cause. None listed means any."""

    @CAUSE_NOT_APPLICABLE.check("failure", service=service, having=("cause",))
    def check(scene: Scene) -> Iterator[Fault]:
        cause, name = scene.body["cause"], scene.operation.type.name
        operations = list(table.get(cause, ()))
        if operations and name not in operations and scene.sender == PCF:
            message = f"The PCF rejects the {name} with {cause}, which is for {either(operations)}."
            yield Fault(message, "/cause")
