"""pyshark, adjusted to give raw bytes and to tell how tshark ended."""

import asyncio
import json
from collections.abc import Sequence
from typing import Any

import pyshark
import pyshark.config
from pyshark.tshark.output_parser.tshark_json import TsharkJsonParser
from pyshark.tshark.tshark import TSharkNotFoundException, get_process_path

from dissect.sbi.packets import CaptureError

# pyshark would take any config.ini in the working directory for its own, and run what it names.
pyshark.config.fp_config_path = pyshark.config.pyshark_config_path


class _PlainParser(TsharkJsonParser):  # type: ignore[misc]
    def _parse_single_packet(self, packet: bytes) -> Any:
        """pyshark's own packet objects are slow, and fail on a record that has no time."""
        return json.loads(packet.decode(errors="replace"))["_source"]["layers"]


class RawCapture(pyshark.FileCapture):  # type: ignore[misc]
    """Iterates over tshark's JSON for the layers of each packet, and keeps none of it."""

    def __init__(self, path: str, options: Sequence[str], loop: asyncio.AbstractEventLoop) -> None:
        self.complaint = ""
        self._errors = b""
        super().__init__(
            path,
            keep_packets=False,
            use_json=True,
            include_raw=True,
            custom_parameters=list(options),
            eventloop=loop,
        )

    def _setup_tshark_output_parser(self) -> _PlainParser:
        return _PlainParser(self._get_tshark_version())

    async def _handle_process_stderr_forever(self, stderr: asyncio.StreamReader) -> None:
        while chunk := await stderr.read(4096):
            self._errors = (self._errors + chunk)[-4096:]

    async def _cleanup_subprocess(self, process: asyncio.subprocess.Process) -> None:
        """pyshark kills tshark at the end of its output, which loses word of a damaged file."""
        self._running_processes.discard(process)
        if not self._eof_reached and process.returncode is None:
            process.kill()
        while process.stdout is not None and await process.stdout.read(1 << 16):
            pass
        status = await process.wait()
        await asyncio.gather(*self._stderr_handling_tasks)
        if status and self._eof_reached:
            message = self._errors.decode(errors="replace").partition("tshark: ")[2]
            self.complaint = " ".join(message.split()).rstrip(".") or f"tshark ended with {status}"


def require_tshark() -> None:
    try:
        get_process_path()
    except TSharkNotFoundException:
        raise CaptureError(
            "--engine tshark needs Wireshark's tshark, which is not on the PATH: "
            "install it (apt install tshark), or save the capture as pcapng"
        ) from None
