"""The same day in the life of a board, on each transport."""

from homeassistant.helpers import device_registry as dr, entity_registry as er

from custom_components.ethernet_io.diagnostics import async_get_config_entry_diagnostics
from tests.integration.common import (
    act,
    act_on_board,
    device_id,
    entity_id,
    moves,
    raises,
    refresh,
    requests,
    state,
    until,
    until_state,
)

from .common import add, each_transport, start, writes

SCALED = {"CC1": "Boiler", "CI1": "-50", "CA1": "150", "CS1": "C"}
QUIRKS = {
    "tcp": {"crc": True, "tcp_crc": True, "bus_traffic": ["07ASG=FFFF", "07E1"]},
    "http": {"misprinted_replies": True},
    "telnet": {"echo": True, "misprinted_replies": True},
    "serial": {"crc": True, "echo": True},
}


@each_transport
async def test_scenario(hass, emulator, transport):
    codes = {"AC0": "Well_pump", "AM2": "1", "AM3": "5"} | SCALED
    board = await start(
        emulator,
        codes=codes,
        outputs={15: True},
        password="s3cr.t",
        **QUIRKS[transport],
    )
    secret = {} if transport == "serial" else {"password": "s3cr.t"}
    entry = await add(hass, board, transport, {"scan_interval": 0.05}, **secret)
    assert writes(board) == []
    device = dr.async_get(hass).async_get(device_id(hass, entry))
    assert (device.model, device.sw_version) == ("DAEnetIP3", "2.0.0")
    assert device.connections == {("mac", board.mac.lower())}
    assert entity_id(hass, entry, "relay_0") == "switch.daenetip3_well_pump"
    assert state(hass, entry, "relay_15") == "on"
    board.history.clear()

    await act(hass, entry, "relay_0", "turn_on")
    assert state(hass, entry, "relay_0") == "on"
    await act(hass, entry, "relay_15", "turn_off")
    await act(hass, entry, "relay_3", "turn_on")
    await act(hass, entry, "relay_3", "turn_off")
    await act(hass, entry, "relay_10", "ethernet_io.pulse", duration=0.05)
    with raises("board_controls"):
        await act(hass, entry, "relay_2", "turn_on")
    await until_state(hass, entry, "relay_10", "off")
    assert moves(board) == [
        *((0, True), (15, False), (3, True), (3, False), (10, True), (10, False))
    ]

    for level, shown in ((False, "off"), (True, "on")):
        board.set_input(7, level)
        await until_state(hass, entry, "input_7", shown)
    board.set_raw(0, 512)
    board.set_raw(1, 384)
    await refresh(entry)
    assert state(hass, entry, "analog_0") == "1.024"
    assert state(hass, entry, "analog_1") == "25.0"

    await act_on_board(hass, entry, "configure_output", channel=4, description="Gate")
    saved = await act_on_board(hass, entry, "get_settings", response=True)
    assert saved["settings"]["AC4"] == board.codes["AC4"] == "Gate"

    entry.runtime_data.link.timeout = 0.3
    await board.stop()
    await until_state(hass, entry, "relay_0", "unavailable")
    await board.start()
    await until_state(hass, entry, "relay_0", "on")
    assert "s3cr.t" not in str(await async_get_config_entry_diagnostics(hass, entry))


@each_transport
async def test_a_confirmed_write_is_one_round_trip(hass, emulator, transport):
    board = await start(emulator)
    entry = await add(hass, board, transport)
    board.commands.clear()

    await act(hass, entry, "relay_11", "turn_on")

    assert len(board.commands) == 1
    assert writes(board) == ["ASB=1"]
    assert state(hass, entry, "relay_11") == "on"


async def test_a_scene_of_16_outputs_is_one_http_request(hass, emulator):
    board = await start(emulator, password="ten_chars_")
    entry = await add(hass, board, "http", password="ten_chars_")
    relays = [entity_id(hass, entry, f"relay_{n}") for n in range(16)]
    board.commands.clear()

    await hass.services.async_call(
        "switch", "turn_on", {"entity_id": relays}, blocking=True
    )

    assert len(board.commands) == 1
    assert sorted(writes(board)) == [f"AS{n:X}=1" for n in range(16)]
    assert {hass.states.get(relay).state for relay in relays} == {"on"}


async def test_an_http_poll_is_one_request_and_writes_no_state(hass, emulator):
    board = await start(emulator)
    entry = await add(hass, board, "http", {"scan_interval": 0.05})
    reported = [item.last_reported for item in hass.states.async_all()]
    board.commands.clear()

    await until(lambda: len(board.commands) >= 3)

    assert b"ASG=?&BVG=?&CV0=?&" in requests(board)[0]
    assert len(set(requests(board)[:3])) == 1
    assert [item.last_reported for item in hass.states.async_all()] == reported
    assert entry.runtime_data.last_update_success


async def test_polls_skip_disabled_analog_inputs(hass, emulator, entity_registry):
    board = await start(emulator)
    entry = await add(hass, board, options={"analog_interval": 0.05})
    for n in range(1, 8):
        entity_registry.async_update_entity(
            entity_id(hass, entry, f"analog_{n}"),
            disabled_by=er.RegistryEntryDisabler.USER,
        )
    await hass.async_block_till_done()

    await until(lambda: requests(board)[-3:] == [b"00CV0=?;"] * 3)
