import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.npcftrace.cli.flow_commands import FAULTY, LAWFUL, run
from tests.npcftrace.cli.terminal import on_terminal

FORMATS = ["text", "json", "jsonl", "csv", "junit"]
NO_BAR = "import npcftrace.cli.progress as bar; bar.DELAY_SECONDS = 600"
TOKEN = "eyJhbGciOiJIUzI1NiJ9.c2VjcmV0LWNsYWltcw.c2lnbmF0dXJl"


def rules_of(*arguments):
    report = json.loads(run("analyze", FAULTY, "--format=json", *arguments).stdout)
    return [finding["rule"] for finding in report["findings"]]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ([LAWFUL, "--fail-on=warning"], 0),
        ([FAULTY], 1),
        ([FAULTY, "--fail-on=never"], 0),
        ([FAULTY, "--select=request-rejected", "--fail-on=warning"], 0),
        ([FAULTY, "--select=request-rejected", "--fail-on=note"], 1),
        ([FAULTY, "-Y", "status == 400"], 0),
        ([FAULTY, "-Y", "stauts == 400"], 2),
        (["-i", "lo", "-Y", "status == 400"], 2),
        ([], 2),
        ([FAULTY, "-i", "lo"], 2),
    ],
)
def test_exit_status(arguments, status):
    assert run("analyze", *arguments).exit_code == status


def test_rules_are_chosen_by_name_and_category():
    assert rules_of("--select=trigger,null") == ["trigger-not-armed", "null-not-allowed"]
    assert rules_of("--select=trigger,null", "--ignore=null-not-allowed") == ["trigger-not-armed"]


def test_a_filter_selects_associations():
    assert rules_of("-Y", "status >= 400") == ["request-rejected"]
    assert "No association matches" in run("analyze", FAULTY, "-Y", "status == 500").stdout


def test_a_subscriber_may_be_given_by_its_digits():
    assert rules_of("--supi=001010000000002") == ["null-not-allowed"]
    assert "No association matches" in run("analyze", FAULTY, "--supi=1").stdout


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), (b"", "empty"), (b"hello " * 9, "not a")]
)
def test_an_unreadable_file_gets_one_line(tmp_path, form, content, cause):
    path = tmp_path / "capture.pcap"
    if content is not None:
        path.write_bytes(content)
    result = run("analyze", path, "--format", form)
    assert (result.exit_code, result.stdout) == (2, "")
    [line] = result.stderr.splitlines()
    assert str(path) in line and cause in line


def test_a_misspelt_rule_gets_the_nearest():
    result = run("analyze", FAULTY, "--ignore=triger-not-armed")
    assert result.exit_code == 2
    assert "Did you mean trigger-not-armed?" in result.stderr


@pytest.mark.parametrize("flag", [None, "--keylog", "--hosts", "--settings", "--baseline"])
def test_an_output_never_overwrites_an_input(tmp_path, flag):
    path = tmp_path / "input"
    contents = {
        None: Path(FAULTY).read_bytes(),
        "--keylog": f"CLIENT_RANDOM {'a' * 64} {'b' * 96}\n".encode(),
        "--hosts": b"192.0.2.1 amf",
        "--settings": b"version = 1",
        "--baseline": run("analyze", FAULTY, "--format=json").stdout_bytes,
    }
    path.write_bytes(contents[flag])
    result = run("analyze", *([FAULTY, flag] if flag else []), path, "-o", path)
    assert result.exit_code == 2
    assert "would overwrite the input" in result.stderr
    assert path.read_bytes() == contents[flag]


@pytest.mark.parametrize("form", FORMATS)
def test_captured_text_stays_text_and_tokens_are_masked(am, tmp_path, form):
    hostile = "\x1b[2J\x9b\u202e\ufffe"
    am.create(
        {"supi": f"nai-{hostile}", "rfsp": f"Bearer {TOKEN}", "accessType": hostile},
        answer={"vendor": {"token": TOKEN, "text": hostile}},
        headers={"user-agent": "AMF \x1b[31m Bearer s3cr3t-t0ken", "authorization": TOKEN},
    )
    text = run("analyze", am.scenario.save(tmp_path / "c.pcap"), "--format", form).stdout
    assert "/rfsp" in text
    assert not any(part in text for part in ("\x1b", "\x9b", "\u202e", "eyJ", "c2Vj", "s3cr3t"))


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_name_that_is_not_utf8(tmp_path, form):
    path = shutil.copy(FAULTY, tmp_path / os.fsdecode(b"caf\xe9.pcap"))
    result = run("analyze", path, "--format", form)
    assert result.exit_code == 1
    assert "caf" in result.stdout_bytes.decode()


def test_a_piped_file_is_reported_like_any_other():
    command = [sys.executable, "-m", "npcftrace", "analyze", "-"]
    data = gzip.compress(Path(FAULTY).read_bytes())
    piped = subprocess.run(command, input=data, capture_output=True, timeout=60)
    assert piped.returncode == 1
    expected = run("analyze", FAULTY).stdout.replace(FAULTY, "standard input")
    assert piped.stdout.decode().split() == expected.split()  # a long path wraps the first line


def test_colour_is_for_terminals_that_want_it():
    assert "\x1b[31m" in on_terminal("analyze", FAULTY)
    plain = on_terminal("analyze", FAULTY, NO_COLOR="1", prelude=NO_BAR)
    assert plain.replace("\r", "") == run("analyze", FAULTY).stdout


@pytest.mark.parametrize(
    ("name", "how", "start"),
    [
        ("report.HTML", [], "<!doctype html>"),
        ("report.csv", [], "rule,severity,"),
        ("report.xml", [], "<?xml"),
        ("report.txt", [], str(FAULTY)[:10]),
        ("report.html", ["--format=csv"], "rule,severity,"),
    ],
)
def test_the_name_of_the_output_gives_the_format_unless_a_flag_does(tmp_path, name, how, start):
    run("analyze", FAULTY, "-o", tmp_path / name, *how)
    assert (tmp_path / name).read_text().startswith(start)
