"""What must not reach a file, a report or a peer that it was not meant for."""

import re
from typing import Final

CREDENTIAL_HEADERS: Final = frozenset(
    {
        "authorization",
        "proxy-authorization",
        "cookie",
        "set-cookie",
        "3gpp-sbi-access-token",
        "3gpp-sbi-client-credentials",
        "3gpp-sbi-source-nf-client-credentials",
    }
)
_USER_INFO: Final = re.compile(r'(?<=://)[^/@\s"]+@')
_SECRET_PARAMETER: Final = re.compile(
    r'(?i)(?<=[?&])([\w-]*(?:token|secret|password|api[_-]?key)=)[^&#\s"\\]+'
)


def without_credentials(text: str) -> str:
    """The text, with any password or token removed from the URIs in it."""
    return _SECRET_PARAMETER.sub(r"\1removed", _USER_INFO.sub("", text))
