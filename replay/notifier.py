"""Plays the PCF's side alone: sends the recorded notifications to a live consumer."""

from replay import baseline
from replay.aliases import Aliases
from replay.compare import ignore_pattern
from replay.errors import ReplayError
from replay.flows import PCF, Flow
from replay.http2.origin import Url, path_of
from replay.http2.tap import Tap
from replay.payloads import as_path, content, encode
from replay.playing import Playing, recorded_callbacks, suffix_of
from replay.results import Run
from replay.scheduler import Scheduler, on_interrupt
from replay.sender import Sender
from replay.settings import Settings
from replay.stories import Story, in_order


def notifying(flows: list[Flow], nf_type: str) -> list[Flow]:
    """The flows that have a notification for this kind of consumer."""
    found = [
        flow
        for flow in flows
        if flow.consumer in (nf_type, None) and any(step.sender == PCF for step in flow.steps)
    ]
    if not found:
        raise ReplayError(f"no flow has a notification for an {nf_type}")
    return found


def notification_paths(flow: Flow) -> dict[int, str]:
    """The recorded path of each notification, by the index of its step."""
    uris = recorded_callbacks(flow)
    return {
        index: "/"
        + joined(as_path(path_of(uris.get(index, ""))), suffix_of(step)).removeprefix("/")
        for index, step in enumerate(flow.steps)
        if step.sender == PCF
    }


def notification_urls(flow: Flow, target: Url) -> dict[int, Url]:
    paths = notification_paths(flow).items()
    return {index: Url(target.origin, target.path + path) for index, path in paths}


def joined(callback: str, suffix: str) -> str:
    """Some consumers end their callback URI with the slash that the suffix starts with."""
    return callback.removesuffix("/") + suffix if suffix.startswith("/") else callback + suffix


async def play_notifier(flows: list[Flow], nf_type: str, target: Url, settings: Settings) -> Run:
    """Raises Unreachable if the run cannot start. Whatever happens later is in the result."""
    flows = notifying(flows, nf_type)
    run = Run(str(target))
    sender = Sender(settings.access, Tap(settings.listeners), target.origin, as_pcf=True)
    scheduler = Scheduler(settings, run)
    ignore = ignore_pattern(settings.ignore)

    async def notify(playing: Playing, index: int, url: Url) -> None:
        step = playing.flow.steps[index]
        sending = sender.send(playing.flow, step.request, url, encode(content(step.request)))
        exchange = await playing.answer_to(index, sending)
        scheduler.answered(exchange is not None)
        if exchange is not None and exchange.response is not None:
            result = playing.check_response(index, exchange)
            if settings.keep_live and result.differences:
                result.live = baseline.live_response(playing, step, exchange.response)

    async def play_story(story: Story, origin: float) -> None:
        playing = [Playing(flow, run, ignore, Aliases()) for flow in story]
        urls = [notification_urls(flow, target) for flow in story]
        for one, own in zip(playing, urls, strict=True):
            one.result.due = len(own)
        for number, index in in_order(story):
            if index in urls[number]:
                await scheduler.turn(origin, story[number].steps[index].at)
                await notify(playing[number], index, urls[number][index])

    try:
        await sender.connect()
        with on_interrupt(scheduler.interrupt):
            await scheduler.play(flows, play_story)
    finally:
        await sender.close()
    if settings.judge is not None:
        settings.judge(run)
    return run
