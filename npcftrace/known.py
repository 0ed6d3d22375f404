"""Findings that a team has accepted: the deviations of its peers, and those of a baseline."""

from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Final

import msgspec

from npcftrace.baseline import BASELINE, Baseline
from npcftrace.records import Finding

_MOST_PEERS: Final = 4096


class Deviation(msgspec.Struct):
    rule: str
    reason: str
    peer: str = "*"
    service: str | None = None
    operation: str | None = None
    pointer: str | None = None


class Known:
    """Gives the reason why a finding is accepted, or None."""

    def __init__(
        self,
        deviations: Sequence[Deviation],
        hosts: Mapping[str, str],
        baseline: Baseline | None = None,
    ) -> None:
        self._deviations = deviations
        self._hosts = hosts
        self._baseline = baseline
        self._by_peer: dict[str, list[Deviation]] = {}

    def __call__(self, finding: Finding) -> str | None:
        for deviation in self._deviations_of(finding.peer):
            if (
                deviation.rule == finding.rule
                and deviation.service in (None, finding.service)
                and deviation.operation in (None, finding.operation)
                and _is_within(finding.pointer, deviation.pointer)
            ):
                return deviation.reason
        return BASELINE if self._baseline and self._baseline.covers(finding) else None

    def _deviations_of(self, peer: str) -> list[Deviation]:
        if peer not in self._by_peer:
            if len(self._by_peer) >= _MOST_PEERS:
                self._by_peer.clear()
            names = [name.lower() for name in self._names(peer)]
            self._by_peer[peer] = [
                deviation
                for deviation in self._deviations
                if any(fnmatchcase(name, deviation.peer.lower()) for name in names)
            ]
        return self._by_peer[peer]

    def _names(self, peer: str) -> Iterator[str]:
        """Each way to speak of the peer "AMF 192.0.2.10 (agent)"."""
        place, _, agent = peer.partition(" (")
        role, _, host = place.partition(" ")
        yield from (peer, role, agent.removesuffix(")"))
        for name in (host, *(where for where, name in self._hosts.items() if name == host)):
            yield from (name, f"{role} {name}")


def _is_within(pointer: str | None, pattern: str | None) -> bool:
    if pattern is None or pointer is None:
        return pattern is None
    return fnmatchcase(pointer, pattern) or fnmatchcase(pointer, f"{pattern}/*")
