import pytest

from dissect.sbi.textfile import TextFileError, read_text

TEXT = "192.0.2.1 pcf-zürich\n\n# second\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, ending):
    (tmp_path / "f").write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(tmp_path / "f") == TEXT


def test_joined_files_lose_every_mark(tmp_path):
    (tmp_path / "f").write_bytes(TEXT.encode("utf-8-sig") * 2)
    assert read_text(tmp_path / "f") == TEXT * 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"one\n" + TEXT.encode("latin-1"), "not valid UTF-8 at line 2: save it as UTF-8"),
        (TEXT.encode("utf-16")[:-1], "not valid UTF-16"),
        (b"\xd4\xc3\xb2\xa1\x02\0\x04\0\0\0\0\0", "not a text file"),
        (b"line\n" * 2000 + "more".encode("utf-16-le"), "line 2001 holds binary data or a mix"),
    ],
    ids=["latin-1", "cut", "binary", "mixed"],
)
def test_the_error_names_the_cause(tmp_path, data, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(TextFileError, match=message):
        read_text(tmp_path / "f")


def test_a_missing_file_and_a_folder_are_errors(tmp_path):
    with pytest.raises(TextFileError, match="No such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(TextFileError, match="directory"):
        read_text(tmp_path)
