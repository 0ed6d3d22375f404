"""Bodies as they may be shown: without access tokens, and without a subscriber's keys."""

import json
import re
from typing import Any, Final

from dissect.sbi.messages import Message
from dissect.sbi.multipart import multipart_parts
from npcftrace.masking import MASK, masked
from npcftrace.model.jsonbody import parse_body

# The UDR, the UDM and the AUSF pass these on in the clear (TS 29.505, TS 29.503, TS 29.509).
_KEY: Final = re.compile(
    r'("(?:enc(?:Permanent|Opc|Topc)Key|(?:permanentKey|opc?)Value|k(?:ausf|seaf|amf|akma|af)'
    r"|keyVal|(?:ck|ik)(?:Prime)?|kasme|nh|e?msk|h?x?res(?:Star)?|password)"
    r'"\s*:\s*")(?:[^"\\]|\\.)+',
    re.IGNORECASE,
)


def shown_text(data: bytes) -> str:
    return _KEY.sub(rf"\1{MASK}", masked(data.decode(errors="replace")))


def shown_value(value: dict[str, Any]) -> dict[str, Any]:
    shown: dict[str, Any] = json.loads(shown_text(json.dumps(value).encode()))
    return shown


def json_of(message: Message) -> Any:
    """The value of the body, or of its JSON part. None if there is none."""
    parts = multipart_parts(message.body, message.headers.get("content-type"))
    for data in [part.body for part in parts] or [message.body]:
        if data.lstrip().startswith((b"{", b"[")):
            return parse_body(shown_text(data).encode())[0]
    return None
