"""Fits recorded flows to a lab: its subscribers, PLMN, slices and DNNs, and any attribute."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
from msgspec import UNSET, structs

from replay.errors import ReplayError
from replay.flows import CREATE, Flow, Payload, Step, payloads
from replay.identities import DIGITS, WORD, Identity, Renaming, renamed, with_payloads
from replay.payloads import Opaque, decode
from replay.pointers import leaves, value_at, with_value

_ANY = "*"
_PLMN = re.compile(r"[0-9]{3}-[0-9]{2,3}")
_SLICE = re.compile(r"[0-9]{1,3}(-[0-9a-fA-F]{6})?")
_NAME = re.compile(r"\S+")
_DNNS = frozenset({"dnn", "dnns", "ueReqDnn"})


@dataclass(frozen=True, slots=True)
class Edit:
    scope: str
    """An operation, a flow's key, or the part of the keys before the dash. Empty for any."""
    pointer: str
    value: Any

    def reaches(self, flow: Flow, step: Step) -> bool:
        return self.scope in ("", step.operation, flow.key, flow.key.rpartition("-")[0])


@dataclass(slots=True)
class Mapping:
    supis: dict[str, str] = field(default_factory=dict)
    plmns: dict[str, str] = field(default_factory=dict)
    slices: dict[str, str] = field(default_factory=dict)
    dnns: dict[str, str] = field(default_factory=dict)
    edits: list[Edit] = field(default_factory=list)
    _used: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def parse(
        cls,
        supis: Sequence[str] = (),
        plmns: Sequence[str] = (),
        slices: Sequence[str] = (),
        dnns: Sequence[str] = (),
        sets: Sequence[str] = (),
        unsets: Sequence[str] = (),
    ) -> "Mapping":
        return cls(
            _pairs("--map-supi", supis, _NAME, "imsi-20893*=imsi-00101*"),
            _pairs("--map-plmn", plmns, _PLMN, "208-93=001-01"),
            _pairs("--map-slice", slices, _SLICE, "1-010203=1"),
            _pairs("--map-dnn", dnns, _NAME, "internet=lab"),
            [*map(_setting, sets), *(_edit("--unset", text, UNSET) for text in unsets)],
        )

    def apply(self, flows: list[Flow]) -> list[Flow]:
        if self.supis:
            rename = Renaming(self._supi_names(flows))
            flows = [renamed(flow, rename) for flow in flows]
        if self.plmns or self.slices or self.dnns:
            flows = [with_payloads(flow, self._payload) for flow in flows]
        for edit in self.edits:
            flows = _edited(flows, edit)
        return flows

    def unused(self) -> list[str]:
        """The mappings that `apply` found nothing for: most likely typing errors."""
        tables = {"supi": self.supis, "plmn": self.plmns, "slice": self.slices, "dnn": self.dnns}
        return [
            f"--map-{kind} {old}"
            for kind, table in tables.items()
            for old in table
            if (kind, old) not in self._used
        ]

    def _supi_names(self, flows: list[Flow]) -> dict[Identity, str]:
        bodies = (payload.body for flow in flows for payload in payloads(flow))
        supis = {value for body in bodies for name, value in leaves(body) if name == "supi"}
        names: dict[Identity, str] = {}
        for old in supis | {flow.ue for flow in flows}:
            if not (isinstance(old, str) and old and (new := self._supi(old))):
                continue
            if re.fullmatch(r"imsi-[0-9]{5,}imsi-[0-9]+", old + new):
                # The digits stand alone in ids too.
                names[DIGITS, old.removeprefix("imsi-")] = new.removeprefix("imsi-")
            else:
                names[WORD, old] = new
        return names

    def _supi(self, supi: str) -> str | None:
        if supi in self.supis:
            self._used.add(("supi", supi))
            return self.supis[supi]
        for old, new in self.supis.items():
            if old.endswith(_ANY) and supi.startswith(old[:-1]):
                self._used.add(("supi", old))
                return new.replace(_ANY, supi[len(old) - 1 :])
        return None

    def _lookup(self, kind: str, table: dict[str, str], value: str) -> str | None:
        for old in (value.lower(), _ANY):
            if old in table:
                self._used.add((kind, old))
                return table[old]
        return None

    def _payload(self, payload: Payload) -> Payload:
        return structs.replace(payload, body=self._value(payload.body, ""))

    def _value(self, value: Any, name: str) -> Any:
        if isinstance(value, list):
            return [self._value(item, name) for item in value]
        if isinstance(value, str) and name in _DNNS:
            return self._lookup("dnn", self.dnns, value) or value
        if not isinstance(value, dict):
            return value
        members = {key: self._value(item, key) for key, item in value.items()}
        if "mcc" in value and "mnc" in value:
            if new := self._lookup("plmn", self.plmns, f"{value['mcc']}-{value['mnc']}"):
                members["mcc"], members["mnc"] = new.split("-")
        elif "sst" in value:
            old = "-".join(str(value[part]) for part in ("sst", "sd") if part in value)
            if new := self._lookup("slice", self.slices, old):
                sst, _, sd = new.partition("-")
                return with_value(members | {"sst": int(sst)}, "/sd", sd or UNSET)
        return members


def _pairs(
    option: str, texts: Sequence[str], form: re.Pattern[str], example: str
) -> dict[str, str]:
    pairs = {}
    for text in texts:
        old, _, new = text.partition("=")
        if not ((old == _ANY or form.fullmatch(old)) and form.fullmatch(new)):
            raise ReplayError(f"{option} {text}: write it as OLD=NEW, such as {example}")
        if option == "--map-supi":
            pairs[_as_supi(old)] = _as_supi(new)
        else:
            pairs[old.lower()] = new
    return pairs


def _as_supi(text: str) -> str:
    return f"imsi-{text}" if text.removesuffix(_ANY).isdecimal() else text


def _setting(text: str) -> Edit:
    place, equals, written = text.partition("=")
    if not equals:
        raise ReplayError(f"--set {text}: write it as POINTER=VALUE, such as /rfsp=5")
    value = decode(written.encode(errors="replace"))
    return _edit("--set", place, written if isinstance(value, Opaque) or not written else value)


def _edit(option: str, place: str, value: Any) -> Edit:
    found = re.fullmatch(r"(?:([\w-]+):)?(/.*)", place)
    if found is None:
        raise ReplayError(f"{option} {place}: a pointer starts with /, as in /rfsp or update:/rfsp")
    return Edit(found[1] or "", found[2], value)


def _edited(flows: list[Flow], edit: Edit) -> list[Flow]:
    """Changes the requests that have the attribute. If none has it, the creates get it."""
    flows = msgspec.json.decode(msgspec.json.encode(flows), type=list[Flow])
    steps = [
        step
        for flow in flows
        for step in flow.steps
        if edit.reaches(flow, step) and isinstance(step.request.body, dict)
    ]
    holders = [step for step in steps if value_at(step.request.body, edit.pointer) is not UNSET]
    if not holders and edit.value is not UNSET:
        holders = [step for step in steps if step.operation == CREATE] or steps
    if not holders:
        raise ReplayError(f"no request to change at {edit.scope}{edit.scope and ':'}{edit.pointer}")
    for step in holders:
        step.request.body = with_value(step.request.body, edit.pointer, edit.value)
    return flows
