"""Picks the checks that a message can trip, by the attributes that it holds."""

from typing import Any, Final

from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.rules.rule import CHECKS, Check
from npcftrace.rules.scene import Scene

_MOST_SHAPES: Final = 4096
_CHECKED_BODY: Final = 1


class Planner:
    """For one side of one operation. A *shape* has a bit for each guard that a message meets."""

    def __init__(self, service: Service, kind: OperationType, side: str) -> None:
        self.service = service
        self.side = side
        self._checks = [check for check in CHECKS if check.applies(service, kind, side)]
        self._bits: dict[tuple[str, frozenset[str]], int] = {}
        self._having = self._bits_by_name("having", [check.having for check in self._checks])
        self._lacking = self._bits_by_name("lacking", [check.lacking for check in self._checks])
        self._requested = self._bits_by_name("requested", [c.requested for c in self._checks])
        self._either = {
            name: self._having.get(name, 0) | self._lacking.get(name, 0)
            for name in self._having.keys() | self._lacking.keys()
        }
        self._plans: dict[int, list[Check]] = {}

    def _bits_by_name(self, role: str, guards: list[frozenset[str]]) -> dict[str, int]:
        by_name: dict[str, int] = {}
        for guard in filter(None, guards):
            bit = self._bits.setdefault((role, guard), 2 << len(self._bits))
            for name in guard:
                by_name[name] = by_name.get(name, 0) | bit
        return by_name

    def checks(self, scene: Scene) -> list[Check]:
        part, shape = scene.part, 0
        if part.readable:
            if part.spoilt:
                shape = _guards_met(self._having, part.body) | _guards_met(
                    self._lacking, part.value
                )
            else:
                shape = _guards_met(self._either, part.body)
            if part.checker is not None:
                shape |= _CHECKED_BODY
                if scene.policy is not part.body:
                    shape |= _guards_met(self._having, scene.policy)
        if not scene.is_request:
            shape |= _guards_met(self._requested, scene.request)
        plan = self._plans.get(shape)
        if plan is None:
            if len(self._plans) >= _MOST_SHAPES:
                self._plans.clear()
            plan = self._plans[shape] = [c for c in self._checks if self._suits(c, shape)]
        return plan

    def _suits(self, check: Check, shape: int) -> bool:
        bits = self._bits
        return bool(
            (not check.reads_body or shape & _CHECKED_BODY)
            and (not check.having or shape & bits["having", check.having])
            and (not check.requested or shape & bits["requested", check.requested])
            and not (check.lacking and shape & bits["lacking", check.lacking])
        )


def _guards_met(bits: dict[str, int], body: dict[str, Any]) -> int:
    met = 0
    if bits:
        for name in body:
            met |= bits.get(name, 0)
    return met
