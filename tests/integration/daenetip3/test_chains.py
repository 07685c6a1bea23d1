"""Several boards behind one socket or one serial port."""

import asyncio

import pytest

from custom_components.ethernet_io.boards.daenetip3 import const
from custom_components.ethernet_io.coordinator import async_get_pool
from tests.integration.common import (
    act,
    add_board,
    device_id,
    moves,
    reauths,
    refresh,
    state,
    submit,
    until,
    until_state,
)

from .common import add, place, start

QUICK = {"scan_interval": 0.1}


async def chain(emulator, count, **settings):
    return [
        await start(emulator, bus="yard", address=n, **settings) for n in range(count)
    ]


@pytest.mark.parametrize("transport", ["tcp", "serial"])
async def test_three_boards_work_at_once(hass, emulator, transport):
    boards = await chain(emulator, 3, crc=True)
    where = place(boards[0], transport)
    entries = [
        await add_board(hass, f"daenetip3_{transport}", **where, address=address)
        for address in ("0", "01", "0x02")
    ]
    assert [e.title for e in entries] == ["DAEnetIP3", "DAEnetIP3 01", "DAEnetIP3 02"]
    assert len({device_id(hass, entry) for entry in entries}) == 3
    assert len(async_get_pool(hass)) == 1

    await asyncio.gather(
        *(act(hass, entry, f"relay_{n}", "turn_on") for n, entry in enumerate(entries))
    )
    assert [moves(board) for board in boards] == [[(n, True)] for n in range(3)]
    boards[2].set_input(5, True)
    await until_state(hass, entries[2], "input_5", "on")
    assert [state(hass, entry, "input_5") for entry in entries] == ["off", "off", "on"]

    for entry in entries:
        await hass.config_entries.async_unload(entry.entry_id)
    assert async_get_pool(hass) == {}


async def test_a_dead_board_does_not_hold_up_the_others(hass, emulator):
    bridge, member = await chain(emulator, 2)
    # With this time-out, one full wait for the dead board would outlast the test.
    options = QUICK | {"timeout": 30}
    alive = await add(hass, bridge, options=options)
    dead = await add(hass, bridge, options=options, address="01")
    session = alive.runtime_data.link.session

    await member.stop()
    await until_state(hass, dead, "relay_0", "unavailable")
    await act(hass, alive, "relay_0", "turn_on")
    bridge.set_input(0, True)
    await until_state(hass, alive, "input_0", "on")
    await member.start()
    await until_state(hass, dead, "relay_0", "off")

    assert alive.runtime_data.link.session == session
    assert reauths(hass) == []


async def test_a_missing_board_is_not_a_wrong_password(hass, emulator, monkeypatch):
    bridge = await start(emulator)
    entry = await add(hass, bridge)
    monkeypatch.setattr(const, "TIMEOUT", 0.05)

    result = await submit(hass, "daenetip3_tcp", **place(bridge, "tcp"), address="7")

    assert result["errors"] == {"base": "cannot_connect"}
    assert entry.runtime_data.connection.is_verified


async def test_one_new_password_serves_the_whole_chain(hass, emulator):
    bridge, member = await chain(emulator, 2, wrong_password="hang_up")
    first = await add(hass, bridge)
    second = await add(hass, bridge, address="01")
    bridge.password = "new"
    first.runtime_data.link.timeout = 0.05
    await refresh(second)
    for _ in range(4):
        await refresh(first)
    (flow,) = await until(lambda: reauths(hass))

    await hass.config_entries.flow.async_configure(flow["flow_id"], {"password": "new"})
    await hass.async_block_till_done()

    assert second.data["password"] == "new"
    await act(hass, second, "relay_0", "turn_on")
    assert moves(member) == [(0, True)]
