"""The HTTP envelope: protocol, method, path, content type, body and Location."""

import re
from collections.abc import Iterator
from typing import Final

from dissect.sbi.messages import HTTP2
from npcftrace.lifecycle.declaration import OperationType, Service
from npcftrace.lifecycle.uris import split_uri
from npcftrace.lifecycle.values import pointer_to, quote, text_at
from npcftrace.records import ERROR, WARNING
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene

JSON: Final = "application/json"
PROBLEM_JSON: Final = "application/problem+json"
UNKNOWN_OPERATION: Final = "unknown"
_GATEWAY_FAILURES: Final = (502, 503, 504)

_CALLBACK_URI: Final = re.compile(
    r"(?i:https?)://(?:\[[0-9A-Fa-f:.]+\]|[^\s/?#@:\[\]]+)(?::\d*)?(?:/[^\s?#]*)?\Z", re.ASCII
)

NOT_HTTP2 = Rule(
    "not-http2",
    ERROR,
    "http",
    "TS 29.500 5.2.1",
    """
    A request is sent over HTTP/1.1.

    The service-based interfaces use HTTP/2 only. The message is decoded and judged all the same.
    If any leg of the operation is HTTP/2, as behind a sidecar, nothing is reported.
    """,
)


@NOT_HTTP2.check("request", reads_body=False)
def _not_http2(scene: Scene) -> Fault | None:
    for leg in scene.operation.legs:
        if leg.exchange.connection.protocol == HTTP2:
            return None
    return Fault(f"{scene.who} sends the {scene.operation.type.name} over HTTP/1.1, not HTTP/2.")


METHOD_NOT_ALLOWED = Rule(
    "method-not-allowed",
    ERROR,
    "http",
    "TS 29.507 5.3.1",
    """
    The request uses a method that its resource does not have.

    An update is a POST to the association's /update, for example, and not a PUT or a PATCH.
    """,
)


def _has_wrong_method(scene: Scene) -> bool:
    """Then nothing says what the request's body should have been."""
    return scene.is_request and _wrong_method(scene) is not None


@METHOD_NOT_ALLOWED.check("request", reads_body=False)
def _wrong_method(scene: Scene) -> Fault | None:
    kind, leg = scene.operation.type, scene.operation.legs[0]
    method = scene.part.message.headers.get(":method")
    if method is not None and method != kind.method and kind.method and "path" not in leg.inferred:
        return Fault(
            f"{scene.who} sends {quote(method)} to {quote(leg.path)}, which takes {kind.method}.",
            None,
            kind.clause if kind.name != UNKNOWN_OPERATION else None,
        )
    return None


PATH_NOT_DEFINED = Rule(
    "path-not-defined",
    ERROR,
    "http",
    "TS 29.507 5.1",
    """
    The request goes to a path that the API does not have.

    The path names the API, but its version or the part after that matches no resource. A stray
    slash is a warning, because many servers accept it.
    """,
)


def _is_resource_operation(_: Service, operation: OperationType) -> bool:
    return operation.callback is None


@PATH_NOT_DEFINED.check("request", where=_is_resource_operation, reads_body=False)
def _wrong_path(scene: Scene) -> Fault | None:
    leg, service = scene.operation.legs[0], scene.service
    if leg.well_formed or "path" in leg.inferred or leg.path is None:
        return None
    seen = f"{scene.who} sends a request to {quote(leg.path)}"
    if leg.type.name == UNKNOWN_OPERATION:
        return Fault(f"{seen}, which is no resource of {service.api}.")
    else:
        expected = f"/{service.api}/{service.version}{leg.type.path}"
        stray_slash = f"/{service.api}/{service.version}/" in leg.path
        message = f"{seen}. The path of the {leg.type.name} is {expected}."
        return Fault(message, severity=WARNING if stray_slash else None)
    return None


CONTENT_TYPE_WRONG = Rule(
    "content-type-wrong",
    ERROR,
    "http",
    "TS 29.507 5.2.2.2",
    """
    A body has no content type, or the wrong one.

    Bodies are application/json, ProblemDetails is application/problem+json, and a merge patch is
    application/merge-patch+json. Parameters such as charset make no difference.
    """,
)


