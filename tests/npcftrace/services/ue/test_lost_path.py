"""AM and UE policy bodies look alike, so without the path only evidence may tell them apart."""

from functools import partial

import pytest

from samples.am import CELL, AmConversation
from samples.scenario import ABSENT
from samples.ue import UeConversation
from tests.npcftrace import late

NEUTRAL_URI = "http://192.0.2.10:8080/callbacks/1"
NEUTRAL = {"notificationUri": NEUTRAL_URI, "uePolReq": ABSENT, "servingNfId": ABSENT}
REJECTED = {"status": 400, "cause": "USER_UNKNOWN"}
NO_LOCATION = {"answer_headers": {"location": ABSENT}}


@pytest.fixture
def joined_late(scenario, tmp_path):
    return partial(late.joined_late, scenario, tmp_path)


def outcome(report):
    damage = [each.kind for each in report.health.damage]
    return [each.key for each in report.associations], "ambiguous-operation" in damage


@pytest.mark.parametrize(
    ("conversation", "body", "how", "key"),
    [
        (AmConversation, {}, {}, "am-1"),
        (UeConversation, {}, {}, "ue-1"),
        (AmConversation, {"rfsp": 3}, REJECTED, "am-1"),
        (UeConversation, {"uePolReq": "AQI="}, REJECTED, "ue-1"),
        (AmConversation, {"notificationUri": NEUTRAL_URI + "/am-policy"}, REJECTED, "am-1"),
        (UeConversation, {"notificationUri": NEUTRAL_URI + "/uePolicy"}, REJECTED, "ue-1"),
        (AmConversation, {}, NO_LOCATION | {"answer": {"rfsp": 3}}, "am-1"),
        (UeConversation, {}, NO_LOCATION | {"answer": {"uePolicy": "AQI="}}, "ue-1"),
        (UeConversation, {"notificationUri": NEUTRAL_URI + "/am-policy"}, {}, "ue-1"),
    ],
    ids=[
        "am location", "ue location", "am request", "ue request", "am hint", "ue hint",
        "am answer", "ue answer", "location beats a hint",
    ],
)  # fmt: skip
def test_create_is_told_by_evidence(scenario, joined_late, conversation, body, how, key):
    first, second = conversation(scenario), conversation(scenario)
    report = joined_late(first.create, lambda: second.create(NEUTRAL | body, **how))
    assert outcome(report) == ([key], False)


@pytest.mark.parametrize("conversation", [AmConversation, UeConversation])
@pytest.mark.parametrize("how", [REJECTED, NO_LOCATION, {"hold": True}])
def test_create_without_evidence_is_not_guessed(scenario, joined_late, conversation, how):
    first, second = conversation(scenario), conversation(scenario)
    report = joined_late(first.create, lambda: second.create(NEUTRAL, **how))
    assert outcome(report) == ([], True)
    assert report.findings == []


@pytest.mark.parametrize(
    ("conversation", "short"), [(AmConversation, "am"), (UeConversation, "ue")]
)
def test_what_one_answer_proves_holds_for_the_same_path(scenario, joined_late, conversation, short):
    first, second, third = (conversation(scenario) for _ in range(3))
    report = joined_late(
        first.create, lambda: (second.create(NEUTRAL), third.create(NEUTRAL, **REJECTED))
    )
    assert outcome(report) == ([f"{short}-1", f"{short}-2"], False)


@pytest.mark.parametrize(
    ("conversation", "key"), [(AmConversation, "am-1"), (UeConversation, "ue-1")]
)
def test_update_is_told_by_the_resource_in_its_answer(scenario, joined_late, conversation, key):
    association = conversation(scenario)

    def move():
        association.update({"triggers": ["LOC_CH"], "userLoc": CELL})

    assert outcome(joined_late(move, move)) == ([key], False)
