from functools import cache

import pytest

from npcftrace.model import load_openapi
from tests.needs import shared


@pytest.fixture(scope="session")
def official():
    """The model in the official OpenAPI files of a release."""
    return cache(lambda release: load_openapi(shared(f"specs/openapi/rel{release}")))
