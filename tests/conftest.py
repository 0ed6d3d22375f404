import pytest

from samples.am import AmConversation
from samples.pa import PaConversation
from samples.scenario import Scenario
from samples.sm import SmConversation


@pytest.fixture
def scenario():
    return Scenario()


@pytest.fixture
def am(scenario):
    return AmConversation(scenario)


@pytest.fixture
def sm(scenario):
    return SmConversation(scenario)


@pytest.fixture
def pa(scenario):
    return PaConversation(scenario)
