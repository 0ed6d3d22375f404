"""Keeps access tokens out of reports, which are made to be passed on."""

import re
from collections.abc import Mapping
from typing import Final

from replay.credentials import CREDENTIAL_HEADERS

MASK: Final = "***"

_SECRET_HEADERS: Final = CREDENTIAL_HEADERS | {"api-key", "x-api-key", "x-auth-token"}
_SCHEME: Final = re.compile(r"(?i)(?:bearer|basic) ")
# No match holds a quote or a backslash, so that JSON text stays JSON.
_TOKENS: Final = (
    # "Bearer" is also a word of this trade, so a plain word after it is left alone.
    r"((?i:\bbearer) +(?![A-Za-z][a-z-]*\.?(?![\w.~+/=-]))(?=[\w.~+/=-]{4})|(?i:\bbearer) +"
    r"(?=[A-Za-z-]{20}))[\w.~+/=-]+",
    r"""((?:access_token|refresh_token|client_secret)(?:=|\\?": ?\\?"))[\w.~+/=%-]+""",
    r"()(?<![\w-])eyJ[\w-]{8,}\.[\w.-]*",  # a JSON Web Token
    r"(://[\w.~%+-]*:)[\w.~%!$&'()*+,;=:-]+(?=@)",  # a password in a URI
)
_TOKEN: Final = re.compile("|".join(_TOKENS), re.ASCII)


def masked(text: str) -> str:
    """For any text, JSON too."""
    if not _may_hold_token(text):
        return text
    return _TOKEN.sub(lambda match: (match[1] or match[2] or match[4] or "") + MASK, text)


def _may_hold_token(text: str) -> bool:
    # The search for one character is many times faster than that for a word.
    if "@" in text or ("J" in text and "eyJ" in text) or "earer" in text or "EARER" in text:
        return True
    return "_token" in text or "_secret" in text


def masked_headers(headers: Mapping[str, str]) -> dict[str, str]:
    return {name: masked_header(name, value) for name, value in headers.items()}


def masked_header(name: str, value: str) -> str:
    if name not in _SECRET_HEADERS:
        return masked(value)
    scheme = _SCHEME.match(value)
    return (scheme[0] if scheme else "") + MASK
