"""Plays the consumer of each flow against a live PCF."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable
from ipaddress import ip_address

from dissect.sbi.messages import Exchange, Message
from replay import baseline
from replay.aliases import Aliases
from replay.compare import ignore_pattern
from replay.errors import ReplayError, Unreachable
from replay.flows import (
    CONSUMER,
    CREATE,
    DELETE,
    ID,
    PCF,
    RESOURCE,
    Flow,
    Request,
    Step,
    flow_key,
    location_of,
    resource_of,
)
from replay.http2.client import NoAnswer, Refused
from replay.http2.origin import Origin, Url, last_segment
from replay.http2.server import Server
from replay.http2.tap import Tap
from replay.inbox import Inbox, Mailbox
from replay.playing import MISSING, NO_ANSWER, Playing, callbacks_in
from replay.results import Run
from replay.scheduler import DEFAULT_CONCURRENCY, LONGEST_PAUSE, Scheduler, on_interrupt
from replay.sender import Sender
from replay.settings import Settings
from replay.stories import Story, in_order

_MOST_FAILED_DELETES = 8
_UNKNOWN_RESOURCE = "a create got {}, so the PCF may hold an association that cannot be deleted"


class _Association(Playing):
    resource: Url | None = None
    """None until the live PCF has created it."""
    given_up: str | None = None
    """Why its remaining steps are skipped."""
    prompt: baseline.Prompt | None = None
    """The latest request of a bound flow since its own."""

    @property
    def failed_to_create(self) -> bool:
        return self.given_up is not None and self.resource is None and bool(location_of(self.flow))

    def url(self, request: Request, target: Url) -> Url | None:
        path = request.path
        if RESOURCE not in path and ID not in path:
            return Url(target.origin, target.path + path)
        if self.resource is None:
            return None
        if not path.startswith(RESOURCE):
            path = target.path + path
        path = path.replace(ID, last_segment(self.resource.path))
        resource, _, query = self.resource.path.partition("?")
        path = path.replace(RESOURCE, resource.rstrip("/"))
        if query:
            path += ("&" if "?" in path else "?") + query
        return Url(self.resource.origin, path)


def playable(flows: list[Flow]) -> list[Flow]:
    found = [flow for flow in flows if any(step.sender == CONSUMER for step in flow.steps)]
    if not found:
        raise ReplayError("no flow has a request for a PCF")
    return found


def keeps_its_fault(step: Step, uri: str) -> bool:
    """A callback that names no host, and was rejected for it, is sent as it was."""
    return step.response.status >= 400 and uri[:1] in ("", "/") and not uri.startswith("//")


async def play_consumer(flows: list[Flow], target: Url, settings: Settings) -> Run:
    """Raises Unreachable if the run cannot start. Whatever happens later is in the result."""
    return await _Player(playable(flows), target, settings).play()


class _Player:
    def __init__(self, flows: list[Flow], target: Url, settings: Settings) -> None:
        self._flows = flows
        self._target = target
        self._settings = settings
        self._run = Run(str(target))
        self._tap = Tap(settings.listeners)
        self._sender = Sender(settings.access, self._tap, target.origin, as_pcf=False)
        self._scheduler = Scheduler(settings, self._run)
        self._inbox = Inbox(self._run, self._on_stray)
        self._server = Server(self._inbox.handle, self._tap, self._run.problem)
        self._ignore = ignore_pattern(settings.ignore)
        self._alive: dict[_Association, None] = {}

    async def play(self) -> Run:
        try:
            await self._listen(await self._sender.connect())
            with on_interrupt(self._scheduler.interrupt):
                await self._play_and_clean_up()
        finally:
            self._server.close()
            await self._sender.close()
        return self._run

    async def _listen(self, local_address: str) -> None:
        listen = self._settings.listen
        if listen.port or any(flow.callbacks for flow in self._flows):
            origin = await self._server.open(listen, local_address)
            if ip_address(origin.host).is_unspecified:
                origin = Origin(origin.scheme, local_address, origin.port)
            self._inbox.root = listen.advertise or str(origin)

    async def _play_and_clean_up(self) -> None:
        run, settings = self._run, self._settings
        failed = True
        try:
            await self._scheduler.play(self._flows, self._play_story)
            if self._inbox.root and not run.stopped:
                await asyncio.sleep(settings.linger)
            if settings.judge is not None:
                settings.judge(run)
            failed = run.failed or run.stopped is not None
        finally:
            self._inbox.closed = True
            self._tap.listeners = [settings.recorder] if settings.recorder else []
            if settings.cleanup == "always" or (failed and settings.cleanup == "failure"):
                await self._clean_up()

    async def _play_story(self, story: Story, origin: float) -> None:
        ids: dict[tuple[str, str], str] = {}
        associations = [_Association(flow, self._run, self._ignore, Aliases(ids)) for flow in story]
        by_key = {flow_key(one.flow.key): one for one in associations}
        mailboxes = [Mailbox(one, self._optional(one.flow, by_key)) for one in associations]
        bound: dict[_Association, list[_Association]] = defaultdict(list)
        for one in associations:
            one.result.due = len(one.flow.steps)
            if (base := by_key.get(one.flow.bound_to or "")) is not None:
                bound[base].append(one)
                bound[one].append(base)
        notified_at = None
        for number, index in in_order(story):
            association, mailbox = associations[number], mailboxes[number]
            step = association.flow.steps[index]
            if self._run.stopped:
                return
            base = by_key.get(association.flow.bound_to or "")
            if index == 0 and base is not None and base.failed_to_create:
                association.given_up = "the association that it is bound to was not created"
            if step.sender == CONSUMER:
                if notified_at is not None:
                    await asyncio.sleep(min(step.at - notified_at, LONGEST_PAUSE))
                    notified_at = None
                await self._request(association, mailbox, index, origin, bound[association])
            elif reason := self._excuse(association, mailbox, index, by_key):
                mailbox.excuse(index)
                association.skip(index, reason)
            else:
                await self._notification(association, mailbox, index, origin)
                notified_at = step.at
        for mailbox in mailboxes:
            self._inbox.finish(mailbox)

    def _optional(self, flow: Flow, by_key: dict[str, _Association]) -> set[int]:
        if not self._settings.skip_external:
            return set()
        steps = enumerate(flow.steps)
        return {i for i, step in steps if step.sender == PCF and step.caused_by not in by_key}

    @staticmethod
    def _excuse(
        association: _Association, mailbox: Mailbox, index: int, by_key: dict[str, _Association]
    ) -> str | None:
        """Why a recorded notification is not to be expected."""
        if index in mailbox.optional:
            return "its cause lies outside the flows"
        if index not in mailbox.uris:
            return "it does not go to a callback that this flow gives"
        cause = by_key.get(association.flow.steps[index].caused_by or "")
        if cause is not None and cause.given_up:
            return f"its cause, {cause.flow.key}, did not get this far"
        return association.given_up

    async def _request(
        self,
        association: _Association,
        mailbox: Mailbox,
        index: int,
        origin: float,
        bound: list[_Association],
    ) -> None:
        step = association.flow.steps[index]
        url = association.url(step.request, self._target)
        if url is None or association.given_up:
            association.skip(index, association.given_up or "the association was not created")
            return
        await self._scheduler.turn(origin, step.at)
        mailbox.position, association.prompt = index, None
        for other in bound if self._settings.keep_live and step.request.method != "GET" else ():
            other.prompt = baseline.Prompt(association.flow.key, step.at)
        self._give_callbacks(association, mailbox, step)
        sending = self._send(association, step.request, url)
        if step.operation == CREATE:
            sending = self._scheduler.to_the_end(self._creating(sending))
        try:
            exchange = await association.answer_to(index, sending)
        except Unreachable as error:
            association.fail(index, NO_ANSWER, str(error))
            raise
        self._scheduler.answered(exchange is not None)
        if exchange is None or exchange.response is None:
            association.given_up = "an earlier request got no answer"
            return
        self._follow(association, step, exchange, exchange.response)
        result = association.check_response(index, exchange)
        if self._settings.keep_live and result.differences:
            result.live = baseline.live_response(association, step, exchange.response)

    async def _creating(self, sending: Awaitable[Exchange]) -> Exchange:
        try:
            return await sending
        except (NoAnswer, asyncio.CancelledError) as error:
            if not isinstance(error, Refused):
                self._run.problem(_UNKNOWN_RESOURCE.format("no answer"))
            raise

    def _give_callbacks(self, association: _Association, mailbox: Mailbox, step: Step) -> None:
        callbacks = association.aliases.callbacks
        for _, uri in callbacks_in(association.flow, step.request.body):
            if uri not in callbacks and not keeps_its_fault(step, uri):
                callbacks[uri] = self._inbox.address(mailbox, uri)

    def _send(self, association: _Association, request: Request, url: Url) -> Awaitable[Exchange]:
        body = association.outgoing(request)
        return self._sender.send(association.flow, request, url, body)

    def _follow(
        self, association: _Association, step: Step, exchange: Exchange, response: Message
    ) -> None:
        """Keeps track of what exists on the PCF."""
        status, location = int(response.headers[":status"]), response.headers.get("location")
        if step.operation == DELETE and _is_gone(status):
            self._alive.pop(association, None)
        if step.operation != CREATE:
            return
        if status < 300 and location:
            association.resource = self._sender.located(resource_of(location), exchange)
        if association.resource is not None:
            association.learn_id(last_segment(association.resource.path))
            association.aliases.root = str(self._target)
            self._alive[association] = None
        else:
            association.given_up = "the association was not created"
            if status == 201:
                fault = "a Location with no id" if location else "no Location"
                self._run.problem(_UNKNOWN_RESOURCE.format(fault))

    async def _notification(
        self, association: _Association, mailbox: Mailbox, index: int, origin: float
    ) -> None:
        step, wait = association.flow.steps[index], self._settings.wait
        exchange = await mailbox.wait(index, self._scheduler.time_until(origin, step.at) + wait)
        if exchange is None or exchange.request is None:
            hint = (
                "" if step.caused_by else "; --skip-external leaves out those with no known cause"
            )
            association.fail(index, MISSING, f"it did not arrive within {wait:g} s{hint}")
            return
        result = association.check_request(index, exchange)
        if self._settings.keep_live and result.differences:
            result.live = baseline.live_request(association, step, exchange.request)

    def _on_stray(self, mailbox: Mailbox, exchange: Exchange, uri: str, suffix: str) -> None:
        playing = mailbox.playing
        result = self._run.unexpected(playing.result, mailbox.position, PCF, exchange)
        if self._settings.keep_live and exchange.request is not None:
            prompt = playing.prompt if isinstance(playing, _Association) else None
            result.live = baseline.new_notification(playing, exchange.request, uri, suffix, prompt)

    async def _clean_up(self) -> None:
        """Deletes each UE's newest association first, since it may depend on an older one."""
        by_ue: dict[object, list[_Association]] = {}
        for association in reversed(self._alive):
            by_ue.setdefault(association.flow.ue or association, []).append(association)
        queue, silence = iter(by_ue.values()), 0

        async def work() -> None:
            nonlocal silence
            for association in (one for group in queue for one in group):
                status = await self._release(association) if silence < _MOST_FAILED_DELETES else 0
                silence = 0 if status else silence + 1
                if status and _is_gone(status):
                    self._run.deleted += 1
                else:
                    self._run.not_deleted.append(str(association.resource))
                    self._run.problem(f"a delete to clean up got {status or 'no answer'}")

        workers = self._settings.concurrency or DEFAULT_CONCURRENCY
        await asyncio.gather(*(work() for _ in range(min(workers, len(by_ue)))))

    async def _release(self, association: _Association) -> int:
        """The status of the delete, or 0 without an answer."""
        request = association.flow.release or Request("DELETE", RESOURCE)
        url = association.url(request, self._target)
        assert url is not None
        try:
            response = (await self._send(association, request, url)).response
        except (NoAnswer, ReplayError):
            return 0
        return int(response.headers[":status"]) if response else 0


def _is_gone(status: int) -> bool:
    return status < 300 or status == 404
