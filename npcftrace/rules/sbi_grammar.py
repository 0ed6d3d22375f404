"""What the value of each 3gpp-Sbi header may look like (TS 29.500 5.2.3).

The grammars have been corrected many times, so each header has two tests. `exact` is Release 18,
with free white space and order, and with room for the parameters of later releases. `outline` is
only what the header cannot do without, whatever the release.

Repetitions are possessive, so that no value takes more than linear time.
"""

import json
import re
from collections.abc import Callable
from functools import cache
from typing import Final, NamedTuple

Test = Callable[[str], object]


class Grammar(NamedTuple):
    name: str
    clause: str
    form: str
    """A valid value, for messages."""
    exact: Test
    outline: Test
    from_proxy: bool = False
    """In an answer that came through an SCP, the SCP wrote it."""


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    """On first use, because all of them together would slow every start."""
    return re.compile(pattern, re.IGNORECASE | re.ASCII)


def _whole(pattern: str) -> Test:
    """Names in ABNF ignore case. A space in `pattern` is optional white space."""
    spaced = pattern.replace(" ", r"[ \t]*+")
    whole = rf"[ \t]*+(?:{spaced})[ \t]*+"
    return lambda value: _compiled(whole).fullmatch(value)


def _holding(*patterns: str) -> Test:
    """Each of them, anywhere in the value."""
    return lambda value: all(_compiled(pattern).search(value) for pattern in patterns)


def _list(item: str, separator: str) -> str:
    return f"(?:{item})(?: {separator} (?:{item}))*+"


_TOKEN: Final = r"[\w!#$%&'*+.^`|~-]++"
_QUOTED: Final = r'"(?:[^"\\]|\\.)*+"'
_PARAMETER: Final = f"{_TOKEN}= (?:{_TOKEN}|{_QUOTED})"
_MORE: Final = f"(?: ; {_PARAMETER})*+"
_PARAMETERS: Final = _PARAMETER + _MORE
_UUID: Final = r"[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}"
_PERCENT: Final = r"(?:100|0?\d?\d)%"
_HOST: Final = r"(?:\[[\w.:%~!$&'()*+,;=-]++\]|[\w.~%!$&'()*+,;=-]++)(?::\d*+)?"
_ROOT: Final = rf"https?://{_HOST}(?:/[\w.~%!$&'()*+,;=:@/-]*+)?"
_QUOTED_URI: Final = r'"[a-z][a-z\d+.-]*+:[^\s"]*+"'
_DAY: Final = "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)"
_MONTH: Final = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE: Final = rf'"(?: {_DAY} ,)? \d\d? {_MONTH} \d\d++ \d\d : \d\d[^"]*+"'
_INSTANT: Final = (
    rf"{_DAY}, (?:0[1-9]|[12]\d|3[01]) {_MONTH} \d{{4}} (?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)"
    r"\.\d{3} GMT"
)
_JWT: Final = r"[\w-]++\.[\w-]++\.[\w-]++"
_CODINGS: Final = _list(rf"{_TOKEN}(?: ; q=[01](?:\.\d{{0,3}})?)?", ",")
_SCOPES: Final = r"[!#-\[\]-~]++(?:\x20[!#-\[\]-~]++)*+"

_LEVEL: Final = "bl=(?:nf-instance|nf-set|nfservice-instance|nfservice-set)"
# The URI after nr= has no quotes and may hold any separator, so nothing after it can be judged.
_BINDING: Final = f"{_LEVEL}(?: ; (?:nr=.++|recoverytime= {_DATE}|(?!recoverytime=){_PARAMETER}))++"

_SCOPE_VALUES: Final = _list(f"{_TOKEN}|{_QUOTED_URI}", "&")
_SCOPE_ITEM: Final = f"NFC?-Inst(?:ance)?: {_UUID}|(?!NFC?-Inst(?:ance)?:){_TOKEN}: {_SCOPE_VALUES}"
_SCOPE: Final = _list(_SCOPE_ITEM, ";")
_OVERLOAD: Final = (
    rf"Timestamp: {_DATE} ; Period-of-Validity: \d++s ; Overload-Reduction-Metric: {_PERCENT}"
    f" ; {_SCOPE}"
)
_LOAD: Final = f"Timestamp: {_DATE} ; Load-Metric: {_PERCENT} ; {_SCOPE}"
_METRIC: Final = r"-Metric\W{1,8}+(?:100|0?\d?\d)(?!\d)"

