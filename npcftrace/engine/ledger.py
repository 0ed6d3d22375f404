"""Holds a finding that rests on earlier messages until it is clear that none of them was lost."""

from collections import deque
from collections.abc import Iterable
from typing import Final, NamedTuple

from dissect.sbi.messages import Damage
from npcftrace.engine.options import Observer, Options
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.records import ERROR, NOTE, WARNING, Finding, Summary

# A hole shows only with a later packet of its connection, and is given up on later still.
_HOLD_SECONDS: Final = 300.0
_HOLD_PACKETS: Final = 100_000
_MOST_SPOTS: Final = 256
_EVERYWHERE: Final = ""
_ANYWHERE: Final = "*"
_ENCRYPTED: Final = "encrypted"


class BlindSpot(NamedTuple):
    since: float
    until: float
    frame: int


class _Held(NamedTuple):
    finding: Finding
    lifecycle: Lifecycle | None
    since: float | None
    until: float
    order: int


class Ledger:
    def __init__(self, options: Options, observer: Observer, summary: Summary) -> None:
        self._options = options
        self._observer = observer
        self._summary = summary
        self._held: deque[_Held] = deque()
        self._spots: dict[tuple[str, bool], list[BlindSpot]] = {}
        """By address, and by whether they hide only what travels in TLS."""

    def add(
        self,
        finding: Finding,
        lifecycle: Lifecycle | None,
        since: float | None,
        until: float,
        order: int,
    ) -> None:
        """With `since`, a message lost between then and `until` would void the finding."""
        rules, known = self._options.rules, self._options.known
        if rules is None or finding.rule in rules:
            if (
                lifecycle is not None
                and finding.severity != NOTE
                and not (known and known(finding))
            ):
                lifecycle.flagged = True
            self._held.append(_Held(finding, lifecycle, since, until, order))
            self.settle(until, order)

    def note_damage(self, damage: Damage) -> None:
        if damage.hides_messages:
            hosts = [end.address for end in (damage.client, damage.server) if end is not None]
            spot = BlindSpot(damage.since, damage.until, damage.frame)
            self.note_blind_spot(hosts or [_EVERYWHERE], spot, damage.kind == _ENCRYPTED)

    def note_blind_spot(self, hosts: Iterable[str], spot: BlindSpot, tls: bool = False) -> None:
        for host in {*hosts, _ANYWHERE}:
            spots = self._spots.setdefault((host, tls), [])
            spots.append(spot)
            if len(spots) > _MOST_SPOTS:  # widen the older ones, which errs toward silence
                old = spots[: _MOST_SPOTS // 2]
                joined = BlindSpot(
                    min(s.since for s in old), max(s.until for s in old), old[-1].frame
                )
                spots[: _MOST_SPOTS // 2] = [joined]

    def settle(self, now: float, order: int) -> None:
        """Pass on, in order, the findings that have waited long enough."""
        held = self._held
        while held and (
            held[0].since is None
            or now - held[0].until > _HOLD_SECONDS
            or order - held[0].order > _HOLD_PACKETS
        ):
            self._pass_on(held.popleft())

    def settle_all(self) -> None:
        while self._held:
            self._pass_on(self._held.popleft())

    def _pass_on(self, held: _Held) -> None:
        finding = held.finding
        if held.lifecycle is not None:
            finding.supi = held.lifecycle.supi
        if self._options.supis and finding.supi not in self._options.supis:
            return
        spot = self._spot_over(held) if self._spots and finding.severity != NOTE else None
        if spot is not None:
            finding.severity = NOTE
            finding.message += (
                f" Unproven: the capture is damaged near frame {spot.frame}, and a message that is "
                "missing there could explain it."
            )
        if self._options.known is not None:
            finding.known = self._options.known(finding)
        if finding.known is not None:
            self._summary.known += 1
        elif finding.severity == ERROR:
            self._summary.errors += 1
        elif finding.severity == WARNING:
            self._summary.warnings += 1
        else:
            self._summary.notes += 1
        self._observer.on_finding(finding)

    def _spot_over(self, held: _Held) -> BlindSpot | None:
        lifecycle, since = held.lifecycle, held.since
        if lifecycle is None or since is None:
            return None
        uses_tls = any(uri.text.startswith("https") for uri in lifecycle.callback_uris)
        # Its notifications may go between any two hosts, unless its callback URI is known.
        hosts = (*sorted(lifecycle.hosts), _EVERYWHERE) if lifecycle.callback_uris else (_ANYWHERE,)
        for host in hosts:
            for tls in (False, True) if uses_tls or lifecycle.tls else (False,):
                for spot in reversed(self._spots.get((host, tls), ())):
                    if spot.until >= since and spot.since <= held.until:
                        return spot
        return None
