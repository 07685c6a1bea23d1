"""An emulated ipEther232.IO, added to Home Assistant."""

from functools import partial

import pytest

from custom_components.ethernet_io.boards import ipether232
from custom_components.ethernet_io.boards.ipether232 import coordinator
from custom_components.ethernet_io.protocol.ipether232 import client, feed
from ethernet_io_emulator import IpEther232
from tests.integration import common
from tests.integration.common import add_board


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(coordinator, "HEARTBEAT", 0.05)
    monkeypatch.setattr(client, "KEEP_ALIVE", 0.1)
    monkeypatch.setattr(feed, "GRACE", 0.05)


@pytest.fixture
def impatient(monkeypatch):
    """Shorten the time-out, for tests that have to sit through it."""
    monkeypatch.setattr(ipether232, "DEFAULT_TIMEOUT", 0.2)
    monkeypatch.setitem(
        ipether232.BOARD.forms[0].options,
        "timeout",
        ipether232.timing_options(None, 0.2)["timeout"],
    )


@pytest.fixture
def add(hass, emulator):
    """Give a function that starts a board and adds it; it returns board and entry."""

    async def start_and_add(options=None, **settings):
        settings = {"has_output": True, "greets": True, "char_timeout": 5} | settings
        board = await emulator.start(IpEther232(**settings))
        fields = {key: settings[key] for key in ("password",) if key in settings}
        port = board.ports["control"]
        return board, await add_board(hass, "ipether232", options, port=port, **fields)

    return start_and_add


@pytest.fixture
def record(hass):
    """Give a function that lists, from now on, each (key, state) of some entities."""
    return partial(common.record, hass, view=lambda key, new: (key, new))
