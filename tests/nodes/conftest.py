import os

import pytest


@pytest.fixture
def seeds():
    """The seeds of a property test. For a longer hunt, SIPDIST_TEST_ROUNDS=50 takes 50 times as many."""
    return lambda count: range(count * int(os.environ.get("SIPDIST_TEST_ROUNDS", "1")))
