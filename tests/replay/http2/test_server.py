import asyncio
import gzip

import pytest
from h2.connection import H2Connection
from h2.events import ResponseReceived, StreamReset

from replay.errors import ReplayError
from replay.http2 import limits
from replay.http2.client import Client
from replay.http2.server import Listen, Reply, Server
from replay.http2.tap import Tap
from tests.replay.peers import Scripted

pytestmark = pytest.mark.usefixtures("capped")

HEAD = [(":method", "POST"), (":scheme", "http"), (":authority", "a"), (":path", "/")]


class Caller:
    """A connection on which a test writes whatever it likes."""

    def __init__(self, reader, writer):
        self.reader, self.writer, self.h2 = reader, writer, H2Connection()
        self.h2.initiate_connection()

    async def outcome(self):
        """The first answer, reset or close."""
        self.writer.write(self.h2.data_to_send())
        try:
            while data := await self.reader.read(65536):
                for event in self.h2.receive_data(data):
                    if isinstance(event, ResponseReceived | StreamReset):
                        return type(event)
        except ConnectionError:
            pass
        return "closed"


def served(behaviour):
    """What a caller meets and what is reported. The server must go on serving others."""

    async def run():
        problems = []
        server = Server(lambda exchange, request: Reply(200, {}, b"ok"), Tap(), problems.append)
        origin = await server.open(Listen(), "127.0.0.1")
        client = Client(origin, Tap(), 20)
        await client.local_address()
        caller = Caller(*await asyncio.open_connection(origin.host, origin.port))
        behaviour(caller)
        outcome = await asyncio.wait_for(caller.outcome(), 20)
        assert (await client.request("GET", "/", {}, b"")).response.body == b"ok"
        for closable in (caller.writer, client, server):
            closable.close()
        return outcome, " ".join(problems)

    return asyncio.run(run())


def post(body, *headers, streams=1, end=True):
    def behaviour(caller):
        for stream in range(1, 2 * streams, 2):
            caller.h2.send_headers(stream, [*HEAD, *headers])
            caller.h2.send_data(stream, body, end_stream=end)

    return behaviour


def test_ordinary_request_is_answered():
    assert served(post(b"{}")) == (ResponseReceived, "")


@pytest.mark.parametrize(
    ("limit", "value", "behaviour", "outcome", "words"),
    [
        ("BODY_BYTES", 100, post(bytes(101)), StreamReset, "over the limit"),
        ("BUFFERED_BYTES", 100, post(bytes(40), streams=3, end=False), StreamReset, "unfinished"),
        ("STALL_SECONDS", 0.3, post(b"{", end=False), StreamReset, "unfinished after"),
        ("STALL_SECONDS", 0.3, lambda c: c.h2.clear_outbound_data_buffer(), "closed", "handshake"),
        ("STREAMS", 4, post(b"{", streams=5, end=False), "closed", "streams"),
        ("CONNECTIONS", 1, post(b"{}"), "closed", "open already"),
        ("HEADER_BYTES", 500, post(b"{}", ("a", "b" * 500)), "closed", "header"),
    ],
)
def test_past_a_limit_only_the_offender_is_dropped(
    monkeypatch, limit, value, behaviour, outcome, words
):
    monkeypatch.setattr(limits, limit, value)
    met, reported = served(behaviour)
    assert met == outcome
    assert words in reported


def test_decompression_is_bounded():
    met, reported = served(post(gzip.compress(bytes(8 << 20)), ("content-encoding", "gzip")))
    assert met == StreamReset
    assert "decompresses to more" in reported


def test_http1_caller_is_turned_away():
    met, reported = served(lambda caller: caller.writer.write(b"GET / HTTP/1.1\r\n\r\n"))
    assert met == "closed"
    assert "HTTP/1.1" in reported


def test_request_that_is_reset_at_once_does_no_harm():
    def behaviour(caller):
        post(b"{}", streams=2)(caller)
        caller.h2.reset_stream(1)

    assert served(behaviour) == (ResponseReceived, "")


def test_port_in_use_is_a_clear_error():
    with Scripted() as holder, pytest.raises(ReplayError, match="address already in use"):
        asyncio.run(Server(None, Tap(), print).open(Listen(port=holder.port), "127.0.0.1"))


def test_wrong_content_length_drops_only_that_request():
    met, reported = served(post(b"{}", ("content-length", "3")))
    assert met == StreamReset
    assert "content-length" in reported


def test_answer_to_head_has_no_body():
    head = [(":method", "HEAD"), *HEAD[1:]]  # h2 refuses a body in the answer to this
    met = served(lambda caller: caller.h2.send_headers(1, head, end_stream=True))
    assert met == (ResponseReceived, "")
