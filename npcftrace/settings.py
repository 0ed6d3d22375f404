"""`npcftrace.toml`: what a team chooses once for all its runs."""

import difflib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Final

import msgspec

from dissect.sbi.textfile import TextFileError, read_text
from npcftrace.catalog import SERVICES, UnknownRuleError, rule_named, select_rules
from npcftrace.known import Deviation
from npcftrace.model import RELEASES
from npcftrace.records import ERROR, NOTE, WARNING

FILE_NAME: Final = "npcftrace.toml"
VERSION: Final = 1
FAIL_ON: Final = (ERROR, WARNING, NOTE, "never")

_SLIPS: Final = {
    "\xa0": " It holds a no-break space.",
    "\u201c": " It holds curly quotes.",
    "\\": " Put a Windows path in 'single quotes'.",
}
_APIS: Final = {name: service.api for service in SERVICES for name in (service.short, service.api)}
_OPERATIONS: Final = sorted({name for service in SERVICES for name in service.by_name})


class Settings(msgspec.Struct, rename="kebab"):
    version: int = VERSION
    release: int | None = None
    openapi: str | None = None
    hosts: str | None = None
    keylog: list[str] = []
    select: list[str] = []
    ignore: list[str] = []
    fail_on: str = ERROR
    baseline: str | None = None
    deviations: list[Deviation] = msgspec.field(default=[], name="deviation")


class _Invalid(Exception):
    pass


def find_settings() -> str | None:
    """The nearest file, from the working folder up to the top of its repository."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if os.path.isfile(folder / FILE_NAME):
            return os.path.relpath(folder / FILE_NAME)
        if os.path.exists(folder / ".git"):
            break
    return None


def read_settings(path: str) -> Settings:
    """Paths in the result can be opened as they are. Raises `TextFileError`."""
    import tomllib

    text = read_text(path)
    try:
        settings = _checked(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        hint = next((advice for mark, advice in _SLIPS.items() if mark in text), "")
        raise TextFileError(f"{path} is not valid TOML: {error}.{hint}") from None
    except (_Invalid, UnknownRuleError) as error:
        raise TextFileError(f"{path}: {error}") from None

    def beside(name: str) -> str:
        return os.path.join(os.path.dirname(path), os.path.expanduser(name))

    settings.keylog = [beside(name) for name in settings.keylog]
    settings.openapi = settings.openapi and beside(settings.openapi)
    settings.hosts = settings.hosts and beside(settings.hosts)
    settings.baseline = settings.baseline and beside(settings.baseline)
    return settings


def _checked(table: dict[str, Any]) -> Settings:
    version = table.get("version")
    if version is None:
        raise _Invalid(f"its first line must be `version = {VERSION}`.")
    if type(version) is int and version != VERSION:
        raise _Invalid(f"it has version {version}, and this npcftrace reads version {VERSION}.")
    _check_keys(table, Settings, "setting")
    for key in ("keylog", "select", "ignore"):
        if isinstance(table.get(key), str):
            table[key] = [table[key]]
    deviations = table.get("deviation", [])
    if not isinstance(deviations, list):
        raise _Invalid("start each deviation with [[deviation]], in double brackets.")
    for deviation in deviations:
        if isinstance(deviation, dict):
            _check_keys(deviation, Deviation, "key of a deviation")
    try:
        settings = msgspec.convert(table, Settings)
    except msgspec.ValidationError as error:
        raise _Invalid(f"{str(error).replace('$.', '').replace(' | null', '')}.") from None
    _check_choice("fail-on", settings.fail_on, FAIL_ON)
    _check_choice("release", settings.release, RELEASES)
    select_rules(settings.select, settings.ignore)
    for deviation in settings.deviations:
        _check_deviation(deviation)
    return settings


def _check_keys(table: dict[str, Any], kind: type[msgspec.Struct], noun: str) -> None:
    keys = kind.__struct_encode_fields__
    for key in table:
        if key not in keys:
            near = difflib.get_close_matches(key.lower(), keys, 1)
            hint = f"Did you mean {near[0]}?" if near else f"There are {', '.join(keys)}."
            raise _Invalid(f"{key!r} is no {noun}. {hint}")


def _check_choice(key: str, value: object, choices: Iterable[object]) -> None:
    if value is not None and value not in choices:
        raise _Invalid(f"{key} is {value!r}, but must be one of {', '.join(map(str, choices))}.")


def _check_deviation(deviation: Deviation) -> None:
    rule_named(deviation.rule)
    _check_choice("service", deviation.service, _APIS)
    _check_choice("operation", deviation.operation, _OPERATIONS)
    deviation.service = deviation.service and _APIS[deviation.service]
    if not deviation.reason.strip():
        raise _Invalid(f"the deviation from {deviation.rule} needs a reason.")
    if deviation.pointer and not deviation.pointer.startswith(("/", "*")):
        raise _Invalid(f"the pointer {deviation.pointer!r} must start with a slash.")
