"""A run as text, JSON or JUnit XML."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec import UNSET

from npcftrace.masking import masked
from npcftrace.reports import junit_xml
from npcftrace.text import count, printable
from replay.compare import Difference
from replay.payloads import Opaque
from replay.results import FlowResult, Run, StepResult, Violation

FORMATS = ("text", "json", "junit")
_PERCENTILES = {"p50": 0.5, "p90": 0.9, "p99": 0.99, "max": 1.0}
_LONGEST_VALUE = 160
_MOST_REPEATS = 3


def render(run: Run, form: str) -> str:
    if form == "json":
        text = msgspec.json.format(msgspec.json.encode(_document(run)), indent=2).decode()
        return masked(text) + "\n"
    return _junit(run) if form == "junit" else "".join(f"{line}\n" for line in _text(run))


def summary(run: Run) -> dict[str, Any]:
    verdicts = Counter(flow.verdict for flow in run.flows)
    steps = [step for flow in run.flows for step in flow.steps]
    ordered = sorted(run.latencies)
    return {
        "flows": len(run.flows),
        **{verdict: verdicts[verdict] for verdict in ("same", "different", "skipped")},
        "requests_sent": len(ordered),
        "steps_played": sum(step.status is not None for step in steps),
        "steps_skipped": sum(step.skipped is not None for step in steps),
        "differences": sum(len(step.differences) for step in steps),
        "violations": sum(len(step.violations) for step in steps),
        "seconds": round(run.seconds, 6),
        "latency_ms": {
            name: round(ordered[math.ceil(share * len(ordered)) - 1] * 1000, 3) if ordered else None
            for name, share in _PERCENTILES.items()
        },
    }


def _in_order(flow: FlowResult) -> list[StepResult]:
    return sorted(flow.steps, key=lambda step: (step.index, step.operation == "unexpected"))


def _document(run: Run) -> dict[str, Any]:
    return {
        "format_version": 1,
        "peer": run.peer,
        "verdict": "incomplete" if run.stopped else "different" if run.failed else "same",
        "stopped": run.stopped,
        "summary": summary(run),
        "flows": [
            {
                "key": flow.key,
                "service": flow.service,
                "ue": flow.ue,
                "verdict": flow.verdict,
                "steps": [_step_document(step) for step in _in_order(flow)],
            }
            for flow in run.flows
        ],
        "cleanup": {"deleted": run.deleted, "not_deleted": run.not_deleted},
        "problems": [{"message": text, "count": times} for text, times in run.problems.items()],
    }


def _step_document(step: StepResult) -> dict[str, Any]:
    return {
        "step": step.index + 1,
        "operation": step.operation,
        "sender": step.sender,
        "status": step.status,
        "skipped": step.skipped,
        "differences": [_difference_document(difference) for difference in step.differences],
        "violations": step.violations,
    }


def _difference_document(difference: Difference) -> dict[str, Any]:
    values = {"recorded": difference.recorded, "live": difference.live}
    return {
        "kind": difference.kind,
        "pointer": difference.pointer,
        **{side: _plain(value) for side, value in values.items() if value is not UNSET},
        "message": _describe(difference),
    }


def _plain(value: Any) -> Any:
    return value.decode(errors="replace") if isinstance(value, Opaque) else value


def _shown(value: Any) -> str:
    if value is UNSET:
        return "absent"
    text = masked(msgspec.json.encode(_plain(value)).decode())  # a cut token would pass for a word
    text = text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
    return f"not JSON: {text}" if isinstance(value, Opaque) else text


def _describe(item: Difference | Violation) -> str:
    if isinstance(item, Violation):
        return f"new {item.severity} {item.rule}: {item.message} ({item.clause})"
    if item.message:
        return f"{item.kind.replace('-', ' ')}: {item.message}"
    return (
        f"{item.pointer or item.kind}: recorded {_shown(item.recorded)}, live {_shown(item.live)}"
    )


def _step_title(flow: FlowResult, step: StepResult) -> str:
    if flow.service is None:
        return "request"
    if step.operation == "unexpected":
        return f"after step {step.index + 1}"
    return f"step {step.index + 1}, {step.operation}"


def progress_line(flow: FlowResult, step: StepResult) -> str:
    """One step as it happens."""
    outcome = step.skipped or "; ".join(map(_describe, step.differences[:3])) or "same"
    return printable(f"{flow.key} {_step_title(flow, step)}: {outcome}")


def _details(flow: FlowResult) -> Iterator[str]:
    for step in _in_order(flow):
        items: list[Difference | Violation] = [*step.differences, *step.violations]
        for item in items:
            yield printable(f"{_step_title(flow, step)}: {_describe(item)}")


def _text(run: Run) -> Iterator[str]:
    # With many UEs, one change in the peer shows in every flow.
    seen: Counter[tuple[object, ...]] = Counter()
    for flow in run.flows:
        if lines := list(_details(flow)):
            shape = _shape(flow)
            seen[shape] += 1
            if seen[shape] <= _MOST_REPEATS:
                yield printable("  ".join(filter(None, (flow.key, flow.ue, flow.verdict))))
                yield from (f"  {line}" for line in lines)
                yield ""
    if folded := sum(max(times - _MOST_REPEATS, 0) for times in seen.values()):
        yield f"{count(folded, 'more flow')} changed in the same places; --format json has all."
    yield from map(printable, _closing(run))


def _shape(flow: FlowResult) -> tuple[object, ...]:
    return (
        flow.service,
        *((s.operation, d.kind, d.pointer) for s in flow.steps for d in s.differences),
        *(violation.rule for step in flow.steps for violation in step.violations),
    )


def _closing(run: Run) -> Iterator[str]:
    totals = summary(run)
    skips = Counter(step.skipped for flow in run.flows for step in flow.steps if step.skipped)
    for reason, steps in skips.most_common(5):
        yield f"Skipped {count(steps, 'step')}: {reason}."
    for text, times in run.problems.items():
        yield f"Note: {text}{f' ({times} times)' if times > 1 else ''}."
    if run.deleted:
        yield f"Deleted {count(run.deleted, 'association')} that this run had left on the PCF."
    if run.not_deleted:
        yield f"Could not delete {len(run.not_deleted)}: {', '.join(run.not_deleted[:5])}"
    if run.stopped:
        yield f"Stopped early: {run.stopped}."
    if totals["requests_sent"]:
        latency = ", ".join(f"{name} {ms:.1f}" for name, ms in totals["latency_ms"].items())
        sent = count(totals["requests_sent"], "request")
        yield f"Sent {sent} in {run.seconds:.2f} s. Latency in ms: {latency}."
    verdicts = ", ".join(f"{totals[v]} {v}" for v in ("same", "different", "skipped") if totals[v])
    yield f"{count(totals['flows'], 'flow')}: {verdicts or 'nothing was played'}."


def _junit(run: Run) -> str:
    cases = [_case(flow) for flow in run.flows]
    if run.stopped:
        cases.append(junit_xml.Case("replay", "run", "error", printable(run.stopped)))
    latencies = {f"latency_ms_{name}": ms for name, ms in summary(run)["latency_ms"].items()}
    return junit_xml.document("npcftrace replay", cases, latencies, run.seconds)


def _case(flow: FlowResult) -> junit_xml.Case:
    lines = list(_details(flow))
    result = {"different": "failure", "skipped": "skipped"}.get(flow.verdict)
    group = printable(flow.service or "replay")
    return junit_xml.Case(group, printable(flow.key), result, "".join(lines[:1]), lines)
