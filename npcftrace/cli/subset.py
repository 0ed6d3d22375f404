"""The options by which `extract`, `replay` and `serve` keep to some associations."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from npcftrace.catalog import SERVICES
from npcftrace.cli.common import Command
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.subscribers import normal_supis
from replay.flows import Flow

_APIS = {name: service.api for service in SERVICES for name in (service.short, service.api)}


@dataclass(frozen=True, slots=True)
class Subset:
    """An empty member admits all."""

    supis: frozenset[str] = frozenset()
    names: frozenset[str] = frozenset()
    """Keys, and ids."""
    apis: frozenset[str] = frozenset()

    @property
    def is_everything(self) -> bool:
        return not (self.supis or self.names or self.apis)

    def has_association(self, found: Lifecycle) -> bool:
        return self._has(found.supi, found.key, found.id, found.service.api)

    def has_flow(self, flow: Flow) -> bool:
        return self._has(flow.ue, flow.key, flow.id, flow.service)

    def _has(self, supi: str | None, key: str, id: str | None, api: str) -> bool:
        return (
            (not self.supis or supi in self.supis)
            and (not self.names or key in self.names or id in self.names)
            and (not self.apis or api in self.apis)
        )


def takes_subset(command: Command) -> Command:
    """Gives the command `subset`."""

    @click.option("--supi", "supis", multiple=True, metavar="SUPI", help="Only this subscriber.")
    @click.option(
        "--association", "keys", multiple=True, metavar="KEY", help="Only this key, or this id."
    )
    @click.option(
        "--service",
        "services",
        multiple=True,
        type=click.Choice(list(_APIS)),
        metavar="|".join(service.short for service in SERVICES),
        help="Only this service.",
    )
    @wraps(command)
    def invoke(
        supis: Sequence[str], keys: Sequence[str], services: Sequence[str], **arguments: Any
    ) -> None:
        names = frozenset(name for joined in keys for name in joined.split(","))
        apis = frozenset(_APIS[name] for name in services)
        command(subset=Subset(normal_supis(supis), names, apis), **arguments)

    return invoke
