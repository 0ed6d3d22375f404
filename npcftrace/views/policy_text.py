"""The policy that was in force at one moment."""

from collections.abc import Iterator

from dissect.sbi.messages import Message
from npcftrace.lifecycle.history import Lifecycle, Step
from npcftrace.lifecycle.state import DELETED, PHASE, REJECTED, SUPERSEDED, State
from npcftrace.text import printable, wrap
from npcftrace.views.bodies import shown_value
from npcftrace.views.notes import summary_of
from npcftrace.views.paint import FAINT, STRONG, Paint
from npcftrace.views.wording import json_lines


def policy_lines(lifecycle: Lifecycle, latest: Message, paint: Paint) -> Iterator[str]:
    """Once the message `latest` had been sent. A change holds from its answer on."""
    begun = [step for step in lifecycle.steps or () if step.operation.start <= latest.order]
    done = [step for step in begun if _settled_at(step) <= latest.order]
    state = max(done, key=_settled_at).after if done else begun[0].before
    end = lifecycle.state.source(PHASE)
    if lifecycle.state.phase == SUPERSEDED and end is not None:
        if end.frame <= latest.frame if end.file == latest.file else end.time <= latest.time:
            state = lifecycle.state  # by a step of another association
    facts = ", ".join(filter(None, (lifecycle.supi, summary_of(lifecycle, state.phase))))
    first, *rest = wrap(facts, f"{lifecycle.key}  ", "    ")
    yield from (paint(line, STRONG) for line in (first, *rest))
    for step in begun:
        if _settled_at(step) > latest.order:
            frame = step.operation.legs[0].first_message.frame
            yield f"  The {step.operation.type.name} of frame {frame} has no answer yet."
    if state.phase in (DELETED, REJECTED, SUPERSEDED):
        yield "  No policy is in force."
    else:
        yield from _attributes(lifecycle, state, paint)


def _settled_at(step: Step) -> int:
    operation = step.operation
    return operation.response.message.order if operation.response else operation.start


def _attributes(lifecycle: Lifecycle, state: State, paint: Paint) -> Iterator[str]:
    if state.features is not None:
        names = ", ".join(lifecycle.service.feature_names(state.features))
        yield from wrap(f"Features: {names or 'none'}", "  ", "    ")
    if state.origin is None:
        yield (
            "  The capture does not show the whole policy."
            if state.policy
            else "  No policy is known."
        )
    elif not state.policy:
        yield "  The policy is empty."
    by_source: dict[str, list[str]] = {}
    policy = shown_value(state.policy)
    for name in policy:
        source = state.source(name)
        heading = f"Last set in frame {source.frame}" if source else "Set earlier"
        doubt = ", and uncertain" if name in state.unsure else ""
        by_source.setdefault(f"  {heading}{doubt}:", []).append(name)
    for heading, names_set in by_source.items():
        yield paint(heading, FAINT)
        for name in names_set:
            yield from json_lines(policy[name], "    ", f"{printable(name)}: ")
