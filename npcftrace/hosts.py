"""The `--hosts` file: an address, or `address:port`, and a name on each line."""

import ipaddress
import re

from dissect.sbi.messages import Endpoint
from dissect.sbi.textfile import TextFileError, read_text

_WITH_PORT = re.compile(r"(?:\[(.+)\]|([^:]+)):(\d{1,5})\Z")


def read_hosts(path: str) -> dict[str, str]:
    names: dict[str, str] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = re.split(r"[\s,;]+", line.partition("#")[0].replace('"', "").strip(" \t\xa0,;"))
        if words == [""]:
            continue
        where = _normal(words[0])
        if where is None or len(words) < 2 or not words[1]:
            raise TextFileError(
                f"{path}, line {number}: expected an IP address and a name, like "
                f"'192.0.2.10 amf-1', but found {line.strip()[:60]!r}."
            )
        names.setdefault(where, words[1])
    return names


def _normal(text: str) -> str | None:
    match = _WITH_PORT.match(text)
    host = (match[1] or match[2]) if match else text.strip("[]")
    try:
        address = str(ipaddress.ip_address(host.partition("%")[0]))  # packets carry no zone
    except ValueError:
        return None
    return str(Endpoint(address, int(match[3]))) if match else address
