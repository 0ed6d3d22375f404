import pytest

from tests.npcftrace.services.sm.decisions import ARMED, LATER

SOON = {"revalidationTime": "2026-01-01T00:01:00Z", ARMED: ["RE_TIMEOUT"]}


def test_revalidation_long_after_its_time(sm):
    sm.create(answer=SOON)
    sm.scenario.wait(200)
    late = sm.report_trigger("RE_TIMEOUT")
    sm.report_trigger("RE_TIMEOUT")
    assert sm.findings() == [("revalidation-late", late.frame, None)]


@pytest.mark.parametrize(
    ("time", "seconds"),
    [
        ("2026-01-01T00:01:00Z", 50),
        ("2026-01-01T00:01:00Z", 100),
        ("2025-12-31T23:00:00Z", 200),
        (LATER, 200),
    ],
)
def test_revalidation_that_may_be_on_time_by_the_smfs_clock(sm, time, seconds):
    sm.create(answer=SOON | {"revalidationTime": time})
    sm.scenario.wait(seconds)
    sm.report_trigger("RE_TIMEOUT")
    assert sm.findings(notes=True) == []


def test_a_timer_that_was_disabled_meanwhile_is_not_late(sm):
    sm.create(answer=SOON)
    sm.notify({ARMED: None})
    sm.scenario.wait(200)
    sm.notify({ARMED: ["RE_TIMEOUT"]})
    sm.report_trigger("RE_TIMEOUT")
    assert sm.findings() == []
