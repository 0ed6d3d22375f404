"""Builds captures from conversations between network functions.

A `Scenario` is a network with a clock. A `Conversation` is one association in it, with a method for
each operation. Each returns a `Call`, which has the frames of its request and its answer.
"""

import io
import json
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final
from urllib.parse import urlsplit

import npcftrace
from dissect.sbi.messages import Endpoint
from dissect.sbi.writer import CLIENT, SERVER, Http2Writer, PcapWriter

START: Final = 1_767_225_600.0
DEFAULT: Final[Any] = object()
"""Stands for what a lawful peer would send."""
ABSENT: Final[Any] = object()
"""As the value of an attribute or a header: leave the default out."""

Headers = Mapping[str, Any]


@dataclass(frozen=True)
class Node:
    """A network function. `agent` is its user-agent."""

    agent: str
    address: str
    port: int = 8080

    @property
    def endpoint(self) -> Endpoint:
        return Endpoint(self.address, self.port)

    @property
    def root(self) -> str:
        return f"http://{self.endpoint}"


AMF: Final = Node("AMF", "192.0.2.10")
AMF_2: Final = Node("AMF", "192.0.2.11")
SMF: Final = Node("SMF", "192.0.2.15")
AF: Final = Node("AF", "192.0.2.17")
PCF: Final = Node("PCF", "192.0.2.20")
PCF_2: Final = Node("PCF", "192.0.2.21")
SCP: Final = Node("SCP", "192.0.2.30")
UDR: Final = Node("UDR", "192.0.2.40")


def overlay(default: Mapping[str, Any], changes: Any) -> Any:
    """A dictionary changes the default's top-level members. Anything else replaces it."""
    if changes is DEFAULT:
        changes = {}
    if not isinstance(changes, Mapping):
        return changes
    return {name: value for name, value in {**default, **changes}.items() if value is not ABSENT}


def _encode(body: Any) -> bytes:
    """Bytes go as they are, and None is no body."""
    if body is None or isinstance(body, bytes):
        return body or b""
    return json.dumps(body, separators=(",", ":")).encode()


class Call:
    """A request that has been sent. It is answered by `finish`, or by `answer` in another way."""

    def __init__(self, scenario: "Scenario", wire: Http2Writer, stream: int, frame: int) -> None:
        self._scenario = scenario
        self.wire = wire
        self.stream = stream
        self.frame = frame
        self.answer_frame: int | None = None
        self.planned: tuple[int, Any, Headers] = (204, None, {})

    def answer(self, status: int, body: Any = None, headers: Headers | None = None) -> "Call":
        data = _encode(body)
        fields: dict[str, Any] = {":status": str(status)}
        if data:
            fields["content-type"] = "application/" + ("problem+json" if status >= 400 else "json")
        sent = overlay(fields, headers or {}).items()
        self.answer_frame = self.wire.send(SERVER, self.stream, sent, data, self._scenario.tick())
        return self

    def finish(self) -> "Call":
        return self.answer(*self.planned)

    def reset(self, code: int = 2, by_client: bool = False) -> None:
        self.wire.reset(CLIENT if by_client else SERVER, self.stream, code, self._scenario.tick())

    def close_connection(self) -> None:
        self.wire.tcp.close(SERVER, self._scenario.tick())
        self._scenario.forget(self.wire)


class Scenario:
    def __init__(self, literal: frozenset[str] = frozenset()) -> None:
        """Headers named in `literal` stay out of the HPACK table, as Open5GS does with `:path`."""
        self._file = io.BytesIO()
        self._sink = PcapWriter(self._file)
        self._literal = literal
        self._wires: dict[tuple[Node, Node], Http2Writer] = {}
        self._next_port = 40000
        self.time = START
        self.conversations = 0

    def tick(self) -> float:
        self.time += 0.001
        return self.time

    def wait(self, seconds: float) -> None:
        """Let time pass, and show by a heartbeat between others that the capture is still on."""
        self.time += seconds
        client, server = Node("UDM", "198.51.100.1"), Node("NRF", "198.51.100.2")
        self.request(client, server, "GET", "/nnrf-nfm/v1/nf-instances").answer(200, {})

    def forget(self, wire: Http2Writer | None = None) -> None:
        """Later requests use a new connection in place of this one, or of every one."""
        self._wires = {key: kept for key, kept in self._wires.items() if wire not in (None, kept)}

    def close(self) -> None:
        """End every connection, which shows whether its last packets were lost."""
        for wire in self._wires.values():
            wire.tcp.close(CLIENT, self.tick())
        self.forget()

    def request(
        self,
        client: Node,
        server: Node,
        method: str,
        path: str,
        body: Any = None,
        headers: Headers | None = None,
    ) -> Call:
        wire = self._wires.get((client, server))
        if wire is None:
            self._next_port += 1
            source = Endpoint(client.address, self._next_port)
            wire = Http2Writer(self._sink, source, server.endpoint, self.tick(), self._literal)
            self._wires[client, server] = wire
        data = _encode(body)
        fields = {":authority": str(server.endpoint), ":method": method, ":path": path}
        fields |= {":scheme": "http", "user-agent": client.agent}
        if data:
            fields["content-type"] = "application/" + (
                "merge-patch+json" if method == "PATCH" else "json"
            )
        stream = wire.new_stream()
        sent = overlay(fields, headers or {}).items()
        return Call(self, wire, stream, wire.send(CLIENT, stream, sent, data, self.tick()))

    @property
    def frames(self) -> int:
        return self._sink.frames

    def pcap(self) -> bytes:
        return self._file.getvalue()

    def save(self, path: Path) -> Path:
        path.write_bytes(self.pcap())
        return path

    def report(self, **options: Any) -> npcftrace.Report:
        """Analyse the bytes written so far."""
        with tempfile.TemporaryDirectory() as folder:
            report = npcftrace.analyze(self.save(Path(folder) / "scenario.pcap"), **options)
        failed = [damage for damage in report.health.damage if damage.kind == "rule-failed"]
        if failed:
            raise RuntimeError(failed)
        return report

    def findings(self, notes: bool = False, **options: Any) -> list[tuple[str, int, str | None]]:
        """(rule, frame, pointer) of the errors and warnings, and with `notes` of those too."""
        found = self.report(**options).findings
        return [(f.rule, f.frame, f.pointer) for f in found if notes or f.severity != "note"]


