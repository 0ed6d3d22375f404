import pytest

from dissect.sbi.textfile import TextFileError
from npcftrace.hosts import read_hosts
from tests.npcftrace.cli.flow_commands import FAULTY, run
from tests.npcftrace.saved import however_saved

HOSTS = """# the lab
192.0.2.10\tamf-1 amf-1.example.org  # an alias
192.0.2.10 later
192.0.2.20:8080,pcf-zürich
"192.0.2.30";"scp-1"
[2001:DB8:0::1]:80 smf-1
fe80::1%lo0 local
"""


@however_saved
def test_names_by_address_and_port(tmp_path, saved):
    (path := tmp_path / "hosts").write_bytes(saved(HOSTS))
    assert read_hosts(str(path)) == {
        "192.0.2.10": "amf-1",
        "192.0.2.20:8080": "pcf-zürich",
        "192.0.2.30": "scp-1",
        "[2001:db8::1]:80": "smf-1",
        "fe80::1": "local",
    }


@pytest.mark.parametrize(
    "line", ["amf-1 192.0.2.10", "192.0.2.10", "192.0.2.300 amf", "192.0.2.1,"]
)
def test_a_wrong_line_is_named(tmp_path, line):
    (path := tmp_path / "hosts").write_text(f"\n{line}\n")
    with pytest.raises(TextFileError, match="line 2: expected an IP address and a name"):
        read_hosts(str(path))


def test_findings_name_the_host(tmp_path):
    (path := tmp_path / "hosts").write_text(HOSTS, "utf-8")
    text = run("analyze", FAULTY, "--hosts", path).stdout
    assert "by AMF amf-1\n" in text and "by PCF pcf-zürich\n" in text
