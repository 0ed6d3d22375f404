import pytest

from npcftrace.model import load_model


def kinds(text):
    return [problem.kind for problem in load_model().checker("DateTime").check(text).problems]


@pytest.mark.parametrize(
    "text",
    ["2024-02-29T00:00:00Z", "2000-02-29t23:59:60z", "2025-12-31T09:30:00.125-23:59"],
)
def test_a_real_time_passes(text):
    assert kinds(text) == []


@pytest.mark.parametrize(
    "text",
    [
        "2025-02-29T00:00:00Z",
        "2100-02-29T00:00:00Z",
        "2025-04-31T00:00:00Z",
        "2025-13-01T00:00:00Z",
        "2025-01-00T00:00:00Z",
        "2025-01-01T24:00:00Z",
        "2025-01-01T00:60:00Z",
        "2025-01-01T00:00:61Z",
        "2025-01-01T00:00:00+24:00",
        "2025-01-01T00:00:00+00:60",
        "2025-01-01T00:00:00",
    ],
)
def test_a_time_out_of_range_is_malformed(text):
    assert kinds(text) == ["format"]
