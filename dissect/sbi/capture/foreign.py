"""Says what a file is when it is neither pcap nor pcapng, and what to do about it."""

import re
from typing import Final

from dissect.sbi.capture.inputs import NotACapture
from dissect.sbi.packets import CaptureError
from dissect.sbi.textfile import TextFileError, decode_text

PROBE_BYTES: Final = 512

_TRY_TSHARK: Final = "try --engine tshark"
_UNPACK: Final = "unpack it first"
_CAPTURE_AGAIN: Final = "copy it again in binary mode, with no terminal (-t) in between"

# Files that hold packets, or may: how they start, what they are, what to do.
_HOLDERS: Final = (
    (rb"snoop\0", "a snoop capture", _TRY_TSHARK),
    (rb"GMBU|RTSS", "a Network Monitor capture", _TRY_TSHARK),
    (rb"XCP\0|TRSNIFF", "a Sniffer capture", _TRY_TSHARK),
    (rb"\x7fver", "an OmniPeek capture", _TRY_TSHARK),
    (rb"ObserverPktBuffer", "an Observer capture", _TRY_TSHARK),
    (rb".*<traceCollecFile", "a 3GPP TS 32.423 trace", _TRY_TSHARK),
    (rb"\x04\x22\x4d\x18", "LZ4 data", _TRY_TSHARK),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"\x1f\x8b|\xfd7zXZ|\x28\xb5\x2f\xfd", "a file that was compressed twice", _UNPACK),
    (rb"\r\n\r\r\r\n|\n\r\n|\r\n\r\r\n", "pcapng with its line endings changed", _CAPTURE_AGAIN),
    (
        rb"(tcpdump: |Defaulted container |Unable to use a TTY).*(\xd4\xc3\xb2\xa1|\n\r\r\n)",
        "a capture with a program's messages mixed in",
        "keep standard error out of it, and use no terminal (-t)",
    ),
)
_TEXTS: Final = (
    (r"(?m)^(CLIENT_RANDOM|\w+_SECRET(_0)?) ", "a TLS key log", "give it with --keylog"),
    (r"^version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"),
    (r"(?m)^[\d:. -]+ .*IP6? .* > ", "tcpdump's printed output", "capture with `tcpdump -w FILE`"),
    (r"^\s*[\[{]", "JSON", "save the packets as pcap or pcapng"),
    (r"(?i)^\s*<(!doctype )?html", "a web page", "download the raw file"),
    (r"", "text", f"if Wireshark opens it, {_TRY_TSHARK}"),
)


def refusal(name: str, head: bytes) -> CaptureError:
    """The error for an input that starts with `head`."""
    if not head:
        return NotACapture(f"{name} is empty")
    start = f"{name} is not a pcap or pcapng file"
    for magic, what, advice in _HOLDERS:
        if re.match(magic, head, re.DOTALL):
            return CaptureError(f"{start}: it looks like {what}; {advice}")
    text = _as_text(head)
    for pattern, what, advice in _TEXTS:
        if text and re.search(pattern, text):
            return NotACapture(f"{start}: it looks like {what}; {advice}")
    return NotACapture(
        f"{start}: it starts with {head[:4].hex(' ')}; if Wireshark opens it, {_TRY_TSHARK}"
    )


def _as_text(head: bytes) -> str:
    try:
        return decode_text(head[:PROBE_BYTES], "")
    except TextFileError:
        return ""
