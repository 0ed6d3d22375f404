import json

import pytest

from npcftrace.masking import masked, masked_headers


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Bearer mF_9.B5f-4.1JqM", "Bearer ***"),
        ('is "bearer s3cret=", but', 'is "bearer ***", but'),
        ("Bearer abcdefghijklmnopqrstuvwxyz", "Bearer ***"),
        ("/cb?access_token=abc%2Fd&x=1", "/cb?access_token=***&x=1"),
        ('{"access_token": "opaque"}', '{"access_token": "***"}'),
        ("http://amf:pa$$w0rd@amf.example.org:80/", "http://amf:***@amf.example.org:80/"),
        ("cut eyJhbGciOiJIUzI1NiJ9.c2Vj...", "cut ***"),
    ],
)
def test_tokens_are_masked_in_text_and_in_json(text, shown):
    assert masked(text) == shown
    assert json.loads(masked(json.dumps(text))) == shown


@pytest.mark.parametrize(
    "text", ["the default bearer is released.", "Bearer establishment.", "bearer 5", "bearer QoS"]
)
def test_bearers_of_the_radio_network_are_no_tokens(text):
    assert masked(text) == text


def test_a_header_of_credentials_is_masked_whatever_it_holds():
    headers = {"authorization": "Bearer word", "3gpp-sbi-access-token": "x", "accept": "*/*"}
    assert list(masked_headers(headers).values()) == ["Bearer ***", "***", "*/*"]
