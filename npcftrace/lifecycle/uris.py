"""Tolerant reading of the URIs by which messages are tied together."""

import re
from functools import lru_cache
from typing import Final, NamedTuple
from urllib.parse import unquote

_URI: Final = re.compile(r"(?:([A-Za-z][A-Za-z0-9+.-]*)://([^/?#]*))?([^?#]*)(.*)", re.DOTALL)
_SLASHES: Final = re.compile(r"//+")
_SUPI: Final = re.compile(r"imsi-\d{6,15}(?!\d)", re.ASCII)


class Uri(NamedTuple):
    scheme: str
    authority: str
    """Normalized; empty in a relative reference."""
    path: str
    rest: str
    """Query and fragment, with their delimiters."""


class Resource(NamedTuple):
    authority: str
    prefix: str
    """The path of the apiRoot."""
    id: str | None


def split_uri(text: str) -> Uri:
    match = _URI.match(text)
    assert match  # every group may be empty
    scheme, authority, path, rest = match.groups("")
    return Uri(scheme.lower(), normal_authority(authority), path, rest)


@lru_cache(maxsize=4096)
def normal_authority(authority: str) -> str:
    return authority.rpartition("@")[2].lower().removesuffix(":80").removesuffix(":443")


def host_of(authority: str) -> str:
    if authority.startswith("["):
        return authority[1:].partition("]")[0]
    return authority.partition(":")[0]


def normal_path(path: str) -> str:
    """Senders differ on whether `x/` and `/update` make `x/update` or `x//update`."""
    if "//" in path:
        path = _SLASHES.sub("/", path)
    return (unquote(path) if "%" in path else path).rstrip("/")


def callback_path(path: str) -> str:
    """A request's path, tidied. The suffix follows the query if it was appended to a whole URI."""
    if "?" in path:
        path, _, query = path.partition("?")
        if "/" in query:
            path += "/" + query.rpartition("/")[2]
    return normal_path(path)


def resource_of(text: str, api: str) -> Resource:
    """The resource that a Location or a reference means, even if it is not quite well formed."""
    uri = split_uri(text)
    prefix, found, below = uri.path.rpartition(f"/{api}/")
    if found:
        segments = [segment for segment in below.split("/") if segment][1:]
        name = segments[1] if len(segments) > 1 else None
    else:
        name = below.rstrip("/").rpartition("/")[2] or None
    return Resource(uri.authority, prefix, unquote(name) if name else None)


def supi_within(text: str) -> str | None:
    match = _SUPI.search(text)
    return match.group() if match else None