_NRF_URIS: Final = _list(f"{_TOKEN}: (?:{_QUOTED_URI}|{_list('nnrf-[a-z0-9-]++', '&')})", ";")
# The example in clause 5.2.3.3.7 has a callback root without its quotes.
_CONSUMER: Final = (
    rf"service=[\w-]++ ; apiversion=\([\d\s]*+\)(?: ; {_TOKEN}=(?:{_QUOTED}|[^\s\",;]*+))*+"
)

_ANY: Final = _holding(r"\S")
_HAS_PARAMETER: Final = _holding("[=:]")
_HAS_LEVEL: Final = _holding(r"\A\s*+bl\s*+=", ";")
_AN_INSTANT: Final = "Sun, 04 Jan 2026 08:49:37.845 GMT"
_A_BINDING: Final = "like bl=nf-set; nfset=ID"


def _header(
    name: str,
    clause: str,
    form: str,
    exact: str,
    outline: Test | None = None,
    from_proxy: bool = False,
) -> Grammar:
    """With no `outline`, the grammar is too plain to have differed between releases."""
    test = _whole(exact)
    spec = clause if clause.startswith("TS ") else f"TS 29.500 5.2.3.{clause}"
    return Grammar(f"3gpp-Sbi-{name}", spec, form, test, outline or test, from_proxy)


def _json_factor(name: str, kind: type) -> Grammar:
    """Whether these are percent-encoded was settled only in the course of Release 17."""

    def exact(value: str) -> bool:
        try:
            return type(json.loads(value)) is kind
        except (ValueError, RecursionError):
            return False

    form = "a JSON array" if kind is list else "a JSON object"
    grammar = _header(f"Discovery-{name}", "2.7", form, "")
    return grammar._replace(exact=exact, outline=_holding(r"\A\s*+(?:[\[{]|%[57]B)"))


