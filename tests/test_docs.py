"""The manual says what the product does."""

import os
import re
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from npcftrace.lifecycle.transitions import ANY, TRANSITIONS
from tests.needs import ROOT

README = (ROOT / "README.md").read_text()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def section(title):
    return README.partition(f"\n## {title}\n")[2].partition("\n## ")[0]


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "samples").symlink_to(ROOT / "samples")

    def start(script):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        command = ["bash", "-ec", script]
        return subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT, text=True, **pipes)

    return start


def finished(process):
    try:
        output, errors = process.communicate(timeout=60)
    finally:
        process.kill()
    assert "Traceback" not in errors
    return process.returncode, output


def test_first_screen_shows_real_output(shell):
    (command,) = (line for line in blocks(README, "sh")[0].splitlines() if " analyze " in line)
    status, output = finished(shell(command))
    assert status == 1
    assert output.startswith(blocks(README, "text")[0].removesuffix("...\n"))


@pytest.mark.parametrize("command", blocks(section("Look around"), "sh")[0].splitlines())
def test_command_that_looks_around(shell, tmp_path, command):
    status, output = finished(shell(command))
    assert status == (1 if " analyze " in command else 0)
    assert output or (tmp_path / command.rpartition("-o ")[2]).stat().st_size


def test_replay_in_two_terminals(shell):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    scripts = blocks(section("Replay in two terminals"), "sh")
    serve, replay = (script.replace(":7777", f":{port}") for script in scripts)
    server = shell(f"exec {serve}")
    try:
        for _ in range(200):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        status, output = finished(shell(replay))
        assert (status, "3 flows: 3 same." in output) == (0, True)
        assert finished(server)[0] == 0
    finally:
        server.kill()


def test_python_example(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks(README, "python")[0], {})
    assert "21 error trigger-not-armed AMF 192.0.2.10" in capsys.readouterr().out


def test_rule_that_the_guide_adds_passes_its_test(shell, tmp_path):
    _, rule, test = blocks((ROOT / "docs/extending.md").read_text(), "python")
    imports = """
from collections.abc import Iterator
from npcftrace.records import NOTE
from npcftrace.rules.rule import Fault, Rule
from npcftrace.rules.scene import Scene
from npcftrace.services.am import AM
from samples.am import AmConversation
"""
    (tmp_path / "guide.py").write_text(
        imports + rule + test + "test_rfsp_unchanged(AmConversation())"
    )
    assert finished(shell("python guide.py")) == (0, "")


def test_rule_reference_is_current(shell):
    generated = finished(shell("npcftrace rules --format markdown"))[1]
    assert generated == (ROOT / "docs/rules.md").read_text(), "run `make generated`"


def test_state_diagram_is_the_table_of_transitions():
    (diagram,) = blocks((ROOT / "docs/associations.md").read_text(), "mermaid")
    arrows = re.findall(r"(\w+) --> (\w+): (.*)", diagram)
    assert {(old, by.replace("any other", ANY)): new for old, new, by in arrows} == TRANSITIONS


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_readme_lists_every_page():
    assert [
        page.name for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in README
    ] == []
