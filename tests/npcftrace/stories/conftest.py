import pytest

from samples.pa import PaConversation


@pytest.fixture
def call(sm):
    """An app session for the UE address of `sm`."""
    session = PaConversation(sm.scenario, callback_uri="http://192.0.2.17:8080/calls/1")
    session.ue_address = sm.ue_address
    return session