class Conversation:
    """One association. A service's subclass sets the names, and the bodies of a lawful peer."""

    collection: str
    usual_consumer = AMF

    def __init__(
        self,
        scenario: Scenario | None = None,
        *,
        id: str | None = None,
        supi: str | None = None,
        consumer: Node | None = None,
        pcf: Node = PCF,
        scp: Node | None = None,
        prefix: str = "",
        callback_uri: str | None = None,
    ) -> None:
        self.scenario = scenario or Scenario()
        self.scenario.conversations += 1
        self.id = id or str(self.scenario.conversations)
        self.supi = supi or f"imsi-00101{self.scenario.conversations:010}"
        self.consumer = consumer or self.usual_consumer
        self.pcf = pcf
        self.scp = scp
        self.prefix = prefix
        service = self.collection.split("/")[1].removeprefix("npcf-")
        self.callback_uri = callback_uri or f"{self.consumer.root}/callbacks/{self.supi}/{service}"
        self.report = self.scenario.report
        self.findings = self.scenario.findings

    @property
    def path(self) -> str:
        return f"{self.prefix}{self.collection}/{self.id}"

    @property
    def uri(self) -> str:
        return self.pcf.root + self.path

    def to_pcf(
        self, method: str, path: str, body: Any, success: tuple[int, Any, Headers], **how: Any
    ) -> Call:
        return self._call(self.consumer, self.pcf, method, path, body, success, **how)

    def to_consumer(
        self,
        suffix: str,
        body: Any,
        success: tuple[int, Any, Headers],
        uri: str | None = None,
        **how: Any,
    ) -> Call:
        target = urlsplit((uri or self.callback_uri) + suffix)
        server = Node(self.consumer.agent, target.hostname or "", target.port or 80)
        path = target.path + (f"?{target.query}" if target.query else "")
        if self.scp is not None:
            api = self.collection.split("/")[1].capitalize().replace("-", "_")
            how["headers"] = {"3gpp-sbi-callback": f"{api}_Notify", **(how.get("headers") or {})}
        return self._call(self.pcf, server, "POST", path, body, success, **how)

    def _call(
        self,
        client: Node,
        server: Node,
        method: str,
        path: str,
        body: Any,
        success: tuple[int, Any, Headers],
        *,
        answer: Any = DEFAULT,
        status: int | None = None,
        cause: str | None = None,
        headers: Headers | None = None,
        answer_headers: Headers | None = None,
        hold: bool = False,
    ) -> Call:
        """With `hold` the request stays unanswered until the call's `finish`."""
        status = status or success[0]
        usual_body, usual_headers = success[1:] if status < 300 else (None, {})
        if status >= 400:
            usual_body = overlay({"status": status}, {"cause": cause} if cause else {})
        reply = usual_body if answer is DEFAULT else overlay(usual_body or {}, answer)
        planned = (status, reply, {**usual_headers, **(answer_headers or {})})
        outer = None
        if self.scp is not None:
            routed = {"3gpp-sbi-target-apiroot": server.root, **(headers or {})}
            outer = self.scenario.request(client, self.scp, method, path, body, routed)
            client = Node(client.agent, self.scp.address)
        call = self.scenario.request(client, server, method, path, body, headers)
        call.planned = planned
        if not hold:
            call.finish()
            if outer is not None:
                outer.answer(*planned)
        call.frame = outer.frame if outer else call.frame
        return call
