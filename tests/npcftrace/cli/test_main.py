import os
import re
import shlex
import signal
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from npcftrace.cli import main
from tests.npcftrace.cli.flow_commands import FAULTY, run, started

COMMANDS = main.list_commands(click.Context(main))


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_whose_flags_exist(name):
    text = run(name, "--help").stdout
    examples = [
        line.partition(f"npcftrace {name}")[2]
        for line in text.partition("Example")[2].partition("Options:")[0].splitlines()
        if f"npcftrace {name}" in line
    ]
    assert examples
    parameters = main.get_command(click.Context(main), name).params
    flags = {flag for parameter in parameters for flag in parameter.opts}
    for example in examples:
        words = shlex.split(example.partition(" | ")[0])
        assert {word for word in words if word.startswith("-") and word != "-"} <= flags
    assert all(p.help for p in parameters if isinstance(p, click.Option))
    assert max(map(len, text.splitlines())) <= 100


def test_the_first_help_lists_every_command_and_an_example():
    text = run("-h").stdout
    assert "npcftrace analyze capture.pcap" in text
    listing = text.partition("Commands:\n")[2]
    assert re.findall(r"^  (\w+)", listing, re.MULTILINE) == COMMANDS
    assert "..." not in listing


@pytest.mark.parametrize(
    ("word", "meant"), [("analyse", "analyze"), (FAULTY, f"analyze {FAULTY}")], ids=["slip", "file"]
)
def test_a_wrong_command_gets_the_likely_one(word, meant):
    result = run(word)
    assert result.exit_code == 2
    assert f"Did you mean `npcftrace {meant}`?" in result.stderr


def complete(line):
    words = line.split(" ")
    variables = {"_NPCFTRACE_COMPLETE": "bash_complete", "COMP_CWORD": str(len(words))}
    variables["COMP_WORDS"] = f"npcftrace {line}"
    return CliRunner().invoke(main, env=variables, prog_name="npcftrace").stdout.split()


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("ana", "plain,analyze"),
        ("analyze --base", "plain,--baseline"),
        ("analyze --format ju", "plain,junit"),
        ("analyze --ignore null,trigger-not-armed", "plain,null,trigger-not-armed"),
        ("explain trigger-not-armed", "plain,trigger-not-armed"),
        ("messages -e frame,su", "plain,frame,supi"),
        ("show -Y sev", "plain,severity"),
        ("analyze cap", "file,cap"),
        ("analyze --keylog k", "file,k"),
    ],
)
def test_shell_completion(line, offered):
    assert offered in complete(line)


def test_a_closed_pipe_ends_the_run_quietly():
    with started("analyze", FAULTY) as process:
        process.stdout.close()
        assert process.stderr.read() == ""
        assert process.wait() == 128 + signal.SIGPIPE


@pytest.fixture
def report(tmp_path):
    path = tmp_path / "out" / "report.json"
    path.parent.mkdir()
    path.write_text("the good one")
    return path


def is_untouched(report):
    return list(report.parent.iterdir()) == [report] and report.read_text() == "the good one"


def test_a_full_disk_keeps_the_earlier_report(report):
    resource = pytest.importorskip("resource")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    with started("analyze", FAULTY, "--format=json", "-o", report, preexec_fn=limit) as process:
        assert process.stderr.read() == f"npcftrace: cannot write {report}: File too large\n"
        assert process.wait() == 2
    assert is_untouched(report)


def test_a_full_disk_is_noticed_on_unbuffered_standard_output(report):
    resource = pytest.importorskip("resource")
    with report.open("wb") as file:
        result = subprocess.run(
            [sys.executable, "-u", "-m", "npcftrace", "analyze", FAULTY, "--format=html"],
            stdout=file,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
        )
    assert (result.returncode, result.stderr) == (2, b"npcftrace: File too large\n")


def test_ctrl_c_keeps_the_earlier_report(report, tmp_path):
    os.mkfifo(slow := tmp_path / "slow.pcap")
    with started("analyze", FAULTY, slow, "-o", report, stdin=subprocess.DEVNULL) as process:
        with open(slow, "wb"):  # returns once the analysis is reading
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 128 + signal.SIGINT
        assert process.stderr.read() == "npcftrace: interrupted\n"
    assert is_untouched(report)
