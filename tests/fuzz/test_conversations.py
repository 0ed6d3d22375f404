"""Wrongly typed bodies, odd headers and any order break no rule and no output."""

import os
from functools import cache

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.fuzz.commands import COMMANDS, check_command
from tests.fuzz.conversations import invented, performed, transcribed
from tests.fuzz.targets import saved
from tests.needs import ROOT

EXAMPLES = int(os.environ.get("NPCFTRACE_FUZZ_EXAMPLES", 0))
fuzzing = settings(
    max_examples=EXAMPLES or 100,
    derandomize=not EXAMPLES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
dice = st.randoms(use_true_random=True)
commands = st.sampled_from(list(COMMANDS))
script_of = cache(transcribed)


def check(scenario, command):
    with saved(scenario.pcap()) as path:
        check_command("json", path)
        check_command(command, path)


@fuzzing
@given(dice, commands)
def test_conversations_invented_from_the_data_model(dice, command):
    check(performed(invented(dice), dice), command)


@fuzzing
@given(dice, commands, st.sampled_from(sorted(ROOT.glob("samples/*.pcap"))))
def test_samples_with_faults_added(dice, command, sample):
    check(performed(script_of(sample), dice), command)
