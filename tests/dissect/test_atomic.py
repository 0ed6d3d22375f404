import errno
import os

import pytest

from dissect.sbi.atomic import OutputError, atomic_output
from tests.dissect.capture_files import pcap


def write(path, inputs=(), failure=None):
    with atomic_output(path, inputs) as file:
        file.write(b"new")
        if failure:
            raise failure


@pytest.fixture
def old(tmp_path):
    (tmp_path / "out").write_bytes(b"old")
    return tmp_path / "out"


def test_a_new_file_gets_the_usual_permissions(old):
    write(old.with_name("fresh"))
    assert old.with_name("fresh").stat().st_mode == old.stat().st_mode


def test_a_replaced_file_keeps_its_permissions_and_its_links(old):
    old.chmod(0o600)
    old.with_name("link").symlink_to(old)
    write(old.with_name("link"))
    assert (old.read_bytes(), old.stat().st_mode & 0o777) == (b"new", 0o600)
    assert old.with_name("link").is_symlink()


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), OutputError)],
)
def test_a_failure_leaves_the_old_file_and_nothing_else(old, failure, raised):
    with pytest.raises(raised):
        write(old, failure=failure)
    assert (old.read_bytes(), os.listdir(old.parent)) == (b"old", ["out"])


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_not_overwritten_through_a_link(old, link):
    link(old, old.with_name("alias"))
    with pytest.raises(OutputError, match="overwrite the input"):
        write(old.with_name("alias"), [old])
    assert old.read_bytes() == b"old"


def test_in_an_input_folder_only_captures_are_protected(old):
    old.with_name("a.pcap").write_bytes(pcap([(1, b"x")]))
    with pytest.raises(OutputError, match="overwrite the input"):
        write(old.with_name("a.pcap"), [old.parent])
    write(old, [old.parent])
    assert old.read_bytes() == b"new"


def test_a_pipe_is_written_directly(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with open(os.open(tmp_path / "fifo", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        write(tmp_path / "fifo")
        assert pipe.read() == b"new"


def test_a_descriptor_keeps_what_was_written_to_it(old):
    with open(old, "ab") as file:
        write(f"/dev/fd/{file.fileno()}")
    assert old.read_bytes() == b"oldnew"


@pytest.mark.parametrize("name", ["absent/out", ".", "absent/"])
def test_an_impossible_path_is_an_error(tmp_path, name):
    with pytest.raises(OutputError, match="cannot write"):
        write(f"{tmp_path}/{name}")