_GRAMMARS: Final = (
    _header(
        "Message-Priority", "2.2", "a number from 0 to 31", r"3[01]|[12]?\d",
        _whole(r"0*+(?:3[01]|[12]?\d)?(?<=\d)"),
    ),
    _header(
        "Callback", "2.3", "Name_Of_Callback[; apiversion=N]",
        rf"[\w-]++(?: ; apiversion=\d*+)?{_MORE}", _holding(r"\A\s*+[\w-]"),
    ),
    _header(
        "Target-apiRoot", "2.4", "http[s]://host[:port][/prefix]", _ROOT,
        _whole(rf"https?://{_HOST}(?:/\S*+)?"), from_proxy=True,
    ),
    _header("Routing-Binding", "2.5", _A_BINDING, f"{_LEVEL} ; {_PARAMETERS}", _HAS_LEVEL),
    _header("Binding", "2.6", _A_BINDING, _list(_BINDING, ","), _HAS_LEVEL),
    _header(
        "Producer-Id", "2.8", "nfinst=UUID[; nfservinst=ID][; nfset=ID]", f"nfinst={_UUID}{_MORE}",
        _holding(_UUID), from_proxy=True,
    ),
    _header(
        "Oci", "2.9",
        'Timestamp: "DATE"; Period-of-Validity: Ns; Overload-Reduction-Metric: N%; SCOPE',
        _list(_OVERLOAD, ","), _holding("Timestamp", "Period-of-Validity", _METRIC),
    ),
    _header(
        "Lci", "2.10", 'Timestamp: "DATE"; Load-Metric: N%; SCOPE', _list(_LOAD, ","),
        _holding("Timestamp", _METRIC),
    ),
    _header("Client-Credentials", "2.11", "a signed JSON Web Token", _JWT),
    _header("Nrf-Uri", "2.12", 'nnrf-disc: "URI"[; ...]', _NRF_URIS, _HAS_PARAMETER),
    _header(
        "Target-Nf-Id", "2.13", "nfinst=UUID[; nfservinst=ID]", f"nfinst={_UUID}{_MORE}",
        _holding(_UUID),
    ),
    _header(
        "Max-Forward-Hops", "2.14", "like 5; nodetype=scp", rf"[1-9]?\d ; nodetype={_TOKEN}{_MORE}",
        _holding(r"\A\s*+\d"),
    ),
    _header(
        "Originating-Network-Id", "2.15", "MCC-MNC[-NID][; src: SCP-FQDN]",
        rf"\d{{3}}-\d{{2,3}}(?:-[\da-f]{{11}})?(?: ; src: (?:SCP|SEPP)-[a-z\d.-]++)?{_MORE}",
        _holding(r"\A\s*+\d{3}-\d{2,3}(?!\d)"),
    ),
    _header("Access-Scope", "2.16", "scopes with one space between", _SCOPES, _ANY),
    _header(
        "Access-Token", "2.17", "Bearer and a token", rf"{_TOKEN}(?:\x20.*+)?", _ANY,
        from_proxy=True,
    ),
    _header(
        "Target-Nf-Group-Id", "2.19", 'nfgid="ID"', f'nfgid="{_TOKEN}"{_MORE}', _ANY,
        from_proxy=True,
    ),
    _header("Nrf-Uri-Callback", "2.20", 'nnrf-disc: "URI"[; ...]', _NRF_URIS, _HAS_PARAMETER),
    _header("NF-Peer-Info", "2.21", "srcinst=ID[; dstinst=ID]", _PARAMETERS, _HAS_PARAMETER),
    _header("Source-NF-Client-Credentials", "2.22", "a signed JSON Web Token", _JWT),
    _header("Sender-Timestamp", "3.2", f"like {_AN_INSTANT}", _INSTANT),
    _header("Max-Rsp-Time", "3.3", "milliseconds, in up to five digits", r"\d{1,5}"),
    _header(
        "Correlation-Info", "3.4", "like imsi-001010000000001[; ...]",
        _list(r"[\w!#$%&'*+.^`|~]++-[\w!#$%&'*+.^`|~@-]++", ";"), _holding(r"\S-\S"),
    ),
    _header(
        "Alternate-Chf-Id", "3.5", "like nfinst=UUID; primary",
        f"nfinst={_UUID} ; (?:primary|secondary)", _holding(_UUID),
    ),
    _header("Notif-Accepted-Encoding", "3.6", "like gzip;q=1.0, identity", _CODINGS, _holding()),
    _header(
        "Consumer-Info", "3.7", "service=NAME; apiversion=(1)[; ...]", _list(_CONSUMER, ","),
        _holding("service"),
    ),
    _header("Response-Info", "3.8", "name=value[; ...]", _PARAMETERS, _HAS_PARAMETER),
    _header(
        "Selection-Info", "3.10", "name=value[; ...]", _list(_PARAMETERS, ","), _HAS_PARAMETER
    ),
    _header("Interplmn-Purpose", "3.11", "like ROAMING: text", f"{_TOKEN}: {_TOKEN}", _ANY),
    _header("Request-Info", "3.12", "name=value[; ...]", _PARAMETERS, _HAS_PARAMETER),
    _header("Retry-Info", "3.13", "no-retries", f"no-retries{_MORE}", _ANY),
    _header("Other-Access-Scopes", "3.14", "scopes with one space between", _SCOPES, _ANY),
    _header(
        "Origination-Timestamp", "TS 29.512 5.2.3.2", f"like {_AN_INSTANT}", _INSTANT,
        _holding(r"\d\d:\d\d"),
    ),
    # These have no ABNF. Each is encoded like the NRF's query parameter of the same name.
    _header("Discovery-target-nf-type", "2.7", "an NF type", _TOKEN),
    _header("Discovery-requester-nf-type", "2.7", "an NF type", _TOKEN),
    _header("Discovery-target-nf-instance-id", "2.7", "a UUID", _UUID),
    _header("Discovery-requester-nf-instance-id", "2.7", "a UUID", _UUID),
    _header("Discovery-service-names", "2.7", "names with commas", _list(_TOKEN, ","), _ANY),
    *(_json_factor(name, list) for name in ("snssais", "requester-snssais")),
    *(_json_factor(name, list) for name in ("target-plmn-list", "requester-plmn-list")),
    *(_json_factor(name, dict) for name in ("guami", "tai")),
)  # fmt: skip

GRAMMARS: Final = {grammar.name.lower(): grammar for grammar in _GRAMMARS}
"""By the header's name on the wire."""
