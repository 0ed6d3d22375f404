import pytest

from npcftrace.cli import show
from samples.am import AmConversation
from tests.needs import ROOT
from tests.npcftrace.cli.flow_commands import LAWFUL, run
from tests.npcftrace.cli.terminal import on_terminal
from tests.npcftrace.views.viewing import view, words

CALL = ROOT / "samples" / "voice-call.pcap"


@pytest.mark.parametrize(
    ("how", "keys"),
    [
        ([], "am-1 am-2 pa-1 sm-1"),
        (["--supi", "001010000000001"], "am-1 pa-1 sm-1"),
        (["--association", "sm-1,am-2"], "am-2 sm-1"),
        (["-Y", "severity == warning"], "pa-1"),
    ],
)
def test_what_is_drawn(how, keys):
    lines = run("show", CALL, *how).stdout.splitlines()
    assert sorted(line.split()[-2] for line in lines if line.endswith(" create")) == keys.split()
    assert max(map(len, lines)) <= 100


def test_the_policy_at_a_frame(am, scenario):
    create = am.create(answer={"rfsp": 3, "triggers": ["LOC_CH"]})
    notify = am.notify({"rfsp": 4})
    delete = am.delete()

    def at(frame):
        return words(view(scenario, "show", "--at", frame).stdout)

    assert at(1) == "No association has begun by then."
    assert at(create.frame).endswith("has no answer yet. No policy is known.")
    assert f"The notify of frame {notify.frame} has no answer yet." in at(notify.frame)
    assert "rfsp: 3" in at(notify.frame)
    assert at(notify.answer_frame).endswith(
        f"Last set in frame {notify.frame}: rfsp: 4 "
        f'Last set in frame {create.answer_frame}: triggers: ["LOC_CH"]'
    )
    assert at(delete.answer_frame).endswith("deleted No policy is in force.")


def test_a_superseded_association_has_its_policy_until_then(am, scenario):
    first = am.create(answer={"rfsp": 3})
    second = am.create(answer={"rfsp": 5})
    before, after = (
        view(scenario, "show", "--association=am-1", "--at", call.answer_frame).stdout
        for call in (first, second)
    )
    assert "rfsp: 3" in before
    assert "superseded\n  No policy is in force." in after


def test_a_policy_from_before_the_capture_is_said_to_be_partial(am, scenario):
    frame = am.notify({"rfsp": 4}).answer_frame
    assert "does not show the whole policy" in view(scenario, "show", "--at", frame).stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--at", "0"], "Expected a frame number"),
        (["--at", "9999"], "The capture has only"),
        (["--at", "other.pcap:9"], "is called other.pcap"),
        ([LAWFUL, "--at", "20"], "Several files have frames"),
        (["--at", "20", "--format=svg"], "not a diagram"),
    ],
)
def test_a_frame_that_cannot_be_meant(arguments, complaint):
    result = run("show", CALL, *arguments)
    assert result.exit_code == 2
    assert complaint in result.stderr


def test_a_frame_among_several_files():
    assert "active" in run("show", CALL, LAWFUL, "--at", "voice-call.pcap:32").stdout


def test_the_name_of_the_output_gives_the_format_and_no_match_leaves_it(tmp_path):
    output = tmp_path / "call.svg"
    assert run("show", CALL, "-o", output).exit_code == 0
    result = run("show", CALL, "--supi", "1", "-o", output)
    assert (result.exit_code, result.stderr) == (1, "No association matches.\n")
    assert output.read_text().startswith("<svg ")


def test_too_many_ues_are_left_out_and_counted(scenario, monkeypatch):
    monkeypatch.setattr(show, "_MOST_UES", 2)
    for _ in range(3):
        AmConversation(scenario).create()
    result = view(scenario, "show")
    assert result.stdout.count(" create") == 2
    assert "Left out 1 association" in result.stderr
    assert view(scenario, "show", "--all").stdout.count(" create") == 3


@pytest.mark.parametrize(("word", "flag"), [("imsi-00101001", "--supi"), ("sm-1", "--association")])
def test_a_selection_without_its_flag_is_pointed_out(word, flag):
    result = run("show", CALL, word)
    assert result.exit_code == 2
    assert f"Did you mean {flag}?" in result.stderr


@pytest.mark.parametrize(("columns", "widest"), [(84, 84), (300, 160)])
def test_the_ladder_fits_the_terminal(columns, widest):
    lines = on_terminal("show", CALL, COLUMNS=str(columns), NO_COLOR="1").splitlines()
    assert widest - 15 < max(map(len, lines)) <= widest
