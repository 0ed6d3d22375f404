import pytest

from samples.am import AmConversation
from samples.scenario import Scenario


@pytest.fixture
def scenario():
    return Scenario()


@pytest.fixture
def am(scenario):
    return AmConversation(scenario)
