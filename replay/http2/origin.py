"""Where a URI leads."""

from typing import NamedTuple
from urllib.parse import urlsplit

DEFAULT_PORTS = {"http": 80, "https": 443}


class Origin(NamedTuple):
    scheme: str
    host: str
    port: int

    @property
    def authority(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def __str__(self) -> str:
        return f"{self.scheme}://{self.authority}"


class Url(NamedTuple):
    origin: Origin
    path: str
    """With any query."""

    def __str__(self) -> str:
        return f"{self.origin}{self.path}"


def parse_url(text: str) -> Url | None:
    """An absolute http or https URI, or None for anything else."""
    try:
        parts = urlsplit(text)
        port = parts.port
    except ValueError:
        return None
    if parts.scheme not in DEFAULT_PORTS or not parts.hostname:
        return None
    origin = Origin(parts.scheme, parts.hostname, port or DEFAULT_PORTS[parts.scheme])
    return Url(origin, f"{parts.path}?{parts.query}" if parts.query else parts.path)


def path_of(uri: str) -> str:
    """What follows the authority. A relative reference is its own path."""
    _, separator, rest = uri.partition("://")
    if not separator or uri.startswith("/"):
        return uri
    start = rest.find("/")
    return rest[start:] if start >= 0 else ""


def split_api_root(path: str) -> tuple[str, str]:
    """The deployment's own prefix, and the rest from the API name on (TS 29.501 4.4.1)."""
    start = max(path.find("/npcf-"), 0)
    return path[:start], path[start:]


def parent_of(uri: str) -> str:
    return uri.rstrip("/").rpartition("/")[0]


def last_segment(uri: str) -> str:
    return uri.partition("?")[0].rstrip("/").rpartition("/")[2]
