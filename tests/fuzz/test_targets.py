"""A short seeded run of each target. `campaign.py` does the long ones."""

import random

import pytest

from tests.fuzz.seeds import TARGETS, mutated

RUNS = {"command": 150, "flow-file": 60}


@pytest.mark.usefixtures("capped")
@pytest.mark.parametrize("name", TARGETS)
def test_changed_seeds_are_read_or_refused(name):
    target, make_seeds = TARGETS[name]
    seeds, dice = make_seeds(), random.Random(name)
    for data in [*seeds, *(mutated(seeds, dice) for _ in range(RUNS.get(name, 500)))]:
        target(data)
