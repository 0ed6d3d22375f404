"""What `replay` and `serve` share: their input, their options, and how a run is reported."""

import gc
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields, replace
from functools import wraps
from typing import Any
from urllib.parse import urlsplit

import click

from npcftrace.analysis import Source
from npcftrace.cli.common import FILE, Command, invocation, opened_output
from npcftrace.cli.subset import Subset, takes_subset
from npcftrace.engine.options import Options
from npcftrace.flows import report
from npcftrace.flows.extraction import Selection, extract
from npcftrace.flows.violations import LiveRules
from npcftrace.records import ERROR, WARNING
from npcftrace.text import printable
from replay import flowfile
from replay.errors import ReplayError
from replay.flows import Flow
from replay.http2.origin import Origin, Url, parse_url, split_api_root
from replay.http2.server import Listen
from replay.http2.tls import client_context, server_context
from replay.mapping import Mapping
from replay.payloads import as_path
from replay.recorder import Recorder
from replay.results import Run
from replay.sender import Access
from replay.settings import Settings

_INTERRUPTED = 130
_LONGEST = 1e9


def say(line: str) -> None:
    click.echo(printable(line), err=True)


def reports_replay_errors(command: Command) -> Command:
    @wraps(command)
    def invoke(**arguments: Any) -> None:
        try:
            command(**arguments)
        except ReplayError as error:
            say(f"npcftrace: {error}")
            sys.exit(2)

    return invoke


def api_root(text: str) -> Url:
    url = parse_url(text)
    if url is None or "?" in text:
        raise click.BadParameter(f"{text!r} is not a URL such as http://127.0.0.1:7777")
    prefix, rest = split_api_root(url.path)
    return Url(url.origin, as_path(prefix if rest.startswith("/npcf-") else rest).rstrip("/"))


def positive(text: str) -> float:
    if not 1 / _LONGEST < float(text) < _LONGEST:
        raise click.BadParameter(f"{text} is not a number above 0")
    return float(text)


def _address(text: str) -> tuple[str | None, int]:
    parts = urlsplit(f"//:{text}" if text.isdecimal() else f"//{text}")
    try:
        if parts.port is not None and not parts.path:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080")


def _host(text: str) -> str:
    """Anything else would match no host, and seem to be ignored."""
    if not text or any(character in text for character in "/*,@ "):
        raise click.BadParameter(f"{text!r} is not one HOST or HOST:PORT, such as 192.0.2.7:7777")
    return text


def _pointer(text: str) -> str:
    if not text.startswith("/"):
        raise click.BadParameter(
            f"{text!r} is not a JSON Pointer, such as /ueAmbr or /**/precedence"
        )
    return text


def _many(*names: str, metavar: str, help: str, **more: Any) -> Callable[[Command], Command]:
    return click.option(*names, multiple=True, metavar=metavar, help=help, **more)


_OPTIONS = (
    click.option(
        "--format", "form", type=click.Choice(report.FORMATS), default="text", help="Of the report."
    ),
    click.option("-o", "--output", type=FILE, metavar="FILE", help="Write the report here."),
    click.option(
        "--save-pcap", type=FILE, metavar="FILE", help="Keep the live traffic as a capture."
    ),
    _many("--ignore", type=_pointer, metavar="POINTER", help="Do not compare this attribute."),
    click.option(
        "--fail-on",
        type=click.Choice([ERROR, WARNING, "never"]),
        default=ERROR,
        show_default=True,
        help="The lowest severity of a new violation that fails the run.",
    ),
    click.option("--no-rules", is_flag=True, help="Compare only; do not apply the rules."),
    click.option("--listen", type=_address, metavar="HOST:PORT", help="Where to take requests."),
    click.option("--advertise", metavar="URL", help="How the peer reaches --listen, behind NAT."),
    _many(
        "--allow-host",
        type=_host,
        metavar="HOST[:PORT]",
        help="A further host that may be contacted.",
    ),
    click.option(
        "--timeout",
        type=positive,
        default="15",
        show_default=True,
        metavar="SECONDS",
        help="For a connection, and for each answer.",
    ),
    click.option("--speed", type=positive, metavar="X", help="Keep recorded timing; 2 halves it."),
    click.option("--nrf", type=api_root, metavar="URL", help="The NRF for tokens, or to register."),
    click.option("--nf-instance-id", type=click.UUID, help="Our id at the NRF. Random by default."),
    click.option("--ca", metavar="FILE", help="Verify the peer against these CA certificates."),
    click.option("--cert", metavar="FILE", help="Our client certificate."),
    click.option("--key", metavar="FILE", help="Its key."),
    click.option("--insecure", is_flag=True, help="Do not verify the peer's certificate."),
    click.option("--listen-cert", metavar="FILE", help="Listen with TLS and this certificate."),
    click.option("--listen-key", metavar="FILE", help="Its key."),
    click.option("--listen-ca", metavar="FILE", help="Require a client certificate from this CA."),
    _many("--map-supi", metavar="OLD=NEW", help="Or by prefix: imsi-20893*=imsi-00101*."),
    _many("--map-plmn", metavar="OLD=NEW", help="Such as 208-93=001-01."),
    _many("--map-slice", metavar="OLD=NEW", help="SST or SST-SD, such as 1-010203=1."),
    _many("--map-dnn", metavar="OLD=NEW", help="In every mapping, an OLD of * is any value."),
    _many("--set", "sets", metavar="POINTER=VALUE", help="Set an attribute of the requests."),
    _many("--unset", "unsets", metavar="POINTER", help="Remove an attribute of the requests."),
)


