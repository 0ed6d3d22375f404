"""Capture files to packets.

An *input* is a file or a pipe. A *source* gives an input's bytes, decompressed. A *problem* is
something wrong with an input that does not stop the run; a `CaptureError` does.
"""

from dissect.sbi.capture.inputs import FileProblem, Progress
from dissect.sbi.capture.reader import read_packets

__all__ = ["FileProblem", "Progress", "read_packets"]
