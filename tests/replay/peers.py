"""Live peers on loopback. `Scripted` is built on h2 alone, so it can misbehave in any way."""

import asyncio
import json
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count

import h2.config
import h2.connection
import h2.events
import h2.exceptions

from replay.consumer import play_consumer
from replay.http2.origin import parse_url
from replay.sender import Access
from replay.settings import Settings
from replay.standin import StandIn
from tests.needs import program
from tests.replay.recordings import AM


@dataclass
class Call:
    link: "Link"
    stream: int
    headers: dict
    body: bytes = b""

    @property
    def line(self):
        return f"{self.headers[':method']} {self.headers[':path']}"

    @property
    def json(self):
        return json.loads(self.body)

    def answer(self, status, body=None, **headers):
        data = (
            body if isinstance(body, bytes) else b"" if body is None else json.dumps(body).encode()
        )
        fields = {":status": str(status), **{k.replace("_", "-"): v for k, v in headers.items()}}
        if body is not None:
            fields.setdefault("content-type", "application/json")
        with suppress(h2.exceptions.H2Error):
            self.link.h2.send_headers(self.stream, list(fields.items()), end_stream=not data)
            for start in range(0, len(data), 16384):
                last = start + 16384 >= len(data)
                self.link.h2.send_data(self.stream, data[start : start + 16384], end_stream=last)
        self.link.flush()


class Link(asyncio.Protocol):
    def __init__(self, peer):
        self.peer, self.open = peer, {}
        config = h2.config.H2Configuration(
            client_side=False, header_encoding="utf-8", validate_outbound_headers=False
        )
        self.h2 = h2.connection.H2Connection(config)

    def connection_made(self, transport):
        self.transport = transport
        self.peer.links.append(self)
        if self.peer.greeting is None:
            self.h2.initiate_connection()
            self.flush()
        else:
            transport.write(self.peer.greeting)

    def data_received(self, data):
        for event in self.h2.receive_data(data) if self.peer.greeting is None else ():
            if isinstance(event, h2.events.RequestReceived):
                self.open[event.stream_id] = Call(self, event.stream_id, dict(event.headers))
            elif isinstance(event, h2.events.DataReceived):
                self.open[event.stream_id].body += event.data
                self.h2.acknowledge_received_data(len(event.data), event.stream_id)
            elif isinstance(event, h2.events.StreamEnded):
                self.peer.calls.append(self.open.pop(event.stream_id))
                self.peer.script(self.peer.calls[-1])
        self.flush()

    def flush(self):
        if (data := self.h2.data_to_send()) and not self.transport.is_closing():
            self.transport.write(data)


class Scripted:
    """A server in a thread of its own. `script` is called with each request."""

    def __init__(self, script=None, greeting=None, tls=None):
        self.script, self.greeting, self.calls, self.links = script, greeting, [], []
        self.loop = asyncio.new_event_loop()
        self.server = self.loop.run_until_complete(
            self.loop.create_server(lambda: Link(self), "127.0.0.1", 0, ssl=tls)
        )
        self.port = self.server.sockets[0].getsockname()[1]
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self.thread = threading.Thread(target=self.loop.run_forever, daemon=True)

    @property
    def lines(self):
        return [call.line for call in self.calls]

    def die(self):
        self.server.close()
        for link in self.links:
            link.transport.abort()

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.loop.call_soon_threadsafe(self.die)
        self.loop.call_soon_threadsafe(self.loop.call_soon, self.loop.stop)
        self.thread.join(5)
        self.loop.close()


def pcf(root="http://pcf.example.org", rfsp=3):
    """A script that answers `am_flow` as it was recorded, in its own spelling and with its ids."""
    ids = count(100)

    def script(call):
        path = call.headers[":path"]
        if path.endswith(AM):
            policy = {"suppFeat": "0004", "triggers": ["PRA_CH", "LOC_CH"], "rfsp": rfsp}
            call.answer(201, policy, location=f"{root}{path}/{next(ids)}")
        elif path.endswith("/update"):
            call.answer(200, {"resourceUri": root + path.removesuffix("/update")})
        else:
            call.answer(204)

    return script


def curl(url, body=None, *options):
    """The status, the Location and the body that curl gets."""
    data = [] if body is None else ["-H", "content-type: application/json", "--data-binary", "@-"]
    command = [program("curl"), "-s", "--noproxy", "*", "-m", "10", "--http2-prior-knowledge"]
    done = subprocess.run(
        [*command, "-w", "\n%{http_code} %header{location}", *data, *options, url],
        input=body if isinstance(body, bytes) else json.dumps(body).encode(),
        capture_output=True,
    )
    text, _, last = done.stdout.decode().rpartition("\n")
    status, _, location = last.partition(" ")
    return int(status), location, json.loads(text) if text else None


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def closed_port(host="127.0.0.1", port=0):
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind((host, port))
        yield held.getsockname()[1]


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)


@contextmanager
def nghttpd(folder, *options, keys=()):
    port = free_port()
    command = [program("nghttpd"), "-a", "127.0.0.1", "-d", folder, *options, str(port)]
    with subprocess.Popen([*command, *(keys or ["--no-tls"])], stderr=subprocess.DEVNULL) as server:
        try:
            until(lambda: _accepts(port))
            yield f"{'https' if keys else 'http'}://127.0.0.1:{port}"
        finally:
            server.terminate()


def _accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def settings(timeout=20, access=None, **options):
    return Settings(Access(timeout, **(access or {})), **{"linger": 0, "wait": 20} | options)


def replay(flows, url, **options):
    return asyncio.run(play_consumer(flows, parse_url(url), settings(**options)))


@contextmanager
def standing_in(flows, once=False, idle=None, **options):
    """A stand-in in a thread. Its `url` is set, and its `run` is complete after the block."""
    ready = threading.Event()

    def announce(root):
        ready.stand_in.url = root
        ready.set()

    async def serve():
        ready.loop, ready.stand_in = asyncio.get_running_loop(), StandIn(flows, settings(**options))
        try:
            await ready.stand_in.serve(once, idle, announce)
        finally:
            ready.set()
            await ready.stand_in.close()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), daemon=True)
    thread.start()
    assert ready.wait(20)
    try:
        yield ready.stand_in
    finally:
        if not once:
            ready.loop.call_soon_threadsafe(ready.stand_in.stop)
        thread.join(20)
        assert not thread.is_alive()


def differences(run):
    return [
        (flow.key, step.operation, difference.pointer or difference.kind)
        for flow in run.flows
        for step in flow.steps
        for difference in step.differences
    ]


def messages(run):
    return [d.message for flow in run.flows for step in flow.steps for d in step.differences]
