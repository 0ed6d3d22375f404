"""Conversations of all five services, with anything in any place.

A *script* is a list of exchanges. It is invented from the data model or taken from a capture, and
then performed with random faults.
"""

import itertools
import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dissect.sbi.dissector import Dissector
from dissect.sbi.messages import Listener
from npcftrace.catalog import SERVICES
from npcftrace.model import load_model
from npcftrace.rules.sbi_grammar import GRAMMARS
from samples.scenario import ABSENT, AMF, PCF, SCP, Node, Scenario
from tests.npcftrace.model.generate import JUNK, lawful

ODD_TEXTS = [
    *("", " ", "/", "//", "~", "~1/~0", "%", "%zz", "\0", "\x1b[2J", "²", "٣", "ß", "\U0001f600"),
    *("-1", "0x1", "1_0", "1e3", "9" * 5000, "f" * 5000, "{0}", "=1+1", "]]>", "a\nb", "#phase"),
    *("http://", "http://[", "http://a:b/", "http://a:99999/", "http://[::1]x/", "http://℀/"),
    *("9" * 5000 + " bps", "1e999 Mbps", "9999-12-31T23:59:60-23:59", "0000-01-01T00:00:00+23:59"),
]
ODD_VALUES = [*JUNK[:9], [[]], [1], ["x"], [True], {"1": []}, {"": {}}, 1e308, -0.0, 10**400]
ODD_BODIES = [b"", b" ", b"null", b"[]", b"1", b'""', b"{", b'{"a":1,"a":2}', b'{"\\ud800":1e999}']
ODD_BODIES += [b"\xff", b"\xef\xbb\xbf{}", b"[" * 99 + b"]" * 99, b"--b\r\n\r\n{}\r\n--b--"]
STATUSES = [
    "100",
    "200",
    "201",
    "202",
    "204",
    "303",
    "307",
    "308",
    "400",
    "403",
    "404",
    "411",
    "429",
    "500",
    "503",
    "504",
    "0",
    "999",
    "2000",
]
METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "HEAD"]
HEADERS = [*GRAMMARS, "location", "content-type", "content-length", "user-agent", "via", "server"]
HEADERS += ["retry-after", "accept", "authorization", "allow", "host", ":authority", ":scheme"]


@dataclass
class Line:
    """One exchange. A body is JSON, bytes, or None."""

    client: Node
    server: Node
    headers: dict[str, str]
    body: Any
    answer_headers: dict[str, str]
    answer: Any


def invented(dice):
    service = dice.choice(SERVICES)
    root, callback = f"/{service.api}/{service.version}", "/callback"
    uri = f"{PCF.root}{service.collection}/1"
    kinds = [service.by_name["create"]] * dice.randrange(2) + dice.choices(service.operations, k=6)
    script = []
    for kind in kinds:
        status = dice.choice([*kind.answers, *kind.answers, *kind.failures, 404])
        answer_type = kind.answers.get(status, kind.failures.get(status, "ProblemDetails"))
        body, answer = _any_of(kind.request, dice), _any_of(answer_type, dice)
        for _, place in service.callback_places:
            _put(body, place, AMF.root + callback)
        _put(body if kind.callback else answer, [kind.reference], uri + kind.reference_suffix)
        _put(body, service.offer_at, "f" * 30)
        _put(answer, service.agreement_at, "f" * 30)
        ends, path = ((PCF, AMF), callback) if kind.callback else ((AMF, PCF), root)
        headers = {":method": kind.method, ":path": path + kind.path.format(id=1)}
        script.append(Line(*ends, headers, body, {":status": str(status), "location": uri}, answer))
    return script


def _any_of(name, dice):
    return name and lawful(load_model(18).type(name), dice)


def _put(body, place, value):
    """Only where there is a value already."""
    if isinstance(body, dict) and place[0] in body:
        if len(place) == 1:
            body[place[0]] = value
        else:
            _put(body[place[0]], place[1:], value)


class _Transcriber(Listener):
    def __init__(self):
        self.script = []

    def on_exchange(self, exchange):
        if exchange.request and exchange.response:
            ends = exchange.connection.client, exchange.connection.server
            nodes = Node("NF", ends[0].address), Node("NF", *ends[1])
            self.script.append(Line(*nodes, *_half(exchange.request), *_half(exchange.response)))


def _half(message):
    with suppress(ValueError, RecursionError):
        return message.headers, json.loads(message.body)
    return message.headers, message.body


def transcribed(capture):
    transcriber = _Transcriber()
    dissector = Dissector(transcriber)
    dissector.read([str(capture)])
    dissector.finish()
    return transcriber.script


def performed(script, dice):
    """Its lines may be changed, repeated, left out, crossed, proxied or unanswered."""
    scenario, waiting = Scenario(), []
    rate = dice.choice([0.01, 0.04, 0.15])
    for line in script:
        for _ in range(1 if dice.random() > rate else dice.randrange(4)):
            hops = [line.client, *[SCP] * (dice.random() < rate), line.server]
            for client, server in itertools.pairwise(hops):
                headers, body = _headers(line.headers, dice, rate), _body(line.body, dice, rate)
                if server is SCP:
                    headers.setdefault("3gpp-sbi-target-apiroot", line.server.root)
                waiting.append((scenario.request(client, server, "", "", body, headers), line))
            while waiting and dice.random() > rate:
                call, asked = waiting.pop()
                headers = _headers(asked.answer_headers, dice, rate)
                status = int(asked.answer_headers.get(":status", 200))
                call.answer(status, _body(asked.answer, dice, rate), headers)
        if dice.random() < rate:
            scenario.wait(dice.choice([5, 400]))
    return scenario


def _headers(headers, dice, rate):
    headers = dict(headers)
    while dice.random() < 2 * rate:
        name = dice.choice(list(headers) if dice.random() < 0.6 else HEADERS)
        usual = {":status": STATUSES, ":method": METHODS}.get(name, [ABSENT])
        old = headers.get(name, GRAMMARS[name].form if name in GRAMMARS else "")
        odd = old is not ABSENT and dice.random() < 0.5
        headers[name] = _text(old, dice) if odd else dice.choice(usual)
    return headers


def _text(text, dice):
    start = dice.choice([0, len(text), dice.randint(0, len(text))])
    end = dice.choice([start, len(text), dice.randint(start, len(text))])
    return text[:start] + dice.choice(ODD_TEXTS) + text[end:]


def _body(body, dice, rate):
    if dice.random() < rate / 3:
        return dice.choice(ODD_BODIES)
    return _value(body, dice, rate) if isinstance(body, dict | list) else body


def _value(value, dice, rate):
    if dice.random() < rate:
        if isinstance(value, str) and dice.random() < 0.5:
            return _text(value, dice)
        return dice.choice(dice.choice([[None], JUNK, ODD_VALUES]))
    if isinstance(value, list):
        return [_value(item, dice, rate) for item in value * (1 + (dice.random() < rate))]
    if isinstance(value, dict):
        return {
            _text(name, dice) if dice.random() < rate / 3 else name: _value(member, dice, rate)
            for name, member in value.items()
            if dice.random() > rate / 2
        }
    return value
