"""Settings that hold for every test."""

from hypothesis import HealthCheck, settings
import pytest

# scripts/e2e runs these, on the current Home Assistant.
collect_ignore = ["e2e"]

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _real_sockets(socket_enabled):
    """Let tests open loopback sockets, which Home Assistant's plugin forbids."""


@pytest.fixture(autouse=True)
def enable_event_loop_debug():
    """Leave asyncio's debug mode off: its tracebacks take a third of the time."""
