"""The kinds of finding in an earlier report."""

from collections.abc import Iterable, Iterator
from typing import Final

import msgspec

from dissect.sbi.textfile import TextFileError, read_text
from npcftrace.records import FORMAT_VERSION, SEVERITY_RANK, Finding
from replay.aliases import MADE_UP_KEYS

BASELINE: Final = "baseline"
"""What `Finding.known` says of a finding that a baseline covers."""


class _Recorded(msgspec.Struct, gc=False):
    """Only what a baseline needs, so that members may be added to reports."""

    rule: str
    severity: str
    sender: str
    service: str
    operation: str
    pointer: str | None
    known: str | None = None


class _Document(msgspec.Struct):
    """A JSON report, or one line of a JSON Lines report."""

    format_version: int | None = None
    type: str | None = None
    findings: msgspec.Raw = msgspec.Raw()


class Baseline:
    def __init__(self, findings: Iterable[_Recorded]) -> None:
        self._ranks: dict[tuple[str, ...], int] = {}
        for finding in findings:
            # A deviation excuses one peer while it stands, and must not come to excuse all.
            if finding.known in (None, BASELINE):
                kind, rank = _kind(finding), SEVERITY_RANK.get(finding.severity, 0)
                self._ranks[kind] = max(rank, self._ranks.get(kind, 0))

    def covers(self, finding: Finding) -> bool:
        """One that has become graver is new."""
        return SEVERITY_RANK[finding.severity] <= self._ranks.get(_kind(finding), -1)


def steady_pointer(pointer: str | None) -> str:
    """Positions in arrays, and the keys that a PCF makes up, differ from run to run."""
    tokens = (pointer or "").split("/")
    parents = ["", *tokens]
    steady = (t for t, up in zip(tokens, parents, strict=False) if up not in MADE_UP_KEYS)
    return "/".join(token for token in steady if not token.isdecimal())


def _kind(finding: Finding | _Recorded) -> tuple[str, ...]:
    place = steady_pointer(finding.pointer)
    return finding.rule, finding.sender, finding.service, finding.operation, place


def read_baseline(path: str) -> Baseline:
    """From a report in JSON or JSON Lines. Raises `TextFileError`."""
    text = read_text(path).strip()
    try:
        return Baseline(_findings(text))
    except (ValueError, RecursionError) as error:
        raise TextFileError(
            f"{path} cannot be a baseline: {error}. Write one with `analyze --format json`."
        ) from None


def _findings(text: str) -> Iterator[_Recorded]:
    if not text.startswith("{"):
        raise ValueError("it is not a JSON report" if text else "it is empty")
    if _is_record(text.partition("\n")[0]):
        lines = [line for line in text.split("\n") if line.strip()]
        records = [msgspec.json.decode(line, type=_Document) for line in lines]
        _check_version(records[-1], "it does not end with a summary, so it is cut short")
        for line, record in zip(lines, records, strict=True):
            if record.type == "finding":
                yield msgspec.json.decode(line, type=_Recorded)
    else:
        document = msgspec.json.decode(text, type=_Document)
        _check_version(document, "it has no format_version")
        if not document.findings:
            raise ValueError("it has no list of findings")
        yield from msgspec.json.decode(document.findings, type=list[_Recorded])


def _is_record(line: str) -> bool:
    try:
        return msgspec.json.decode(line, type=_Document).type is not None
    except msgspec.DecodeError:
        return False


def _check_version(document: _Document, if_absent: str) -> None:
    version = document.format_version
    if version is None:
        raise ValueError(if_absent)
    if version != FORMAT_VERSION:
        raise ValueError(f"its format_version is {version}, and not {FORMAT_VERSION}")
