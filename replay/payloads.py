"""Between a message on the wire and its form in a flow file."""

import re
from typing import Any

import msgspec
from msgspec import UNSET

from dissect.sbi.messages import Message
from replay.credentials import CREDENTIAL_HEADERS, without_credentials
from replay.flows import Payload, Request, Response
from replay.http2.server import Reply
from replay.pointers import MAX_DEPTH, depth_of

# A list of what to keep, since any other header may hold a credential or route a request to the
# network that was recorded.
_RECORDED_HEADERS = (
    "accept",
    "content-type",
    "location",
    "retry-after",
    "user-agent",
    "3gpp-sbi-callback",
    "3gpp-sbi-correlation-info",
    "3gpp-sbi-max-rsp-time",
    "3gpp-sbi-message-priority",
    "3gpp-sbi-originating-network-id",
)
# What an edited flow file cannot make us send: credentials, routes and the transport's own fields.
_NEVER_SENT = CREDENTIAL_HEADERS | {
    "3gpp-sbi-target-apiroot",
    "3gpp-sbi-nrf-uri",
    "connection",
    "content-length",
    "host",
    "keep-alive",
    "transfer-encoding",
    "upgrade",
}
_NOT_IN_PATH = re.compile(r"[^!-~]|[{}]")
_CONTROL = re.compile(r"[\x00\r\n]")


def decode(body: bytes) -> Any:
    """The JSON value; else the text; else the bytes. UNSET for an empty body."""
    if not body:
        return UNSET
    try:
        value = msgspec.json.decode(body)
        if body.count(b"{") + body.count(b"[") <= MAX_DEPTH or depth_of(value) <= MAX_DEPTH:
            return value
    except (msgspec.DecodeError, ValueError, RecursionError):
        pass
    return Opaque(body)


class Opaque(bytes):
    """A body that is not JSON."""


def content(payload: Payload) -> Any:
    """A payload's body, in the form that `decode` gives."""
    if payload.text is not UNSET:
        return Opaque(payload.text.encode())
    return payload.body if payload.base64 is UNSET else Opaque(payload.base64)


def encode(value: Any) -> bytes:
    if value is UNSET:
        return b""
    return bytes(value) if isinstance(value, Opaque) else msgspec.json.encode(value)


def sendable(payload: Payload) -> dict[str, str]:
    headers = {name: value for name, value in payload.headers.items() if name not in _NEVER_SENT}
    if payload.body is not UNSET:
        headers.setdefault("content-type", "application/json")
    return headers if all(headers.values()) else {k: v for k, v in headers.items() if v}


def as_reply(response: Response, body: bytes) -> Reply:
    return Reply(response.status, sendable(response), body)


def problem(status: int, detail: str, cause: str | None = None) -> Reply:
    details = {"status": status, "detail": detail} | ({"cause": cause} if cause else {})
    return Reply(status, {"content-type": "application/problem+json"}, encode(details))


def as_path(text: str) -> str:
    """A path that is fit to send, and cannot be taken for a placeholder."""
    return _NOT_IN_PATH.sub(
        lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode(errors="replace")), text
    )


def recorded_request(method: str, path: str, message: Message) -> Request:
    return Request(method, path, **_members(message))


def recorded_response(status: int, message: Message) -> Response:
    return Response(status, **_members(message))


def _members(message: Message) -> dict[str, Any]:
    body = message.body
    kept = {
        name: without_credentials(_CONTROL.sub("", value))
        for name in _RECORDED_HEADERS
        if (value := message.headers.get(name) or message.learned(name))
    }
    if body and message.headers_complete:
        kept.setdefault("content-type", "")  # so that none is made up
    try:
        text = body.decode()
    except UnicodeDecodeError:
        cleaned = without_credentials(body.decode("latin-1"))
        return {"headers": kept, "base64": cleaned.encode("latin-1")}
    value = decode(body)
    if isinstance(value, Opaque):
        return {"headers": kept, "text": without_credentials(text)}
    # In its plainest spelling, since some encoders escape the "/" and the "&" of a URI.
    plain = encode(value).decode() if "\\" in text else text
    cleaned = without_credentials(plain)
    return {"headers": kept, "body": value if cleaned == plain else decode(cleaned.encode())}
