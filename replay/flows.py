"""What a flow file holds. The published schema is derived from these types."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Final, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

CONSUMER: Final = "consumer"
PCF: Final = "pcf"
CREATE: Final = "create"
DELETE: Final = "delete"

# What a path may hold in place of a value that only the live run knows.
RESOURCE: Final = "{resource}"
ID: Final = "{id}"
CALLBACK: Final = "{callback}"

SUBSCRIPTION: Final = "/events-subscription"
"""What the URI of an AF's subscription adds to that of its association."""

_Pointer = Annotated[str, Meta(pattern="^/")]
_END = r"$(?!\n)"  # in Python, $ alone also matches before a last newline
_Capitals = Annotated[str, Meta(pattern=f"^[A-Z0-9_]+{_END}")]
_HeaderName = Annotated[str, Meta(pattern=f"^[a-z0-9!#$%&'*+.^_`|~-]+{_END}")]
_HeaderValue = Annotated[str, Meta(pattern=r"^[^\x00\r\n]*" + _END)]


class _Part(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    pass


class Payload(_Part, kw_only=True):
    headers: dict[_HeaderName, _HeaderValue] = {}
    body: Annotated[Any, Meta(description="The body, when it is JSON.")] = UNSET
    text: Annotated[str, Meta(description="The body, when it is other text.")] | UnsetType = UNSET
    base64: Annotated[bytes, Meta(description="The body, when it is not text.")] | UnsetType = UNSET


class Request(Payload):
    """A path starts with `/`, `{resource}` or `{callback}`, and may hold `{id}`."""

    method: _Capitals
    path: Annotated[str, Meta(pattern=r"^(/|\{resource\}|\{callback\})[!-~]*" + _END)]


class Response(Payload):
    """The answer that is expected of a live peer, or given in its place."""

    status: Annotated[int, Meta(ge=200, le=599)]


class Step(_Part):
    """One request and its answer."""

    operation: Annotated[
        str, Meta(description="`create` makes the association and `delete` ends it.")
    ]
    sender: Literal["consumer", "pcf"]
    at: Annotated[float, Meta(ge=0, le=1e9, description="Seconds from the start of the file.")]
    request: Request
    response: Response
    callback: Annotated[
        _Pointer | None, Meta(description="The entry of `callbacks` that `{callback}` stands for.")
    ] = None
    caused_by: Annotated[
        str | None, Meta(description="The flow whose latest request led to this notification.")
    ] = None
    frame: Annotated[int | None, Meta(description="The request's frame in the capture.")] = None


class Finding(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """A violation that the recording has, and that is therefore no news in a replay."""

    rule: str
    pointer: str | None = None


class Flow(_Part, kw_only=True):
    """One association."""

    key: Annotated[str, Meta(min_length=1, description="Unique in the file.")]
    service: Annotated[str, Meta(description="The API name, which is also the OAuth2 scope.")]
    consumer: Annotated[_Capitals | None, Meta(description="The consumer's NF type.")] = None
    ue: Annotated[
        str | None, Meta(description="Flows with the same value are played in one order.")
    ] = None
    id: Annotated[str | None, Meta(description="The id that the recorded PCF chose.")] = None
    bound_to: Annotated[
        str | None, Meta(description="The flow of the SM or AM association that an AF's needs.")
    ] = None
    callbacks: Annotated[
        list[_Pointer], Meta(description="Where the consumer's requests hold callback URIs.")
    ] = []
    release: Annotated[
        Request | None, Meta(description="Deletes the association when a run is cleaned up.")
    ] = None
    findings: list[Finding] = []
    steps: Annotated[list[Step], Meta(min_length=1)]


class FlowFile(_Part):
    """Recorded policy flows, as `npcftrace extract` writes them."""

    format: Literal["npcftrace-flows"]
    format_version: Literal[1]
    flows: list[Flow]


def payloads(flow: Flow) -> Iterator[Payload]:
    for step in flow.steps:
        yield step.request
        yield step.response
    if flow.release is not None:
        yield flow.release


def resource_of(location: str) -> str:
    """A create that only subscribes is answered with the subscription (TS 29.514 4.2.6.3)."""
    return location.removesuffix(SUBSCRIPTION)


def location_of(flow: Flow) -> str:
    """The recorded URI of an association. Empty if the flow does not create one."""
    first = flow.steps[0]
    created = first.operation == CREATE and first.response.status < 300
    return resource_of(first.response.headers.get("location", "")) if created else ""


def flow_key(key: str) -> str:
    """The key in the file of a flow that may be a copy."""
    return re.sub(r"#\d+$", "", key)