@dataclass(frozen=True, slots=True)
class Shared:
    """The values of the shared options."""

    subset: Subset
    form: str
    output: str | None
    save_pcap: str | None
    ignore: Sequence[str]
    fail_on: str
    no_rules: bool
    listen: tuple[str | None, int] | None
    advertise: str | None
    allow_host: Sequence[str]
    timeout: float
    speed: float | None
    nrf: Url | None
    nf_instance_id: object
    ca: str | None
    cert: str | None
    key: str | None
    insecure: bool
    listen_cert: str | None
    listen_key: str | None
    listen_ca: str | None
    map_supi: Sequence[str]
    map_plmn: Sequence[str]
    map_slice: Sequence[str]
    map_dnn: Sequence[str]
    sets: Sequence[str]
    unsets: Sequence[str]

    def flows(self, source: Source, options: Options, keep_incomplete: bool = False) -> list[Flow]:
        tables = (self.map_supi, self.map_plmn, self.map_slice, self.map_dnn)
        mapping = Mapping.parse(*tables, self.sets, self.unsets)
        if is_flow_file(source):
            flows = list(filter(self.subset.has_flow, flowfile.load(source.paths[0])))
        else:
            selection = Selection(self.subset.has_association)
            extraction = extract(source, options, selection, keep_incomplete)
            for note in extraction.notes():
                say(note)
            flows = extraction.flows
        if not flows:
            among = "" if self.subset.is_everything else " among those selected"
            raise ReplayError(f"{', '.join(source.paths)}: there is no flow to play{among}")
        flows = mapping.apply(flows)
        for option in mapping.unused():
            say(f"Warning: {option} matches nothing in the flows.")
        return flows

    def settings(self, default_port: int = 0, **access: Any) -> Settings:
        if (self.key and not self.cert) or (
            (self.listen_key or self.listen_ca) and not self.listen_cert
        ):
            raise click.UsageError(
                "A key, or --listen-ca, needs the certificate that goes with it."
            )
        customised = self.ca or self.cert or self.insecure
        tls = (
            client_context(self.ca, self.cert, self.key, not self.insecure) if customised else None
        )
        instance_id = str(self.nf_instance_id) if self.nf_instance_id else None
        reach = Access(self.timeout, tls, self.allow_host, nrf=self.nrf, instance_id=instance_id)
        listen = self._listen(*(self.listen or (None, default_port)))
        return Settings(replace(reach, **access), listen, self.ignore, self.speed)

    def _listen(self, host: str | None, port: int) -> Listen:
        cert, advertised = self.listen_cert, self.advertise
        tls = server_context(cert, self.listen_key, self.listen_ca) if cert else None
        if advertised is None:
            return Listen(host, port, tls)
        if not port:
            raise click.UsageError("--advertise needs a fixed port in --listen.")
        if "://" in advertised:
            return Listen(host, port, tls, str(api_root(advertised)))
        origin = api_root(f"{'https' if tls else 'http'}://{advertised}").origin
        if urlsplit(f"//{advertised}").port is None:
            origin = Origin(origin.scheme, origin.host, port)
        return Listen(host, port, tls, str(origin))

    def with_rules(
        self, settings: Settings, flows: list[Flow], options: Options, our_side: str
    ) -> Settings:
        if self.no_rules:
            return settings
        rules = LiveRules(flows, options, our_side, self.fail_on)
        return replace(settings, witness=rules.analyzer, judge=rules.judge)

    def play(self, settings: Settings, play: Callable[[Settings], Run]) -> Run:
        """The outputs are opened first, so that no run is made whose result cannot be kept."""
        if self.save_pcap and self.save_pcap in (self.output, "-"):
            raise click.UsageError("--save-pcap needs a file of its own.")
        secrets = (self.ca, self.cert, self.key, self.listen_cert, self.listen_key, self.listen_ca)
        invocation().reads(*secrets)
        with ExitStack() as capture:
            recorder = None
            if self.save_pcap:
                recorder = Recorder(capture.enter_context(opened_output(self.save_pcap)))
            with opened_output(self.output) as stream, _few_collections():
                run = play(replace(settings, recorder=recorder))
                stream.write(report.render(run, self.form).encode())
            if recorder is not None and recorder.error is not None:
                raise recorder.error
        if run.stopped and (self.output or self.form != "text"):
            say(f"npcftrace: stopped early: {run.stopped}")
        return run


def plays_flows(command: Command) -> Command:
    """Gives the command `shared` in place of the options that `replay` and `serve` both have."""

    @wraps(command)
    def invoke(**arguments: Any) -> None:
        shared = Shared(*(arguments.pop(member.name) for member in fields(Shared)))
        command(shared=shared, **arguments)

    decorated = reports_replay_errors(invoke)
    for decorate in reversed(_OPTIONS):
        decorated = decorate(decorated)
    return takes_subset(decorated)


def is_flow_file(source: Source) -> bool:
    found = [
        path
        for path in source.paths
        if flowfile.looks_like_flow_file(path)
        or (path.endswith(".json") and not os.path.isdir(path))
    ]
    if found and len(source.paths) > 1:
        raise click.UsageError(f"{found[0]} is a flow file, and must be the only input.")
    return bool(found)


@contextmanager
def _few_collections() -> Iterator[None]:
    """Results pile up during a run. Scanning them again and again would show in the latencies."""
    thresholds = gc.get_threshold()
    gc.set_threshold(50_000, 50, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def exit_status(run: Run) -> int:
    if run.stopped:
        return _INTERRUPTED if run.interrupted else 2
    return int(run.failed)
