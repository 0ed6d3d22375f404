"""Work grows no faster than the input.

Here work is the lines that are run, which no machine changes. `benchmarks/growth.py` measures time,
and so also sees what is copied.
"""

import sys

import pytest

import npcftrace
from dissect.sbi.unfinished import Unfinished
from npcftrace.engine import tracker
from tests.fuzz.floods import FLOODS
from tests.fuzz.targets import saved
from tests.needs import ROOT


def lines_for_each_byte(data):
    lines = 0

    def count(_frame, _event, _argument):
        nonlocal lines
        lines += 1
        return count

    with saved(data) as path:
        earlier = sys.gettrace()
        sys.settrace(count)
        try:
            npcftrace.analyze(path)
        finally:
            sys.settrace(earlier)
    return lines / len(data)


@pytest.mark.usefixtures("capped")
@pytest.mark.parametrize("name", FLOODS)
def test_four_times_the_input_is_about_four_times_the_work(name, monkeypatch):
    # An operation may read the whole policy, so small floods need a small bound on that.
    monkeypatch.setattr(tracker, "LARGEST_STATE", 8192)
    npcftrace.analyze(ROOT / "samples/voice-call.pcap")  # so that no import is counted
    small, large = (lines_for_each_byte(FLOODS[name](number)) for number in (100, 400))
    assert large < 1.6 * small


def test_holes_that_are_given_up_late_do_not_each_cost_a_sweep(monkeypatch):
    sweeps, sweep = [], Unfinished.overdue
    monkeypatch.setattr(Unfinished, "overdue", lambda *a: sweeps.append(a) or sweep(*a))
    with saved(FLOODS["holes_among_unfinished_messages"](6000)) as path:
        npcftrace.analyze(path)
    assert 0 < len(sweeps) < 100
