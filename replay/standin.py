"""Stands in for the PCF: answers and notifies a live consumer as recorded."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address
from typing import Any

from dissect.sbi.messages import Exchange, Message
from replay.casting import Cast, Casting, paired_callbacks
from replay.compare import Difference, ignore_pattern
from replay.errors import ReplayError, Unreachable
from replay.flows import CONSUMER, DELETE, Flow, Step, location_of
from replay.http2.origin import Url, last_segment, parse_url, split_api_root
from replay.http2.server import Reply, Server
from replay.http2.tap import Tap
from replay.notifier import joined
from replay.payloads import as_path, as_reply, decode, problem
from replay.playing import MISSING, NO_ANSWER, callbacks_in, suffix_of
from replay.results import FlowResult, Run, StepResult
from replay.scheduler import LONGEST_PAUSE, on_interrupt
from replay.sender import Sender
from replay.served import Served, Stage
from replay.settings import Settings

MOST_ASSOCIATIONS = 200_000
_LOOPBACK = "127.0.0.1"


class StandIn:
    def __init__(
        self,
        flows: list[Flow],
        settings: Settings,
        on_step: Callable[[FlowResult, StepResult], None] = lambda flow, step: None,
    ) -> None:
        self.run = Run()
        self._casting = Casting(flows)
        if not self._casting.parts:
            raise ReplayError("no flow starts with a create, so there is nothing to serve")
        self._settings = settings
        self._on_step = on_step
        self._ignore = ignore_pattern(settings.ignore)
        tap = Tap(settings.listeners)
        self._server = Server(self._handle, tap, self.run.problem)
        self._sender = Sender(settings.access, tap, None, as_pcf=True)
        self._by_id: dict[str, Served] = {}
        self._stages: dict[Cast, Stage] = {}
        self._notifying: dict[Stage, asyncio.Task[None]] = {}
        self._unplayed = dict.fromkeys(self._casting.parts)
        self._unfinished: set[Served] = set()
        self._activity = asyncio.Event()
        self._stopping = False
        self._everywhere = False
        """It listens on every address, so its apiRoot depends on the caller."""

    async def _open(self) -> str:
        """Starts to listen, and gives the apiRoot."""
        listen = self._settings.listen
        origin = await self._server.open(listen, _LOOPBACK)
        self.run.peer = listen.advertise or str(origin)
        self._everywhere = listen.advertise is None and ip_address(origin.host).is_unspecified
        if self._sender.nrf is not None:
            public = parse_url(self.run.peer)
            if public is None or self._everywhere:
                raise ReplayError("to register while listening on every address, give --advertise")
            services = dict.fromkeys(part.flow.service for part in self._casting.parts)
            await self._sender.nrf.register(public.origin, services, self.run.problem)
        return self.run.peer

    async def serve(self, once: bool, idle: float | None, on_ready: Callable[[str], None]) -> None:
        """Until stopped, until `idle` seconds pass in silence, or until all was played `once`."""
        clock = asyncio.get_running_loop().time
        with on_interrupt(self.stop), suppress(TimeoutError):
            on_ready(await self._open())
            started = clock()
            while not self._stopping and not (once and self._all_played()):
                async with asyncio.timeout(None if self._notifying else idle):
                    await self._activity.wait()
                self._activity.clear()
        self.run.seconds = clock() - started
        if not self._stopping:
            await asyncio.sleep(self._settings.linger)
        self._conclude(once)

    def stop(self) -> None:
        self._stopping = True
        self._activity.set()

    async def close(self) -> None:
        for task in self._notifying.values():
            task.cancel()
        self._server.close()
        await self._sender.close()

    def _all_played(self) -> bool:
        return not (self._unplayed or self._unfinished or self._notifying)

    def _conclude(self, all_required: bool) -> None:
        for served in list(self._unfinished):
            self._pass_over(served, len(served.flow.steps), "it had not arrived at the end")
            served.drop_notifications("the consumer did not get this far")
        for part in self._unplayed:
            result = self.run.begin(part.flow)
            if all_required:
                result.add(part.flow, 0, [Difference(MISSING, message="no consumer asked for it")])
            else:
                result.skip(part.flow, 0, "no consumer asked for it")
        if self._settings.judge is not None:
            self._settings.judge(self.run)

    def _handle(self, exchange: Exchange, request: Message) -> Reply:
        self._activity.set()
        method, path = request.headers[":method"], split_api_root(request.headers[":path"])[1]
        if method == "POST" and self._casting.offers(path):
            return self._create(exchange, request, path)
        for segment in path.partition("?")[0].split("/"):
            if served := self._by_id.get(segment):
                return self._continue(served, exchange, request, path.partition(segment)[2])
        self._on_step(self.run.outside, self.run.unexpected(None, 0, CONSUMER, exchange))
        return problem(404, "The recording has no such resource.")

    def _create(self, exchange: Exchange, request: Message, path: str) -> Reply:
        if len(self._by_id) >= MOST_ASSOCIATIONS:
            self.run.problem(f"a create was refused: {MOST_ASSOCIATIONS} associations is the limit")
            return problem(503, "The stand-in is full.", "NF_CONGESTION")
        cast, part = self._casting.choose(path, decode(request.body))
        stage = self._stages.setdefault(cast, Stage(cast))
        served = Served(stage, part, self.run, self._ignore)
        served.id = f"live-{len(self._by_id) + 1}"
        served.aliases.root = self._root(exchange, request)
        self._by_id[served.id] = served
        stage.add(served)
        self._unplayed.pop(part, None)
        self._unfinished.add(served)
        return self._answer(served, exchange, request)

    def _root(self, exchange: Exchange, request: Message) -> str:
        """The apiRoot by which this caller reaches us."""
        prefix = split_api_root(request.headers[":path"])[0]
        if self._settings.listen.advertise:
            return self.run.peer
        if self._everywhere:
            return f"{self.run.peer.partition(':')[0]}://{exchange.connection.server}{prefix}"
        return self.run.peer + prefix

    def _continue(self, served: Served, exchange: Exchange, request: Message, tail: str) -> Reply:
        flow, method = served.flow, request.headers[":method"]
        index = served.pending(method, tail)
        if index is not None:
            self._pass_over(served, index, f"the consumer went on to {flow.steps[index].operation}")
            return self._answer(served, exchange, request)
        if served.is_release(method, tail) and not served.released:
            # The recording ended first. A consumer may always delete what it created.
            served.released = True
            self._pass_over(served, len(flow.steps), "the consumer deleted the association")
            served.drop_notifications("the association was deleted first")
            self._advance(served)
            return Reply(204, {}, b"")
        last = served.result.steps[-1].index
        self._on_step(served.result, self.run.unexpected(served.result, last, CONSUMER, exchange))
        if served.released:
            return problem(404, "The association has been deleted.")
        return problem(501, "The recording has no such request.")

    def _pass_over(self, served: Served, index: int, reason: str) -> None:
        while served.requests and served.requests[0] < index:
            self._on_step(served.result, served.fail(served.requests.popleft(), MISSING, reason))

    def _answer(self, served: Served, exchange: Exchange, request: Message) -> Reply:
        index = served.requests.popleft()
        step = self._learn(served, index, decode(request.body))
        served.stage.clock = step.at
        served.caller = exchange.connection.client.address
        self._on_step(served.result, served.check_request(index, exchange))
        response = step.response
        if step.operation == DELETE and response.status < 300:
            served.released = True
            served.drop_notifications("the association was deleted first", index)
        reply = as_reply(response, served.outgoing(response))
        if "location" in reply.headers:
            reply.headers["location"] = served.location(reply.headers["location"])
        self._advance(served)
        return reply

    def _learn(self, served: Served, index: int, body: Any) -> Step:
        """Takes in the identities and callbacks of a request. Gives its step in those terms."""
        cast, part = served.stage.cast, served.part
        if self._casting.learn(cast, part.flow.steps[index].request.body, body):
            served.flow = part.template.copy(cast.names, cast.number)[0]
            served.result.ue = served.flow.ue
        flow, step = served.flow, served.flow.steps[index]
        if index == 0 and (recorded_id := flow.id or last_segment(location_of(flow))):
            served.aliases.ids[flow.service, recorded_id] = served.id
        served.aliases.callbacks.update(paired_callbacks(flow, step.request.body, body))
        if step.response.status < 400:
            served.callbacks.update(callbacks_in(flow, body))
        return step

    def _advance(self, served: Served) -> None:
        stage = served.stage
        if not served.requests and not served.notifications:
            self._unfinished.discard(served)
        if stage not in self._notifying and stage.next_due() is not None:
            self._notifying[stage] = asyncio.create_task(self._notify_all(stage))

    async def _notify_all(self, stage: Stage) -> None:
        speed = self._settings.speed
        try:
            while (served := stage.next_due()) is not None:
                index, at = served.notifications[0], served.next_notification.at
                gap = at - stage.clock
                await asyncio.sleep(min(gap, LONGEST_PAUSE) if speed is None else gap / speed)
                if served.notifications and served.notifications[0] == index:
                    stage.clock = at
                    await self._notify(served, served.notifications.popleft())
                    self._on_step(served.result, served.result.steps[-1])
                    self._advance(served)
        finally:
            del self._notifying[stage]
            self._activity.set()

    async def _notify(self, served: Served, index: int) -> None:
        step = served.flow.steps[index]
        url = parse_url(served.callbacks.get(step.callback, ""))
        if url is None:
            served.skip(index, f"the consumer gave no absolute URI at {step.callback}")
            return
        url = Url(url.origin, joined(as_path(url.path), suffix_of(step)))
        body = served.outgoing(step.request)
        sending = self._sender.send(served.flow, step.request, url, body, served.caller)
        try:
            exchange = await served.answer_to(index, sending)
        except Unreachable as error:
            served.fail(index, NO_ANSWER, f"{error}{self._hint(url, served.caller)}")
            return
        if exchange is not None:
            served.check_response(index, exchange)

    def _hint(self, url: Url, caller: str) -> str:
        host = url.origin.host
        if host == caller or self._sender.permits(url.origin):
            return ""
        return f" (tried at the caller's address, {caller}; --allow-host {host} permits the host)"
