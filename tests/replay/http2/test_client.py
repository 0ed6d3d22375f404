import asyncio
import gzip

import pytest
from hyperframe.frame import GoAwayFrame, SettingsFrame

from replay.errors import Unreachable
from replay.http2.client import Client, NoAnswer
from replay.http2.origin import parse_url
from replay.http2.tap import Tap
from replay.http2.tls import client_context, server_context
from tests.replay.certificates import issue
from tests.replay.peers import Scripted, messages, nghttpd, pcf, replay
from tests.replay.recordings import am_flow, many


def fetch(url, count=1, body=b"", tls=None):
    """The bodies of so many requests that are sent at once."""

    async def run():
        client = Client(parse_url(url).origin, Tap(), 20, tls)
        try:
            calls = [client.request("POST", "/file", {}, body) for _ in range(count)]
            return [exchange.response.body for exchange in await asyncio.gather(*calls)]
        finally:
            client.close()

    return asyncio.run(run())


def test_large_bodies_pass_through_the_small_windows_of_nghttpd(tmp_path):
    body = bytes(range(256)) * 1000
    with nghttpd(tmp_path, "--echo-upload", "-w", "10", "-W", "16") as url:
        assert fetch(url, 3, body) == [body] * 3


def test_more_than_our_own_window_can_be_received(tmp_path):
    (tmp_path / "file").write_bytes(bytes(1 << 20))
    with nghttpd(tmp_path, "-m", "4") as url:
        assert [len(body) for body in fetch(url, 20)] == [1 << 20] * 20


def test_stream_limit_table_size_and_padding_of_nghttpd_are_honoured(tmp_path):
    (tmp_path / "file").write_bytes(b"ok")
    with nghttpd(tmp_path, "-m", "2", "-c", "0", "-b", "40", "--trailer", "a: b") as url:
        assert fetch(url, 100, b"x") == [b"ok"] * 100


def test_nghttpd_over_tls_with_alpn_and_a_client_certificate(tmp_path):
    ca, cert, key = issue(tmp_path)
    (tmp_path / "file").write_bytes(b"ok")
    with nghttpd(tmp_path, "--verify-client", keys=[key, cert]) as url:
        assert fetch(url, tls=client_context(ca, cert, key)) == [b"ok"]


def test_after_goaway_accepted_requests_finish_and_the_rest_go_on_a_new_connection():
    answered = []

    def one_request_per_connection(call):
        if call.stream == 1:
            call.link.transport.write(GoAwayFrame(last_stream_id=1).serialize())
            peer.loop.call_later(0.01, call.answer, 200, b"ok")
            answered.append(call)

    with Scripted(one_request_per_connection) as peer:
        assert fetch(peer.url, 12) == [b"ok"] * 12
    assert len(answered) == len(peer.links) == 12


def test_refused_stream_is_sent_again_but_not_for_ever():
    refusing = Scripted(lambda call: call.link.h2.reset_stream(call.stream, 7))
    with refusing as peer, pytest.raises(NoAnswer, match="refused"):
        fetch(peer.url)
    assert len(peer.calls) == 8


def test_request_that_may_have_been_acted_on_is_not_sent_again():
    with Scripted(lambda call: call.link.transport.close()) as peer, pytest.raises(NoAnswer):
        fetch(peer.url)
    assert len(peer.calls) == 1


def test_content_coding_is_removed():
    with Scripted(lambda c: c.answer(200, gzip.compress(b"ok"), content_encoding="gzip")) as peer:
        assert fetch(peer.url) == [b"ok"]


def test_wrong_content_length_spoils_only_its_own_answer():
    lawful = pcf()

    def script(call):
        if call.stream == 1:
            call.answer(400, b"too long", content_length="3")
        else:
            lawful(call)

    with Scripted(script) as peer:
        run = replay(many(3, "delete"), peer.url)
    assert messages(run) == ["the answer was dropped: its body does not match its content-length"]
    assert len(peer.links) == 1


def test_answer_in_the_same_read_as_garbage_is_kept():
    def script(call):
        call.link.h2.send_headers(call.stream, [(":status", "204")], end_stream=True)
        data_on_stream_0 = bytes(9)
        call.link.transport.write(call.link.h2.data_to_send() + data_on_stream_0)

    with Scripted(script) as peer:
        assert fetch(peer.url) == [b""]


@pytest.mark.parametrize("acted", [False, True])
def test_error_code_of_a_goaway_is_reported(acted):
    def script(call):
        away = GoAwayFrame(last_stream_id=call.stream if acted else 0, error_code=11)
        call.link.transport.write(away.serialize())
        call.link.transport.close()

    with Scripted(script) as peer:
        run = replay([am_flow()], peer.url)
    assert messages(run) == ["it sent GOAWAY with ENHANCE_YOUR_CALM"]
    assert any("may hold an association" in note for note in run.problems) == acted


def test_goaway_with_an_error_for_a_greeting_is_no_handshake():
    greeting = SettingsFrame().serialize() + GoAwayFrame(error_code=12).serialize()
    with Scripted(greeting=greeting) as peer, pytest.raises(Unreachable, match="INADEQUATE_SEC"):
        fetch(peer.url)


def test_server_that_only_hangs_up_gets_a_guess_at_why(tmp_path):
    ca, cert, key = issue(tmp_path)
    with Scripted(tls=server_context(cert, key, ca)) as peer:
        with pytest.raises(Unreachable, match="client certificate"):
            fetch(peer.url, tls=client_context(ca))
        with pytest.raises(Unreachable, match="must be https"):
            fetch(peer.url.replace("https", "http"))
