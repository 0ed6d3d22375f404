import pytest

from samples.am import AmConversation
from samples.ampa import AmpaConversation
from samples.pa import PaConversation
from samples.scenario import Scenario
from samples.sm import SmConversation
from samples.ue import UeConversation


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


@pytest.fixture
def ue(scenario):
    return UeConversation(scenario)


@pytest.fixture
def ampa(scenario):
    return AmpaConversation(scenario)
