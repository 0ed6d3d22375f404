import json
import os
import re
import shlex
import signal
import subprocess
import sys

from replay import flowfile
from tests.needs import ROOT
from tests.npcftrace.cli.flow_commands import LAWFUL, root_of, run, started
from tests.replay.peers import curl, differences, replay, standing_in


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_two_terminal_example_of_the_manual(tmp_path):
    (_, first), (_, same), (_, passed), (_, changed), (_, failed) = blocks("replay.md")[:5]
    (tmp_path / "samples").symlink_to(ROOT / "samples")
    path = {"PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])}
    with started(*shlex.split(first.replace(":7777", ":0"))[1:], cwd=tmp_path) as serving:
        root = root_of(serving)
        for script, status, output in ((same, 0, passed), (changed, 1, failed)):
            done = subprocess.run(
                ["sh", "-ec", script.replace("http://127.0.0.1:7777", root)],
                cwd=tmp_path,
                env=os.environ | path,
                capture_output=True,
                text=True,
                timeout=60,
            )
            assert done.returncode == status, done.stderr
            assert output in done.stdout
        serving.send_signal(signal.SIGINT)
        report, _ = serving.communicate(timeout=60)
    assert (serving.returncode, report.splitlines()[-1]) == (0, "6 flows: 6 same.")


def test_flow_file_of_the_manual_plays():
    [text] = [text for language, text in blocks("flow-file.md") if language == "json"]
    flows = flowfile.parse(text)
    with standing_in(flows, once=True) as stand_in:
        assert differences(replay(flows, stand_in.url)) == []


def test_one_pass_reports_how_the_consumer_differed():
    with started("serve", LAWFUL, "--listen", "0", "--once", "--format", "json") as serving:
        root = root_of(serving)
        run("replay", LAWFUL, "--pcf", root, "--set", "/accessType=7")
        report = json.loads(serving.communicate(timeout=60)[0])
    create = report["flows"][0]["steps"][0]
    assert root.startswith("http://127.0.0.1:")
    assert serving.returncode == 1
    assert [(d["pointer"], d["live"]) for d in create["differences"]] == [("/accessType", 7)]
    assert [violation["pointer"] for violation in create["violations"]] == ["/accessType"]


def test_request_that_belongs_to_no_flow_is_shown_as_it_happens():
    with started("serve", LAWFUL, "--listen", "0") as serving:
        assert curl(f"{root_of(serving)}/typo")[0] == 404
        serving.send_signal(signal.SIGINT)
        _, progress = serving.communicate(timeout=60)
    assert progress == "(no flow) request: unexpected: GET /typo is not in the recording\n"