@CONTENT_TYPE_WRONG.check("request", "answer", "failure", reads_body=False)
def _wrong_content_type(scene: Scene) -> Fault | None:
    message, operation = scene.part.message, scene.operation
    sent = message.headers.get("content-type")
    expected = operation.type.content_type if scene.is_request else JSON
    failed = not scene.is_request and (operation.status or 0) >= 400
    if (sent == expected and not failed) or not message.body:
        return None
    if operation.type.name == UNKNOWN_OPERATION or (sent is None and not message.headers_complete):
        return None
    media = {kind.partition(";")[0].strip().lower() for kind in (sent or "").split(",")}
    if failed:
        # TS 29.501 4.8.2: an error body of the API's own is plain JSON.
        own = scene.part.readable and "error" in scene.body and "cause" not in scene.body
        expected = JSON if own and media == {JSON} else PROBLEM_JSON
    elif not scene.is_request and (operation.status or 0) >= 300:
        # A redirection held ProblemDetails in early versions of Release 16.
        if media == {PROBLEM_JSON} or not scene.part.readable:
            return None
    if media != {expected} and not _has_wrong_method(scene):
        seen = "no content type" if sent is None else f"content type {quote(sent)}"
        text = f"{scene.who} sends a body with {seen}. It must be {expected}."
        if failed and operation.status in _GATEWAY_FAILURES and not scene.part.readable:
            return Fault(f"{text} A proxy in front may have written it.", severity=WARNING)
        return Fault(text)
    return None


CONTENT_LENGTH_WRONG = Rule(
    "content-length-wrong",
    WARNING,
    "http",
    "RFC 9113 8.1.1",
    """
    The content-length header differs from the size of the body.

    Such a message is malformed, and most HTTP/2 stacks reset its stream. A tool that has rewritten
    or shortened the messages of a capture leaves the same sign, hence a warning, and such a body is
    not also reported as invalid JSON.
    """,
)


@CONTENT_LENGTH_WRONG.check("request", "answer", "failure", reads_body=False)
def _wrong_content_length(scene: Scene) -> Fault | None:
    message = scene.part.message
    size = len(message.body)
    stated = message.headers.get("content-length") if size else None
    if stated is None or stated.lstrip("0") == str(size):
        return None
    # A coded body has been decoded, and chunks override the header.
    coded = "content-encoding" in message.headers or "transfer-encoding" in message.headers
    if coded or not (message.headers_complete and message.body_complete):
        return None
    if all(each.strip().lstrip("0") == str(size) for each in stated.split(",")):
        return None  # RFC 9110 8.6 lets a receiver take a repeated value
    text = f"{scene.who} sends content-length {quote(stated)} with a body of {size} bytes."
    return Fault(text, explains=() if scene.part.readable else ("",))


BODY_MISSING = Rule(
    "body-missing",
    ERROR,
    "http",
    "TS 29.507 5.3",
    """
    A message that must have a body has none.

    Requests that carry data, and answers with 200 or 201, need a JSON body even when there is
    little to say: an update that changes nothing is still answered with its resourceUri.
    """,
)


@BODY_MISSING.check("request", "answer", reads_body=False)
def _no_body(scene: Scene) -> Fault | None:
    message, kind = scene.part.message, scene.operation.type
    if message.body or not message.body_complete:
        return None
    if scene.is_request:
        due = None if kind.request_optional else kind.request
    else:
        due = kind.answers.get(scene.operation.status or 0)
    if due is not None and not _has_wrong_method(scene):
        side = "request" if scene.is_request else "answer"
        name = due.rpartition(".")[2]
        return Fault(
            f"{scene.who}'s {kind.name} {side} has no body. It needs {name}.", "", kind.clause
        )
    return None


BODY_UNEXPECTED = Rule(
    "body-unexpected",
    WARNING,
    "http",
    "TS 29.507 5.3",
    """
    A message that has no body in the API carries one.

    GET, DELETE and a 204 answer have no content. Receivers and proxies may reject the message, or
    drop what it says. In a 204 it is an error, because HTTP forbids it.
    """,
)


