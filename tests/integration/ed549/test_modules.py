"""Modules behind the RS-485 gateway."""

import pytest

from custom_components.ethernet_io.coordinator import poller
from ethernet_io_emulator import ED549
from tests.integration.common import (
    act,
    act_on_board,
    overview,
    raises,
    refresh,
    state,
    until_state,
)

from .common import add, numbers, record, sent, shown


def module(address, model="ADAM-4017", **settings):
    analog = {n: -address - n / 8 for n in range(8)}
    return {
        "address": address,
        "model": model,
        "analog": analog,
        "refuses_missing": True,
        **settings,
    }


def signals(address):
    return [-address - n / 8 for n in range(8)]


@pytest.fixture
def settings():
    return {
        "gateway_timeout": 0.02,
        "modules": [module(2), module(3, "ADAM-4017+"), module(4, "I-7017")],
    }


async def test_modules_share_the_connection(hass, board, entry, snapshot):
    modules = {address: await add(hass, board, f"{address}") for address in (2, 3, 4)}

    for address, added in modules.items():
        assert numbers(hass, added) == signals(address)
        assert added.unique_id is None
    assert numbers(hass, entry) == [1, 2, 3, 4, 5, 6, 7, 8]
    # One connection for the first form, and one for everything since.
    assert len({item.peer for item in board.log if item.port == "tcp"}) == 2
    assert {
        added.title: {
            key: line
            for key, line in overview(hass, added).items()
            if key[-1] not in "1234567"
        }
        for added in modules.values()
    } == snapshot

    # Over and under range, told by short markers and by long ones.
    for address in (2, 3):
        board.module(address).set_analog(0, 11)
        board.module(address).set_analog(1, -11)
        await refresh(modules[address])
        assert numbers(hass, modules[address]) == [None, None, *signals(address)[2:]]
        faults = [state(hass, modules[address], f"fault_{n}") for n in range(3)]
        assert faults == ["on", "on", "off"]


async def test_a_module_with_one_range_for_all(hass, board):
    entry = await add(hass, board, "02")
    board.module(2).set_analog(7, 0.1)

    await act(hass, entry, "range", "select_option", option="150_mv")

    assert "%02020C0600" in sent(board)
    assert shown(hass, entry, "analog_7") == ("100.0", "mV")
    with raises("wrong_kind_of_board"):
        await act_on_board(hass, entry, "calibrate_zero", channel=0)


@pytest.mark.parametrize(
    "settings", [{"modules": [module(3, "ADAM-4017+", missing=["$AA8Ci"])]}]
)
async def test_a_module_that_does_not_tell_its_range(hass, board):
    entry = await add(hass, board, "03")

    assert shown(hass, entry, "analog_0") == ("-3.0", None)
    assert state(hass, entry, "range") == "unknown"


async def test_a_silent_module_does_not_stop_the_others(hass, board, monkeypatch):
    monkeypatch.setattr(poller, "RETRY_INTERVAL", 0.4)
    gateway = await add(hass, board, scan_interval=0.05)
    silent = await add(hass, board, "02", scan_interval=0.05)
    seen = record(hass, gateway, "analog_1")

    board.module(2).configure(silent=True)
    await until_state(hass, silent, "analog_0", "unavailable")
    board.set_analog(0, 9)
    await until_state(hass, gateway, "analog_0", "9.0")
    board.module(2).configure(silent=False)
    await until_state(hass, silent, "analog_0", "-2.0")

    assert seen == []


async def test_a_module_behind_another_gateway_is_not_ours(hass, emulator, board):
    entry = await add(hass, board, "02")
    await board.stop()
    other = await emulator.start(
        ED549(mac="00:0a:4f:99:99:99", ports=board.ports, modules=[module(2)])
    )

    for _ in range(3):
        await refresh(entry)

    assert state(hass, entry, "analog_0") == "unavailable"
    assert "#02" not in sent(other)


async def test_a_module_is_not_taken_for_the_ed549(hass, board, entry):
    board.configure(address=9)
    board.module(2).configure(address=1)
    await hass.config_entries.async_reload(entry.entry_id)

    assert entry.error_reason_translation_key == "wrong_board"
