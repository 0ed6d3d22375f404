import resource
import signal

import psutil
import pytest

from samples.am import AmConversation
from samples.ampa import AmpaConversation
from samples.pa import PaConversation
from samples.scenario import Scenario
from samples.sm import SmConversation
from samples.ue import UeConversation

# A shell's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def capped():
    """Fails a test that takes 512 MB more memory or a minute of CPU: a runaway, on any machine."""

    def out_of_time(*_):
        pytest.fail("it has used a minute of CPU")

    memory = resource.getrlimit(resource.RLIMIT_AS)
    handler = signal.signal(signal.SIGPROF, out_of_time)
    cap = psutil.Process().memory_info().vms + (512 << 20)
    resource.setrlimit(resource.RLIMIT_AS, (cap, memory[1]))
    signal.setitimer(signal.ITIMER_PROF, 60)
    yield
    signal.setitimer(signal.ITIMER_PROF, 0)
    resource.setrlimit(resource.RLIMIT_AS, memory)
    signal.signal(signal.SIGPROF, handler)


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
