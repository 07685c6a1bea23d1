"""An emulated ED-549, added to Home Assistant."""

from dataclasses import replace

import pytest

from custom_components.ethernet_io.boards import FORMS
from ethernet_io_emulator import ED549

from .common import add


@pytest.fixture(autouse=True)
def _polled_on_request(monkeypatch):
    """Leave polling to the test, unless it sets an interval."""
    options = FORMS["ed549"].options
    never = replace(options["scan_interval"], default=3600)
    monkeypatch.setitem(options, "scan_interval", never)


@pytest.fixture
def settings():
    """Return the emulated board's settings; a test overrides this by parametrizing."""
    return {}


@pytest.fixture
async def board(emulator, settings):
    board = await emulator.start(ED549(**settings))
    for n in range(8):
        board.set_analog(n, n + 1)
    return board


@pytest.fixture
async def entry(hass, board):
    return await add(hass, board)
