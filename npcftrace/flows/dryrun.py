"""Tells what a run would send, with no network at all."""

from collections.abc import Iterator

from npcftrace.text import count
from replay.aliases import Aliases
from replay.consumer import keeps_its_fault, playable
from replay.flows import CONSUMER, RESOURCE, Flow, Step
from replay.http2.origin import Url, path_of
from replay.notifier import notification_urls, notifying
from replay.payloads import sendable
from replay.playing import Playing, callbacks_in
from replay.results import Run
from replay.settings import Settings
from replay.stories import in_order, independent_stories, repeated


def plan(flows: list[Flow], nf_type: str, target: Url, settings: Settings) -> Iterator[str]:
    """The lines of the plan. What only the live run knows stands in braces."""
    to_pcf = nf_type == "PCF"
    flows = playable(flows) if to_pcf else notifying(flows, nf_type)
    listener = settings.listen.advertise or "{listener}"
    total = 0
    for _, story in repeated(independent_stories(flows), settings.repeat):
        urls = [notification_urls(flow, target) for flow in story]
        for number, index in in_order(story):
            flow, step = story[number], story[number].steps[index]
            title = f"{flow.key} step {index + 1}, {step.operation}:"
            if (step.sender == CONSUMER) == to_pcf:
                total += 1
                url = _url(flow, step, target) if to_pcf else urls[number][index]
                yield f"{title} {step.request.method} {url}"
                yield from _message(flow, step, listener)
            elif to_pcf:
                yield f"{title} wait for {step.request.method} {step.request.path}"
    via = f" through {settings.access.scp}" if settings.access.scp else ""
    yield f"{count(total, 'request')} would go to {target}{via}. Nothing was sent."


def _url(flow: Flow, step: Step, target: Url) -> str:
    return str(target) + step.request.path.replace(RESOURCE, flow.steps[0].request.path + "/{id}")


def _message(flow: Flow, step: Step, listener: str) -> Iterator[str]:
    playing = Playing(flow, Run(), None, Aliases())
    if step.sender == CONSUMER:
        playing.aliases.callbacks = {
            uri: f"{listener}/callback-{{n}}{path_of(uri)}"
            for _, uri in callbacks_in(flow, step.request.body)
            if not keeps_its_fault(step, uri)
        }
    yield from (f"  {name}: {value}" for name, value in sendable(step.request).items())
    if body := playing.outgoing(step.request):
        yield f"  {body.decode(errors='replace')}"
