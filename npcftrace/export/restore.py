"""A captured message as HTTP/2 with complete headers, as far as the capture lets us infer them."""

from typing import Final, NamedTuple

from dissect.sbi.messages import Message
from npcftrace.lifecycle.history import Lifecycle
from npcftrace.lifecycle.operation import Leg
from npcftrace.lifecycle.uris import split_uri
from npcftrace.masking import masked, masked_header

# These describe the connection or the coding that the message no longer has.
_TRANSPORT_HEADERS: Final = frozenset(
    {"connection", "content-encoding", "host", "keep-alive", "transfer-encoding", "upgrade"}
)
_UNKNOWN: Final = "unknown"


class Restored(NamedTuple):
    headers: list[tuple[str, str]]
    body: bytes
    remarks: list[str]
    """Sentences on what is not as it was captured."""


def restored_request(leg: Leg, lifecycle: Lifecycle) -> Restored:
    message, connection = leg.exchange.request, leg.exchange.connection
    likely = {
        ":method": leg.type.method,
        ":scheme": "https" if connection.tls else "http",
        ":authority": (message and message.headers.get("host")) or str(connection.server),
        ":path": leg.path or _likely_path(leg, lifecycle),
    }
    if message is None:
        remark = "This request is not in the capture. It is inferred from its answer."
        return Restored(list(likely.items()), b"", [remark])
    if message.body and not message.headers_complete:
        likely["content-type"] = leg.type.content_type
    return _restored(message, likely)


def restored_response(leg: Leg, lifecycle: Lifecycle, message: Message) -> Restored:
    likely = {} if leg.status is None else {":status": str(leg.status)}
    if not message.headers_complete:
        if message.body.lstrip().startswith((b"{", b"[")):
            is_problem = (leg.status or 0) >= 400
            likely["content-type"] = f"application/{'problem+json' if is_problem else 'json'}"
        if leg.status == 201 and leg.type.name == "create" and lifecycle.id is not None:
            root = f"http://{lifecycle.authority or leg.exchange.connection.server}"
            likely["location"] = f"{root}{lifecycle.prefix}{leg.service.collection}/{lifecycle.id}"
    return _restored(message, likely)


def _likely_path(leg: Leg, lifecycle: Lifecycle) -> str:
    service, kind = leg.service, leg.type
    if kind.callback is None:
        path = f"{lifecycle.prefix}/{service.api}/{service.version}{kind.path}"
        return path.replace("{id}", leg.id or lifecycle.id or _UNKNOWN)
    uri = {given.name: given.text for given in lifecycle.callback_uris}.get(kind.callback)
    return (f"/{_UNKNOWN}" if uri is None else split_uri(uri).path) + kind.path or "/"


def _restored(message: Message, likely: dict[str, str]) -> Restored:
    names = [field.entry.name for field in message.unknown]
    learned = {name: value for name in names if name and (value := message.learned(name))}
    # The dissector reads a header as Latin-1, and the writer encodes it as UTF-8.
    seen = {n: v.encode("latin-1").decode(errors="replace") for n, v in message.headers.items()}
    headers = likely | learned | seen
    remarks = []
    if not message.headers_complete:
        inferred = [name for name in headers if name not in message.headers]
        remarks += [f"Inferred: {', '.join(inferred)}."] if inferred else []
        if not message.unknown or not learned.keys() >= set(names):
            remarks.append("Other headers may be missing.")
    if not message.body_complete:
        remarks.append("The body is incomplete in the capture.")
    body = masked(message.body.decode("latin-1")).encode("latin-1")
    recoded = body != message.body or "content-encoding" in headers
    guessed = "content-length" not in seen
    if "content-length" in headers and (recoded or guessed or not message.body_complete):
        headers["content-length"] = str(len(body))
    fields = [(n, masked_header(n, v)) for n, v in headers.items() if n not in _TRANSPORT_HEADERS]
    return Restored(sorted(fields, key=lambda field: not field[0].startswith(":")), body, remarks)
