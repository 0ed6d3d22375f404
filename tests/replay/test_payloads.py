import pytest

from dissect.sbi.messages import Message
from replay.payloads import content, encode, recorded_request


def test_credentials_are_not_recorded():
    headers = {
        "authorization": "Bearer SECRET",
        "3gpp-sbi-client-credentials": "SECRET",
        "x-api-key": "SECRET",
        "location": "http://user:SECRET@pcf.example.org/1",
        "content-type": "a/b",
    }
    body = b'{"notificationUri":"http://u:SECRET@amf.example.org/cb?a=1&access_token=SECRET"}'
    request = recorded_request("POST", "/", Message(headers, body))
    assert "SECRET" not in repr(request)
    assert request.headers == {"location": "http://pcf.example.org/1", "content-type": "a/b"}
    assert request.body == {"notificationUri": "http://amf.example.org/cb?a=1&access_token=removed"}


@pytest.mark.parametrize(
    "body",
    [
        rb'{"notifUri":"http:\/\/u:SECRET@af.example.org\/cb"}',
        rb'{"notifUri":"http://af.example.org/cb?a=1\u0026token=SECRET"}',
        b'{"notifUri":"http://u:SECRET@af.example.org/cb","name":"\xff"}',
    ],
)
def test_credentials_are_found_however_the_body_is_spelled(body):
    kept = encode(content(recorded_request("POST", "/", Message({}, body))))
    assert b"SECRET" not in kept
    assert b"http://af.example.org/cb" in kept


@pytest.mark.parametrize("body", [b"", b"null", b'"a"', b"{oops", b"\xff", b"[" * 70 + b"]" * 70])
def test_any_body_is_sent_as_it_was_recorded(body):
    assert encode(content(recorded_request("POST", "/", Message({}, body)))) == body
