"""Fixtures for tests that run the integration in Home Assistant."""

import pytest
from pytest_homeassistant_custom_component.syrupy import HomeAssistantSnapshotExtension

from custom_components.ethernet_io.const import DOMAIN
from custom_components.ethernet_io.coordinator import poller, timed_runs
from custom_components.ethernet_io.protocol.daenetip3 import Socket, Telnet


@pytest.fixture(autouse=True)
async def _integration(emulator, hass, enable_custom_integrations, monkeypatch):
    """Allow the integration, and unload it while the emulated boards still answer."""
    monkeypatch.setattr(poller, "RETRY_INTERVAL", 0.05)
    monkeypatch.setattr(timed_runs, "RETRY_DELAY", 0.05)
    monkeypatch.setattr(Socket, "reconnect_delay", 0)
    monkeypatch.setattr(Telnet, "reconnect_delay", 0)
    yield
    for entry in hass.config_entries.async_loaded_entries(DOMAIN):
        await hass.config_entries.async_unload(entry.entry_id)


@pytest.fixture
def snapshot(snapshot):
    """Write states and registry entries as Home Assistant's own tests do."""
    return snapshot.use_extension(HomeAssistantSnapshotExtension)