@BODY_UNEXPECTED.check("request", "answer", reads_body=False)
def _stray_body(scene: Scene) -> Fault | None:
    operation, size = scene.operation, len(scene.part.message.body)
    if not size or operation.type.name == UNKNOWN_OPERATION:
        return None
    if scene.is_request and operation.type.request is None:
        message = f"{scene.who} sends {size} bytes of body with the {operation.type.name}."
        return Fault(message, "", operation.type.clause)
    elif not scene.is_request and operation.status == 204:
        message = f"{scene.who} sends {size} bytes of body with 204 No Content."
        return Fault(message, "", "RFC 9110 15.3.5", ERROR)
    return None


HEADER_MISSING = Rule(
    "header-missing",
    ERROR,
    "http",
    "TS 29.507 5.3.2.3.1",
    """
    An answer lacks the header that its status needs.

    201, 303, 307 and 308 need Location, and 405 needs Allow. Without the Location of a create, the
    consumer can never update or delete the association.
    """,
)

_NEEDED_HEADERS: Final = {
    201: "Location",
    303: "Location",
    307: "Location",
    308: "Location",
    405: "Allow",
}


@HEADER_MISSING.check("answer", "failure", reads_body=False)
def _no_header(scene: Scene) -> Fault | None:
    operation, message = scene.operation, scene.part.message
    status = operation.status or 0
    name = _NEEDED_HEADERS.get(status)
    if name is None or name.lower() in message.headers or not message.headers_complete:
        return None
    if status != 201 or status in operation.type.answers:
        clause = "TS 29.500 5.2.7.2" if status in (303, 405) else operation.type.clause
        if status in (307, 308) and scene.creating:  # the table of a create lists neither
            clause = "TS 29.500 6.10.9.1"
        return Fault(f"{scene.who} answers {status} with no {name} header.", None, clause)
    return None


LOCATION_MALFORMED = Rule(
    "location-malformed",
    ERROR,
    "http",
    "TS 29.507 5.3.2.3.1",
    """
    The Location of a new association does not have the API's structure.

    It must be the collection's URI and one more segment, the id. A relative reference to that is
    lawful. The association is still followed, by the id that the header seems to give.
    """,
)


@LOCATION_MALFORMED.check("create.answer", reads_body=False)
def _wrong_location(scene: Scene) -> Fault | None:
    location = scene.part.message.headers.get("location")
    if location is None:
        return None
    collection = scene.service.collection
    location = location.removesuffix(scene.operation.type.location_suffix)
    parent, _, name = location.rpartition("/")
    if name and parent.endswith(collection) and parent.startswith(("http://", "https://", "/")):
        return None
    uri = split_uri(location)
    parent, _, name = uri.path.rpartition("/")
    if uri.scheme or uri.path.startswith("/"):
        lawful = parent.endswith(collection)
    else:  # RFC 3986 resolves it against the collection's parent
        lawful = parent.removeprefix("./") == collection.rpartition("/")[2]
    if not (lawful and name):
        return Fault(
            f"The PCF gives Location {quote(location)}. It must be {{apiRoot}}{collection}/{{id}}.",
            None,
            scene.operation.type.clause,
        )
    return None


CALLBACK_URI_INVALID = Rule(
    "callback-uri-invalid",
    ERROR,
    "http",
    "TS 29.501 4.4.3",
    """
    A callback URI is not an absolute http or https URI.

    It needs a scheme and a host, and may have no query, fragment or user information, because the
    PCF appends to it. A query is a note unless --release is 18 or later.
    """,
)


def _gives_callback_uri(scene: Scene) -> bool:
    return any(place[0] in scene.body for _, place in scene.service.callback_places)


@CALLBACK_URI_INVALID.check("request", where=_is_resource_operation, when=_gives_callback_uri)
def _wrong_callback_uri(scene: Scene) -> Iterator[Fault]:
    for _, place in scene.service.callback_places:
        uri = text_at(scene.body, place)
        if uri is None or _CALLBACK_URI.match(uri):
            continue
        only_query = "#" not in uri and _CALLBACK_URI.match(uri.partition("?")[0])
        flaw = "may have no query" if only_query else "must be like http://host[:port]/path"
        yield Fault(
            f"{scene.who} gives {place[-1]} {quote(uri)}. A callback URI {flaw}.",
            pointer_to(*place),
            release=18 if only_query else None,
        )
