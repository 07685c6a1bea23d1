"""Settings for the DAEnetIP3's tests."""

import pytest


@pytest.fixture(autouse=True)
def enable_event_loop_debug():
    """Leave debug mode off: it records a stack for each of thousands of exchanges."""
