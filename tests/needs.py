"""What a test needs from outside the checkout. A missing need skips the test, and fails in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"


def lacking(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason}, and CI may not skip")
    pytest.skip(reason)


def shared(relative):
    """The path of a reference file or folder."""
    path = SHARED / relative
    if not path.exists():
        lacking(f"../shared/{relative} is missing")
    return path


def program(name):
    """The path of a system program."""
    path = shutil.which(name)
    if path is None:
        lacking(f"{name} is not installed")
    return path
