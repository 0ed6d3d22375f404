import json
import shutil
from pathlib import Path

import pytest

from tests.needs import ROOT
from tests.npcftrace.cli.flow_commands import FAULTY, run
from tests.npcftrace.saved import however_saved

VERSION_1 = Path(__file__).parent / "version-1"


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "project" / ".git").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "project")
    return tmp_path / "project"


@pytest.fixture
def settings(project):
    return lambda text: (project / "npcftrace.toml").write_text(f"version = 1\n{text}")


def findings(*arguments):
    report = json.loads(run("analyze", FAULTY, "--format=json", *arguments).stdout)
    return {finding["rule"]: finding for finding in report["findings"]}


@however_saved
def test_version_1_is_honoured(tmp_path, saved):
    path = shutil.copytree(VERSION_1, tmp_path / "ci") / "npcftrace.toml"
    path.write_bytes(saved(path.read_text()))
    found = findings("--settings", path)
    assert {rule: (finding["peer"], finding["known"]) for rule, finding in found.items()} == {
        "answer-attribute-missing": ("PCF pcf-1", "Fixed in the vendor's next release"),
        "trigger-not-armed": ("AMF amf-1", "baseline"),
        "null-not-allowed": ("PCF pcf-1", "baseline"),
    }
    assert run("analyze", FAULTY, "--settings", path).exit_code == 0
    assert run("analyze", FAULTY, "--settings", path, "--no-baseline").exit_code == 1


def test_the_nearest_file_is_found_and_named(project, settings, monkeypatch):
    settings('select = "null"')
    (project / "captures").mkdir()
    monkeypatch.chdir(project / "captures")
    assert list(findings()) == ["null-not-allowed"]
    assert "\nSettings: ../npcftrace.toml\n" in run("analyze", FAULTY).stdout
    assert len(findings("--no-settings")) > 1


def test_a_file_above_the_repository_is_not_found(project):
    (project.parent / "npcftrace.toml").write_text("broken")
    assert run("analyze", FAULTY).exit_code == 1


def test_flags_win(settings):
    settings('fail-on = "never"\nignore = ["trigger"]\nhosts = "absent"')
    Path("hosts").write_text("192.0.2.20 pcf-9")
    assert run("analyze", FAULTY).exit_code == 2
    assert run("analyze", FAULTY, "--hosts=hosts").exit_code == 0
    assert run("analyze", FAULTY, "--hosts=hosts", "--fail-on=error").exit_code == 1
    assert list(findings("--hosts=hosts", "--select=trigger")) == ["trigger-not-armed"]
    assert list(findings("--hosts=hosts", "--ignore=null,http")) == ["answer-attribute-missing"]


def test_the_release_is_taken_from_the_settings(settings, am):
    am.create({"ueAmbr": 7})
    capture = am.scenario.save(Path("c.pcap"))
    settings("release = 15")  # which has no ueAmbr to be wrong
    assert run("analyze", capture).exit_code == 0
    assert run("analyze", capture, "--release=17").exit_code == 1


DEVIATION = 'version = 1\n[[deviation]]\nrule = "null-not-allowed"\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "must be `version = 1`"),
        ("version = 2\nnovel = 1", "it has version 2"),
        ('version = "1"', "Expected `int`, got `str` - at `version`"),
        ("version = 1\nfail_on = 1", "'fail_on' is no setting. Did you mean fail-on?"),
        ('version = 1\nfail-on = "fatal"', "must be one of error, warning, note, never"),
        ("version = 1\nrelease = 14", "release is 14"),
        ('version = 1\nignore = ["nul-not-allowed"]', "Did you mean null-not-allowed?"),
        ("version = 1\nhosts = x", "line 2"),
        ('version = 1\nhosts = "C:\\Users"', "'single quotes'"),
        ("version =\xa01", "no-break space"),
        ("version = 1\n[deviation]", "double brackets"),
        (DEVIATION, "missing required field `reason`"),
        (DEVIATION + 'reason = " "', "needs a reason"),
        (DEVIATION + 'reason = "r"\npeers = "x"', "Did you mean peer?"),
        (DEVIATION + 'reason = "r"\npointer = "rfsp"', "must start with a slash"),
        (DEVIATION + 'reason = "r"\nservice = "n7"', "service is 'n7'"),
    ],
)
def test_a_mistake_gets_one_line_with_its_cause(project, text, cause):
    Path("npcftrace.toml").write_text(text)
    result = run("analyze", FAULTY)
    [line] = result.stderr.splitlines()
    assert result.exit_code == 2
    assert line.startswith("npcftrace: npcftrace.toml") and cause in line


def test_the_example_of_the_manual(project):
    manual = (ROOT / "docs" / "settings.md").read_text()
    Path("npcftrace.toml").write_text(manual.partition("```toml\n")[2].partition("```")[0])
    assert [rule for rule, found in findings().items() if found["known"]] == [
        "answer-attribute-missing"
    ]
