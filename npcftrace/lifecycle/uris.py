"""Tolerant reading of the URIs by which messages are tied together."""

import re
from functools import lru_cache
from typing import Final
from urllib.parse import unquote

from mypy_extensions import mypyc_attr

_SCHEME: Final = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*")
_SLASHES: Final = re.compile(r"//+")
_SUPI: Final = re.compile(r"imsi-\d{6,15}(?!\d)", re.ASCII)


@mypyc_attr(acyclic=True, free_list_len=1)
class Uri:
    __slots__ = ("authority", "path", "rest", "scheme")

    def __init__(self, scheme: str, authority: str, path: str, rest: str) -> None:
        self.scheme = scheme
        self.authority = authority
        """Normalized; empty in a relative reference."""
        self.path = path
        self.rest = rest
        """Query and fragment, with their delimiters."""


@mypyc_attr(acyclic=True)
class Resource:
    __slots__ = ("authority", "id", "prefix")

    def __init__(self, authority: str, prefix: str, id: str | None) -> None:
        self.authority = authority
        self.prefix = prefix
        """The path of the apiRoot."""
        self.id = id


@mypyc_attr(acyclic=True)
class CallbackUri:
    """One that a consumer gave."""

    __slots__ = ("authority", "name", "path", "text")

    def __init__(self, name: str, text: str) -> None:
        self.name = name
        """Which of the service's `callbacks` it is."""
        self.text = text
        uri = split_uri(text)
        self.authority = uri.authority
        self.path = normal_path(uri.path)


def split_uri(text: str) -> Uri:
    rest = ""
    if "?" in text or "#" in text:
        head = text.partition("?")[0].partition("#")[0]
        text, rest = head, text[len(head) :]
    colon = text.find("://")
    scheme = "http" if text.startswith("http://") else text[: max(colon, 0)]
    if scheme != "http":
        if not _SCHEME.fullmatch(scheme):
            return Uri("", "", text, rest)
        scheme = scheme.lower()
    slash = text.find("/", colon + 3)
    end = slash if slash >= 0 else len(text)
    return Uri(scheme, normal_authority(text[colon + 3 : end]), text[end:], rest)


@lru_cache(maxsize=4096)
def normal_authority(authority: str) -> str:
    return authority.rpartition("@")[2].lower().removesuffix(":80").removesuffix(":443")


def host_of(authority: str) -> str:
    if authority.startswith("["):
        return authority[1:].partition("]")[0]
    return authority.partition(":")[0]


def decoded(text: str) -> str:
    return unquote(text) if "%" in text else text


def normal_path(path: str) -> str:
    """Senders differ on whether `x/` and `/update` make `x/update` or `x//update`."""
    if "//" in path:
        path = _SLASHES.sub("/", path)
    return decoded(path).rstrip("/")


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
        segments = [segment for segment in below.split("/") if segment]
        name = segments[2] if len(segments) > 2 else ""
    else:
        name = below.rstrip("/").rpartition("/")[2]
    return Resource(uri.authority, prefix, decoded(name) or None)


def supi_within(text: str) -> str | None:
    match = _SUPI.search(text)
    return match.group() if match else None
